//! Making a space: its custodians generate its key, and then it goes on the chain.

use hexaproof_chain::bindings::{Space as Contract, Spaces};
use hexaproof_chain::{Name, SPACES, SolValue};
use hexaproof_client::{Context, CustodianFault, Error, Service};
use hexaproof_custody::message::{Action, Reply};
use hexaproof_custody::{Commitment, Roster};

use crate::directory::{Directory, find_space, send_to_space};
use crate::quorum::{Caller, Line, endpoint, together};
use crate::{DEFAULT_TAGS, Space, SpaceInfo};

/// A larger message of one custodian could make the requests to the others too large.
const MAX_MESSAGE_BYTES: usize = 2048;

/// Deploys the contracts for spaces, and has the registry name them if this account is its upgrader.
pub fn set_up_spaces(client: &Context) -> Result<Service, Error> {
    let mut work = client.install(SPACES, "the service for spaces")?;
    let implementation = work.create(&Contract::BYTECODE, &[])?;
    let spaces = work.create(&Spaces::BYTECODE, &(client.registry()?, implementation).abi_encode_params())?;
    Ok(Service::new("spaces", spaces, work.name(spaces)?, work.gas_used))
}

fn directory_for_founding(client: &Context) -> Result<Directory, Error> {
    let address = client.service(SPACES, "space deploy", || set_up_spaces(client).map(drop))?;
    Ok(Directory { chain: client.chain.id().map_err(Error::chain)?, address })
}

/// Has every custodian do its part.
fn all<T: Send>(
    lines: &[(usize, Line)],
    ask: impl Fn(usize, &Line) -> Result<T, CustodianFault> + Sync,
) -> Result<Vec<T>, Error> {
    let (mut replies, mut faults) = (Vec::new(), Vec::new());
    for outcome in together(lines, |(place, line)| ask(*place, line)) {
        match outcome {
            Ok(reply) => replies.push(reply),
            Err(fault) => faults.push(fault),
        }
    }
    if faults.is_empty() { Ok(replies) } else { Err(Error::custodians(lines.len(), faults)) }
}

/// Relays the custodians' messages, and returns the commitment to the key that they have generated.
fn generate(lines: &[(usize, Line)], roster: &Roster, caller: &Caller<'_>) -> Result<Vec<u8>, Error> {
    let ask = |place: usize, line: &Line, action| line.ask(caller, roster.custodians[place], action);
    let openings = all(lines, |place, line| match ask(place, line, Action::Open(roster.clone()))? {
        Reply::Opened(message) if message.len() <= MAX_MESSAGE_BYTES => Ok(message),
        _ => Err(line.nonsense()),
    })?;
    let shares = all(lines, |place, line| match ask(place, line, Action::Deal(openings.clone()))? {
        Reply::Dealt(shares)
            if shares.len() == lines.len() && shares.iter().all(|share| share.len() <= MAX_MESSAGE_BYTES) =>
        {
            Ok(shares)
        }
        _ => Err(line.nonsense()),
    })?;
    let sealed_for = |place: usize| shares.iter().map(|dealt| dealt[place].clone()).collect();
    let mut keys = all(lines, |place, line| match ask(place, line, Action::Finish(sealed_for(place)))? {
        Reply::Finished(key) if Commitment::from_bytes(&key, roster.threshold).is_ok() => Ok(key.into_vec()),
        _ => Err(line.nonsense()),
    })?;
    keys.dedup();
    let differ = || Error::invalid("the custodians report different keys, so one of them lies; no space was made");
    keys.pop().filter(|_| keys.is_empty()).ok_or_else(differ)
}

impl Space<'_> {
    /// Makes the space, with the account as its owner and first member. The custodians at these `urls` generate its
    /// key together, and all must answer for that. Afterwards any `threshold` of them are enough.
    pub fn create(self, urls: &[impl AsRef<str>], threshold: usize) -> Result<SpaceInfo, Error> {
        let (client, urls) = (self.client, Vec::from_iter(urls.iter().map(|url| url.as_ref().trim())));
        self.name.parse::<Name>().map_err(Error::invalid)?;
        urls.iter().try_for_each(|url| endpoint(url).map(drop)).map_err(Error::Invalid)?;
        Roster::sizes(threshold, urls.len()).map_err(Error::invalid)?;
        let (account, directory) = (client.account()?, directory_for_founding(client)?);
        if find_space(client, &client.view()?, self.name, account.address())?.is_some() {
            return Err(Error::Invalid(format!("there is a space called {} already", self.name)));
        }

        let lines = Vec::from_iter(urls.iter().enumerate().map(|(place, url)| (place, Line::new(place, url))));
        let custodians = all(&lines, |_, line| match line.send(None, None)? {
            Reply::Key(key) => Ok(key),
            _ => Err(line.nonsense()),
        })?;
        let roster = Roster { custodians, threshold };
        roster.check().map_err(Error::invalid)?;
        let join_key = generate(&lines, &roster, &Caller { account, directory, space: self.name, interrupt: None })?;

        let custodians = roster
            .custodians
            .iter()
            .zip(urls)
            .map(|(key, url)| Spaces::Custodian { key: key.0.into(), url: url.into() });
        let custody =
            Spaces::Custody { custodians: custodians.collect(), threshold: threshold as u8, joinKey: join_key.into() };
        send_to_space(
            client,
            directory.address,
            &Spaces::createCall { name: self.name.into(), custody, tags: DEFAULT_TAGS },
        )?;
        self.info()
    }
}

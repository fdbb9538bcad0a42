//! The contract in which participants anchor their posts.

use std::thread;
use std::time::{Duration, Instant};

use hexaproof_chain::bindings::Federations;
use hexaproof_chain::{Account, B256, FEDERATIONS, SolValue, U256, keccak256};
use hexaproof_client::context::calls::View;
use hexaproof_client::{Address, Context, Error, Service};

use super::post::Digest;

/// The first pause between two looks at the chain, and the longest on a local chain and on any other.
const PAUSES: [Duration; 3] = [Duration::from_millis(10), Duration::from_millis(160), Duration::from_secs(3)];

/// Deploys the contract for federations, and has the registry name it if this account is its upgrader.
pub fn set_up_federations(client: &Context) -> Result<Service, Error> {
    let mut work = client.install(FEDERATIONS, "the service for federations")?;
    let federations = work.create(&Federations::BYTECODE, &[])?;
    Ok(Service::new("federations", federations, work.name(federations)?, work.gas_used))
}

/// The logs of one federation's members.
#[derive(Clone)]
pub(super) struct Board<'a> {
    pub(super) client: &'a Context,
    contract: Address,
    pub(super) id: B256,
    /// In order. A member's place is its index here.
    pub(super) members: Vec<Address>,
}

/// Those logs at one block.
pub(super) struct Logs<'a> {
    board: &'a Board<'a>,
    view: View,
    heads: Vec<Federations::Head>,
}

impl<'a> Board<'a> {
    pub(super) fn open(client: &'a Context, name: &str, members: Vec<Address>) -> Result<Self, Error> {
        let contract = client.service(FEDERATIONS, "embed deploy", || set_up_federations(client).map(drop))?;
        let chain = client.chain.id().map_err(Error::chain)?;
        let id = keccak256(("hexaproof/federation/1", chain, contract, name, members.clone()).abi_encode_params());
        Ok(Self { client, contract, id, members })
    }

    pub(super) fn logs(&self) -> Result<Logs<'_>, Error> {
        let view = self.client.view()?;
        let call = Federations::headsCall { federation: self.id, participants: self.members.clone() };
        let heads = view.call(self.contract, call)?;
        Ok(Logs { board: self, view, heads })
    }

    /// Shows the logs to `missing` until it names no member, or for `wait`. Returns those that it named last.
    pub(super) fn watch(
        &self,
        wait: Duration,
        mut missing: impl FnMut(&Logs<'_>) -> Result<Vec<usize>, Error>,
    ) -> Result<Vec<usize>, Error> {
        let longest = if self.client.chain.is_local().map_err(Error::chain)? { PAUSES[1] } else { PAUSES[2] };
        let (started, mut pause) = (Instant::now(), PAUSES[0]);
        loop {
            // The last look comes after the time is up, however long the one before took.
            let is_last = started.elapsed() >= wait;
            let missing = missing(&self.logs()?)?;
            if missing.is_empty() || is_last {
                return Ok(missing);
            }
            thread::sleep(pause);
            pause = longest.min(2 * pause);
        }
    }

    pub(super) fn anchor(&self, account: &Account, number: usize, digest: Digest) -> Result<(), Error> {
        let call = Federations::postCall { federation: self.id, number: number as u64, digest: digest.into() };
        self.client.send(account, "posting", self.contract, U256::ZERO, &call).map(drop)
    }

    /// Tells the others that nothing more will come from `account`, which is in the place `own`.
    pub(super) fn close(&self, account: &Account, own: usize) -> Result<(), Error> {
        if self.logs()?.is_closed(own) {
            return Ok(());
        }
        let call = Federations::closeCall { federation: self.id };
        self.client.send(account, "leaving", self.contract, U256::ZERO, &call).map(drop)
    }
}

impl Logs<'_> {
    pub(super) fn length(&self, member: usize) -> usize {
        self.heads.get(member).map_or(0, |head| usize::try_from(head.length).unwrap_or(usize::MAX))
    }

    pub(super) fn is_closed(&self, member: usize) -> bool {
        self.heads.get(member).is_some_and(|head| head.isClosed)
    }

    /// The post with this `number` in the log of `member`, if that is so long.
    pub(super) fn post(&self, member: usize, number: usize) -> Result<Option<Digest>, Error> {
        if number >= self.length(member) {
            return Ok(None);
        }
        let (Board { contract, id, members, .. }, skip) = (self.board, number as u64);
        let call = Federations::postsCall { federation: *id, participant: members[member], skip, limit: 1 };
        Ok(self.view.call(*contract, call)?.first().map(|digest| digest.0))
    }
}

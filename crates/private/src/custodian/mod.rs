//! A custodian: it holds one share of each key of its spaces, and uses it only as the chain allows.

mod ceremonies;
mod evaluating;
pub(super) mod folder;
mod ledger;

use std::fs::File;
use std::path::Path;
use std::time::{Duration, SystemTime};

use hexaproof_chain::{Ledger as _, Name};
use hexaproof_client::context::calls::View;
use hexaproof_client::time::{seconds, show_duration, show_time};
use hexaproof_client::{Address, Basis, Context, Error, Root};
use hexaproof_custody::message::{Action, LOG_PURPOSE, Message, Reply, Request, Signed};
use hexaproof_custody::{self as custody, Identity, PublicKey, Secret};

use self::ceremonies::Ceremonies;
use self::ledger::Ledger;
use crate::directory::{Directory, State, find_directory, find_space};

/// How far a request's time may be from the custodian's, in seconds.
const CLOCK_TOLERANCE: u64 = 300;

/// One custodian, apart from how requests reach it. `hexaproof custodian` serves one over HTTP.
pub struct Custodian {
    client: Context,
    identity: Identity,
    /// What its shares of spaces' keys are encrypted under on the disk.
    storage_key: Secret,
    ledger: Ledger,
    ceremonies: Ceremonies,
    founders: Vec<Address>,
    max_age: Option<Duration>,
    _lock: File,
}

/// Why a request gets nothing.
enum Stop {
    /// With the graph that is the cause, if one is.
    Refused(Option<String>, String),
    /// The custodian cannot read its chain or its folder.
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<custody::Error> for Stop {
    fn from(error: custody::Error) -> Self {
        refusal(error)
    }
}

fn refusal(reason: impl ToString) -> Stop {
    Stop::Refused(None, reason.to_string())
}

/// A request that is for this custodian, is recent, and is signed by its sender.
struct Call {
    /// Tells it from every other request.
    id: Root,
    time: u64,
    sender: Address,
    space: String,
    directory: Directory,
    now: u64,
}

impl Custodian {
    /// The most bytes that a request may have.
    pub const MAX_REQUEST_BYTES: usize = custody::message::MAX_BYTES;

    /// Opens the custodian whose key and records are in `folder`, or makes one. It reads `client`'s chain.
    pub fn open(client: &Context, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let (folder, lock, seed) = folder::open(folder.as_ref())?;
        Ok(Self {
            client: client.clone(),
            identity: Identity::new(&seed.derive("hexaproof/identity/1", &[])),
            storage_key: seed.derive("hexaproof/storage/1", &[]),
            ledger: Ledger::open(folder.join(folder::LEDGER))?,
            ceremonies: Ceremonies::default(),
            founders: Vec::new(),
            max_age: None,
            _lock: lock,
        })
    }

    /// Serves only the spaces that these accounts found. With none, it serves anyone's.
    #[must_use]
    pub fn only_for(self, founders: impl IntoIterator<Item = Address>) -> Self {
        Self { founders: founders.into_iter().collect(), ..self }
    }

    /// Refuses every request while the chain's newest block is older than `age`, since a grant may have been revoked
    /// after it. The default is 15 minutes, and no limit on a development chain.
    #[must_use]
    pub fn max_age(self, age: Duration) -> Self {
        Self { max_age: Some(age), ..self }
    }

    /// Its public key, by which spaces know it.
    pub fn key(&self) -> [u8; 32] {
        self.identity.public().0
    }

    /// The reply to one who asks for that key.
    pub fn introduce(&self) -> Vec<u8> {
        Reply::Key(self.identity.public()).to_bytes()
    }

    /// The reply to `request`, which may be a refusal. It fails only if the chain or the folder cannot be used.
    pub fn answer(&self, request: &[u8]) -> Result<Vec<u8>, Error> {
        match self.act(request) {
            Ok(reply) => Ok(reply.to_bytes()),
            Err(Stop::Refused(graph, reason)) => Ok(Reply::Refused { graph, reason }.to_bytes()),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    fn act(&self, bytes: &[u8]) -> Result<Reply, Stop> {
        let Signed { request: body, signature } = Signed::from_bytes(bytes)?;
        let Request { custodian, chain, directory, space, sender, time, action, .. } = Request::from_bytes(&body)?;
        let (text, sender, now) = (Signed::text(&body), Address::from(sender), seconds(SystemTime::now()));
        if custodian != self.identity.public() {
            return Err(refusal(format!(
                "the request is for another custodian: this one has the key {}",
                self.identity.public()
            )));
        } else if hexaproof_chain::signer_of(&text, &signature) != Some(sender) {
            return Err(refusal("the request is not signed by its sender"));
        } else if time.abs_diff(now) > CLOCK_TOLERANCE {
            return Err(refusal(format!("the request is from {}, and it is {} here", show_time(time), show_time(now))));
        }
        space.parse::<Name>().map_err(|_| refusal("the space's name is not valid"))?;
        let view = self.client.view()?;
        self.check_chain_is_live(Basis::of_chain(view.0.block()))?;
        let own =
            find_directory(&self.client, &view)?.filter(|own| (own.chain, own.address) == (chain, directory.into()));
        let directory =
            own.ok_or_else(|| refusal("the request is for another chain or registry than this custodian reads"))?;
        let call = Call { id: Signed::id(&body), time, sender, space, directory, now };
        match action {
            Action::Evaluate(parts) => self.evaluate(&call, view, &parts),
            Action::Log { graph, before, reader } => self.log(&call, view, graph, before, reader),
            Action::Open(roster) => self.open_ceremony(&call, roster),
            Action::Deal(messages) => self.deal(&call, &messages),
            Action::Finish(shares) => self.finish(&call, &shares),
        }
    }

    fn check_chain_is_live(&self, basis: Basis) -> Result<(), Stop> {
        if basis.check_age(self.max_age).is_ok() && self.client.doubt_about_block(basis, self.max_age)?.is_none() {
            return Ok(());
        }
        let age = show_duration(basis.age().unwrap_or_default());
        Err(refusal(format!(
            "this custodian's chain has stalled: its newest block is {age} old, so it may miss a revocation"
        )))
    }

    fn check_founder(&self, founder: Address) -> Result<(), Stop> {
        let is_served = self.founders.is_empty() || self.founders.contains(&founder);
        if is_served { Ok(()) } else { Err(refusal(format!("this custodian serves no spaces of {founder}"))) }
    }

    /// The space that `call` is for, and this custodian's place in it.
    fn space(&self, call: &Call, view: &View) -> Result<(State, usize), Stop> {
        let space = find_space(&self.client, view, &call.space, call.sender)?;
        let space = space.ok_or_else(|| refusal("this custodian's chain has no such space"))?;
        self.check_founder(space.founder)?;
        let place = space.roster.place_of(self.identity.public());
        Ok((space, place.ok_or_else(|| refusal("this is no custodian of the space"))?))
    }

    fn log(&self, call: &Call, view: View, graph: String, before: u64, reader: PublicKey) -> Result<Reply, Stop> {
        graph.parse::<Name>().map_err(|_| refusal("the graph's name is not valid"))?;
        let space = self.space(call, &view)?.0;
        if space.select(&view, std::slice::from_ref(&graph))?.pop().is_none_or(|listing| listing.owner != call.sender) {
            return Err(Stop::Refused(Some(graph), "only a graph's owner may read its log".into()));
        }
        drop(view);
        self.ledger.accept(call)?;
        let entries = self.ledger.entries(space.id(), &graph, before)?.to_bytes();
        Ok(Reply::Log(reader.seal(Some(&self.identity), LOG_PURPOSE, &entries)?.into()))
    }
}

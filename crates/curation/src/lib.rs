//! Lists of graphs, and the validity market that convicts malformed ones.

#![warn(missing_debug_implementations)]

mod curated;
mod lists;
mod market;
mod reputation;
mod rules;
mod setup;
mod status;
mod tcr;
mod token;
mod voting;

use std::time::{Duration, SystemTime};

use hexaproof_chain::{self as chain, CURATION, Executed, SolCall, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Context, Error};

pub use self::curated::CuratedList;
pub use self::lists::{Item, List, ListKind};
pub use self::market::{Case, Demand, Market, Side, Standing, Verdict, convicts_roots};
pub use self::reputation::ReputationList;
pub use self::rules::{Finding, Rule};
pub use self::setup::{Deployed, MarketTerms};
pub use self::status::{Action, Due};
pub use self::tcr::{Entry, Poll, Terms, TokenCuratedList};
pub use self::token::Token;
pub use self::voting::{Choice, is_damaged_vote};

/// The most items that go into one transaction.
const BATCH: usize = 50;

/// A registry's lists and its validity market, as one account sees them.
#[derive(Clone, Copy)]
pub struct Curation<'a> {
    client: &'a Context,
}

/// The lists and the validity market of this client's registry.
pub fn curation(client: &Context) -> Curation<'_> {
    Curation { client }
}

impl Curation<'_> {
    /// The time by the chain's clock.
    pub fn now(self) -> Result<SystemTime, Error> {
        Ok(time(self.view()?.now()))
    }

    /// Moves a local chain's clock forward, to try out what takes days. It cannot be moved back: on the embedded
    /// chain, every block has the new time until the real clock gets there.
    pub fn skip_time(self, by: Duration) -> Result<(), Error> {
        let seconds = by.as_secs().try_into().map_err(|_| Error::invalid("that is more than a century"))?;
        self.client.chain.skip_time(seconds).map_err(Error::chain)
    }

    fn view(self) -> Result<View, Error> {
        self.client.view()
    }

    fn send(self, action: &str, to: Address, value: U256, call: &impl SolCall) -> Result<Executed, Error> {
        self.client.send(&self.client.account()?, action, to, value, call)
    }
}

/// Reads the addresses of the curation contracts from the chain.
pub(crate) trait ContractReads {
    /// The contract `Curation`, if the registry names one.
    fn directory(&self) -> Result<Option<Address>, Error>;

    /// The validity markets, the one that takes new cases first.
    fn markets(&self) -> Result<Vec<Address>, Error>;
}

impl ContractReads for View {
    fn directory(&self) -> Result<Option<Address>, Error> {
        self.0.service(CURATION).map_err(Error::chain)
    }

    fn markets(&self) -> Result<Vec<Address>, Error> {
        self.0.markets().map_err(Error::chain)
    }
}

fn encoded(call: impl SolCall) -> chain::Bytes {
    call.abi_encode().into()
}

fn period(duration: Duration) -> u64 {
    duration.as_secs()
}

hexaproof_client::debug_without_fields!(
    Curation<'_>,
    Market<'_>,
    CuratedList<'_>,
    ReputationList<'_>,
    TokenCuratedList<'_>
);

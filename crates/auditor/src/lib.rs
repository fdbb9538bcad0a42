//! Builds, signs and audits the network index.

#![warn(missing_debug_implementations)]

mod accumulating;
mod audit;
mod computing;
mod demands;
mod fetching;
mod follow;
mod log_copy;
mod membership;
mod signing;
mod status;
mod targets;
mod trie_storage;
mod watching;

use std::time::Duration;

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{Account, Executed, SolCall, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::{Address, Context, Error};

pub use self::accumulating::Accumulators;
use self::accumulating::Wanted;
pub use self::audit::{Audited, Falsehood, Outcome};
pub use self::follow::{Auditor, Event};
pub use self::log_copy::log_of;
pub use self::membership::Terms;
pub use self::signing::Built;
pub use self::status::{Demand, Epoch, Seat, SeatState, Status};

/// A registry's index, as one account sees it.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    client: &'a Context,
    max_triples: u64,
    graph_timeout: Duration,
    wanted: Wanted,
}

/// The network index of this client's registry.
pub fn index(client: &Context) -> Index<'_> {
    Index { client, max_triples: 1_000_000_000, graph_timeout: Duration::from_secs(300), wanted: Wanted::AsInEpoch }
}

impl Index<'_> {
    /// Skips a version of more statements than this, in place of a billion. Anyone can publish in a registry.
    #[must_use]
    pub fn max_triples(self, max_triples: u64) -> Self {
        Self { max_triples, ..self }
    }

    /// Skips a version whose blocks take longer than this to fetch, in place of five minutes. What has come stays for
    /// the next try.
    #[must_use]
    pub fn graph_timeout(self, graph_timeout: Duration) -> Self {
        Self { graph_timeout, ..self }
    }

    /// The contract `Auditors` that takes new signatures.
    fn contract(self, view: &View) -> Result<Address, Error> {
        view.0.index_contracts().map_err(Error::chain)?.first().copied().ok_or_else(|| {
            Error::invalid(match self.client.chain.is_embedded() {
                true => "this registry has no index yet: `hexaproof index build` makes one",
                false => "this registry has no index yet: its upgrader runs `hexaproof index deploy`",
            })
        })
    }

    /// The number of the last epoch. A successor has none of its own at first.
    fn epoch_count(self, view: &View) -> Result<u64, Error> {
        let own = view.call(self.contract(view)?, Auditors::epochCountCall {})?;
        match view.0.index_contracts().map_err(Error::chain)?[..] {
            [_, predecessor] if own == 0 => view.call(predecessor, Auditors::epochCountCall {}),
            _ => Ok(own),
        }
    }

    /// Every contract `Auditors` in which this home may have a stake, whatever the registry says now.
    fn staked_contracts(self, view: &View) -> Result<Vec<Address>, Error> {
        let exists = |contract| Ok(view.call_if_known(contract, Auditors::activeCall {})?.is_some());
        stakes::with_remembered(view.0.index_contracts(), self.joined_contracts()?.into_iter(), exists)
    }

    fn joined_contracts(self) -> Result<Vec<Address>, Error> {
        let remembered = stakes::remembered(self.client)?.into_iter();
        Ok(remembered.filter_map(|(contract, stake)| (stake == Stake::Seat).then_some(contract)).collect())
    }

    fn send(self, from: &Account, action: &str, value: U256, call: &impl SolCall) -> Result<Executed, Error> {
        let contract = self.contract(&self.client.view()?)?;
        self.client.send(from, action, contract, value, call)
    }
}

hexaproof_client::debug_without_fields!(Index<'_>, Auditor<'_>);

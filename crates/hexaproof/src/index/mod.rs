//! The network index, which lets a query of all graphs read only those that can match.
//!
//! Queries use it of their own accord. [`Client::index`] is the way in for those who build and audit it.
//!
//! ```
//! use hexaproof::{Client, Input, Publication, Query};
//!
//! # let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! for name in ["drugs", "genes"] {
//!     let data = format!("<urn:{name}> <urn:is> <urn:known> .");
//!     client.publish(name, Publication::new([Input::bytes("data.nt", data)]))?;
//! }
//! client.index().build()?;
//!
//! let answer = client.query(&Query::new("SELECT * { <urn:genes> ?p ?o }"))?;
//! assert_eq!(Vec::from_iter(answer.graphs().iter().map(|graph| &graph.name)), ["genes"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accumulating;
mod audit;
mod computing;
mod demands;
mod fetching;
mod follow;
mod keeping;
mod log_copy;
mod seats;
mod signing;
mod status;
mod targets;
mod watching;

use std::time::Duration;

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{Account, Executed, SolCall, U256};

pub use self::accumulating::Accumulators;
use self::accumulating::Wanted;
pub use self::audit::{Audited, Falsehood, Outcome};
pub use self::follow::{Auditor, Event};
pub(crate) use self::log_copy::log_of;
pub use self::seats::Terms;
pub use self::signing::Built;
pub use self::status::{Demand, Epoch, Seat, SeatState, Status};
use crate::client::calls::View;
use crate::client::stakes::{self, Stake};
use crate::{Address, Client, Error};

/// A registry's index, as one account sees it.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    client: &'a Client,
    max_triples: u64,
    graph_timeout: Duration,
    wanted: Wanted,
}

impl Client {
    /// The network index of this client's registry.
    pub fn index(&self) -> Index<'_> {
        Index {
            client: self,
            max_triples: 1_000_000_000,
            graph_timeout: Duration::from_secs(300),
            wanted: Wanted::AsInEpoch,
        }
    }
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

//! Graphs scored by the votes of people with a reputation.

use hexaproof_chain::U256;
use hexaproof_chain::bindings::{Curation as Directory, ReputationList as Contract};
use hexaproof_client::{Address, Error};

use crate::lists::ListReads;
use crate::{BATCH, Curation, Item, List, ListKind};

/// A list of the graphs whose voters' weights add up to its threshold.
pub struct ReputationList<'a> {
    curation: Curation<'a>,
    list: List,
}

impl<'a> Curation<'a> {
    /// Makes a reputation list, in which this account attests the weights.
    pub fn create_reputation(self, title: &str, threshold: u64) -> Result<Address, Error> {
        Ok(self.create(&Directory::createReputationCall { title: title.into(), threshold: U256::from(threshold) })?[0])
    }

    /// The reputation list at `address`.
    pub fn reputation(self, address: Address) -> Result<ReputationList<'a>, Error> {
        Ok(ReputationList { curation: self, list: self.list_of_kind(address, ListKind::Reputation)? })
    }
}

impl ReputationList<'_> {
    /// Sets a voter's weight, and recounts its votes. For the list's owner only.
    pub fn attest(&self, voter: Address, weight: u64) -> Result<(), Error> {
        self.curation.send("attesting", self.list.address, U256::ZERO, &Contract::attestCall { voter, weight })?;
        self.recount(voter)
    }

    /// Counts a voter's votes at its present weight. Anyone may.
    pub fn recount(&self, voter: Address) -> Result<(), Error> {
        let votes =
            self.curation.view()?.all(self.list.address, |skip, limit| Contract::votesOfCall { voter, skip, limit })?;
        votes.chunks(BATCH).try_for_each(|graphs| {
            let call = Contract::recountCall { voter, graphs: graphs.into() };
            self.curation.send("recounting", self.list.address, U256::ZERO, &call).map(drop)
        })
    }

    /// Votes for `graph`, or takes that vote back. Returns its score.
    pub fn vote(&self, graph: &str, is_for: bool) -> Result<u128, Error> {
        let (graph, list) = (self.curation.view()?.item(&self.list, graph)?, self.list.address);
        match is_for {
            true => self.curation.send("voting", list, U256::ZERO, &Contract::voteCall { graph }),
            false => self.curation.send("retracting", list, U256::ZERO, &Contract::retractCall { graph }),
        }?;
        Ok(self.curation.view()?.call(list, Contract::scoreOfCall { graph })?.saturating_to())
    }

    /// The score that puts a graph on the list.
    pub fn threshold(&self) -> Result<u128, Error> {
        Ok(self.curation.view()?.call(self.list.address, Contract::thresholdCall {})?.saturating_to())
    }

    /// Each graph that has a score, highest first.
    pub fn scores(&self) -> Result<Vec<(Item, u128)>, Error> {
        let (view, mut scores) = (self.curation.view()?, Vec::new());
        loop {
            let page = view.call(self.list.address, Contract::scoresCall { skip: scores.len() as u64, limit: 200 })?;
            if page.graphs.is_empty() {
                scores.sort_by_key(|(_, score)| std::cmp::Reverse(*score));
                return Ok(scores);
            }
            scores.extend(view.items(&page.graphs)?.into_iter().zip(page.sums.iter().map(U256::saturating_to::<u128>)));
        }
    }
}

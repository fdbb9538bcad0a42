//! Answering demands for nodes, on which an auditor's stake depends.

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{self as chain, Ledger, U256};
use hexaproof_rgb_trie::Trie;

use super::accumulating::settings_in;
use super::computing::Skip;
use super::seats::Seated;
use super::{Event, Index};
use crate::client::calls::View;
use crate::{Error, Root};

/// A reorganisation could still reopen one of so many settled demands, or give its number to another.
const RECENT: usize = 1000;

impl Index<'_> {
    /// Answers the open demands on the auditor's epochs. Those before `first` need no look, and it is moved on.
    pub(super) fn answer_demands(
        self,
        auditor: &Seated,
        first: &mut u64,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let (view, from) = (self.client.view()?, *first);
        let contract = self.contract(&view)?;
        let demands = view.all(contract, |skip, limit| Auditors::demandsCall { skip: from + skip, limit })?;
        *first +=
            demands.iter().take_while(|demand| demand.deadline <= view.now()).count().saturating_sub(RECENT) as u64;
        for (id, demand) in (from..).zip(demands).filter(|(_, demand)| demand.deadline > view.now()) {
            let epoch = view.0.epoch(demand.epoch).map_err(Error::chain)?;
            let Some(epoch) = epoch.filter(|epoch| !(epoch.signers & auditor.seats).is_zero()) else { continue };
            let answered = self.node(&view, &epoch, &demand).and_then(|node| {
                let call = Auditors::answerCall { id: U256::from(id), node: node.into() };
                self.client.send(&auditor.account, "answering", contract, U256::ZERO, &call)
            });
            report(answered.map_or_else(|error| Event::Unanswered(id, error), |_| Event::Answered(id)));
        }
        Ok(())
    }

    /// From the epoch's blocks, or if they are lost, from its graphs.
    fn node(self, view: &View, epoch: &chain::Epoch, demand: &Auditors::Demand) -> Result<Vec<u8>, Error> {
        let produce = |trie: &Trie| trie.produce(&demand.key, Root(demand.hash.0)).ok().flatten();
        let stored = self.open_trie(&epoch.cid, epoch.root);
        if let Some(node) = stored.as_ref().and_then(produce) {
            return Ok(node);
        }
        let skipped = self.skipped_in(view, stored.as_ref())?;
        // Most nodes are the same without accumulators, and so need no setup.
        let used = match settings_in(stored.as_ref()) {
            Some(settings) => Vec::from_iter(settings.map(|settings| (settings.setup, settings.threshold))),
            None => self.client.used_settings()?,
        };
        let mut failure = Error::invalid("the epoch's blocks are lost, and its graphs give another trie");
        for choice in [None].into_iter().chain(used.into_iter().map(Some)) {
            let settings = choice.map(|(setup, threshold)| self.client.accumulation(setup, threshold)).transpose();
            let rebuild =
                |settings| self.with_settings(settings).compute_afresh(&view.0, epoch.position, Skip::Only(&skipped));
            match (settings.and_then(rebuild).map(|rebuilt| produce(&rebuilt.trie)), choice) {
                (Ok(Some(node)), _) => return Ok(node),
                (Ok(None), _) => {}
                (Err(error), Some(_)) => {
                    failure = Error::Invalid(format!("{error}; give its file to `hexaproof setup import` again"))
                }
                (Err(error), None) => failure = error,
            }
        }
        Err(failure)
    }
}

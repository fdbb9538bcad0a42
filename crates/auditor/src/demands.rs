//! Answering demands for nodes, on which an auditor's stake depends.

use std::collections::{HashMap, HashSet};

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{self as chain, Account, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::context::epochs::settings_in;
use hexaproof_client::{Address, Error, Root};
use hexaproof_rgb_trie::Trie;

use crate::computing::Skip;
use crate::log_copy::log_of;
use crate::membership::Seated;
use crate::{Event, Index};

/// A reorganisation could still reopen one of so many settled demands, or give its number to another.
const RECENT: usize = 1000;

/// For each contract, how many of its demands need no more looks.
pub(super) type SettledDemands = HashMap<Address, u64>;

/// Whether the node of `demand` was produced in time for another. The contract of release 0.1.0 wants an answer to each.
fn is_met(view: &View, contract: Address, demand: &Auditors::Demand) -> Result<bool, Error> {
    let produced = view.call_if_known(contract, Auditors::producedAtCall { hash: demand.hash })?;
    Ok(produced.is_some_and(|time| (1..demand.deadline).contains(&time)))
}

/// The demands on an epoch that still wait for their node, with their ids.
pub(super) fn unmet_demands(view: &View, contract: Address, epoch: u64) -> Result<Vec<(u64, Auditors::Demand)>, Error> {
    let mut unmet = Vec::new();
    for (id, demand) in (0..).zip(view.all(contract, |skip, limit| Auditors::demandsCall { skip, limit })?) {
        if demand.epoch == epoch && demand.deadline != 0 && !is_met(view, contract, &demand)? {
            unmet.push((id, demand));
        }
    }
    Ok(unmet)
}

impl Index<'_> {
    /// Answers the open demands on the epochs that `account` has signed, in every contract that it has a seat in.
    pub(super) fn answer_demands(
        self,
        account: &Account,
        settled: &mut SettledDemands,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let view = self.client.view()?;
        // A contract that fails must not keep the demands in another waiting.
        let answer =
            |seated: Seated| self.answer_in(&view, &seated, settled.entry(seated.contract).or_default(), report);
        Vec::from_iter(self.seats_of(&view, account)?.into_iter().map(answer)).into_iter().collect()
    }

    /// The demands before `first` need no look, and it is moved on.
    fn answer_in(
        self,
        view: &View,
        auditor: &Seated,
        first: &mut u64,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let (contract, from) = (auditor.contract, *first);
        let mut produced = HashSet::new();
        let demands = view.all(contract, |skip, limit| Auditors::demandsCall { skip: from + skip, limit })?;
        *first +=
            demands.iter().take_while(|demand| demand.deadline <= view.now()).count().saturating_sub(RECENT) as u64;
        for (id, demand) in (from..).zip(demands).filter(|(_, demand)| demand.deadline > view.now()) {
            let epoch = view.0.epoch_in(contract, demand.epoch).map_err(Error::chain)?;
            let Some(epoch) = epoch.filter(|epoch| !(epoch.signers & auditor.seats).is_zero()) else { continue };
            if (produced.contains(&demand.hash) && log_of(view, contract)?.is_some())
                || is_met(view, contract, &demand)?
            {
                continue;
            }
            let answered = self.node(view, &epoch, &demand).and_then(|node| {
                let call = Auditors::answerCall { id: U256::from(id), node: node.into() };
                self.client.send(&auditor.account, "answering", contract, U256::ZERO, &call)
            });
            produced.extend(answered.is_ok().then_some(demand.hash));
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

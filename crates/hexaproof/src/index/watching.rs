//! Auditing each epoch that others anchor, and convicting a false one.
//!
//! A proof may rely on any epoch that stands. So a false epoch does harm even if a true one replaces it at once.

use std::collections::BTreeSet;

use hexaproof_chain::Ledger;
use hexaproof_chain::bindings::Auditors;
use serde::{Deserialize, Serialize};

use super::seats::Seated;
use super::{Event, Falsehood, Index, Outcome};
use crate::client::calls::View;
use crate::home::Home;
use crate::home::records::Recorded;
use crate::{Address, Error};

/// How far this home has audited the epochs of one contract.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Watched {
    chain: u64,
    contract: Address,
    /// The last epoch that has been looked at.
    through: u64,
    /// The epochs up to there whose audit waits for demanded nodes, or has failed.
    unfinished: BTreeSet<u64>,
}

impl Recorded for Watched {
    const PREFIX: &str = "audited-1/";

    fn name(&self) -> String {
        format!("{}/{}", self.chain, self.contract)
    }
}

impl Index<'_> {
    /// Audits the epochs that `auditor` has not signed, and that this home has not audited. Unless `convicts`, it only
    /// reports, and the home does not count them as audited.
    pub(super) fn audit_new_epochs(
        self,
        auditor: &Seated,
        watched: &mut Option<Watched>,
        convicts: bool,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let view = self.client.view()?;
        let contract = auditor.contract;
        let count = view.call(contract, Auditors::epochCountCall {})?;
        let mut state = match watched.take().filter(|known| known.contract == contract) {
            Some(known) => known,
            None => self.recorded_progress(&view, contract, count)?,
        };
        let before = state.clone();
        // A reorganisation may have taken epochs away.
        state.unfinished.retain(|number| *number <= count);
        state.unfinished.extend(state.through + 1..=count);
        state.through = count;
        let mut outcome = Ok(());
        for number in state.unfinished.clone() {
            match self.audit_if_due(&view, auditor, number, convicts, report) {
                Ok(true) => _ = state.unfinished.remove(&number),
                Ok(false) => {}
                Err(error) => outcome = outcome.and(Err(error)),
            }
        }
        if state != before && convicts {
            outcome = outcome.and(Home::from(self.client).record(&state));
        }
        *watched = Some(state);
        outcome
    }

    /// A home that has audited nothing starts with the epochs whose nodes can still be demanded, and the last.
    fn recorded_progress(self, view: &View, contract: Address, count: u64) -> Result<Watched, Error> {
        let chain = self.client.chain.id().map_err(Error::chain)?;
        let recorded = Home::from(self.client).records::<Watched>()?.into_iter();
        if let Some(known) = { recorded }.find(|known| (known.chain, known.contract) == (chain, contract)) {
            return Ok(known);
        }
        let mut through = count.saturating_sub(1);
        while through > 0 && view.call(contract, Auditors::epochCall { number: through })?.found.closes > view.now() {
            through -= 1;
        }
        Ok(Watched { chain, contract, through, unfinished: BTreeSet::new() })
    }

    /// Returns whether the epoch needs no further audit.
    fn audit_if_due(
        self,
        view: &View,
        auditor: &Seated,
        number: u64,
        convicts: bool,
        report: &mut dyn FnMut(Event),
    ) -> Result<bool, Error> {
        // An earlier conviction of this run may have voided it, so the chain is read anew.
        let epoch = self.client.view()?.0.epoch(number).map_err(Error::chain)?;
        if epoch.is_none_or(|epoch| epoch.is_void || !(epoch.signers & auditor.seats).is_zero()) {
            return Ok(true);
        }
        let demands = super::demands::unmet_demands(view, auditor.contract, number)?;
        if !demands.is_empty() && demands.iter().all(|(_, demand)| demand.deadline > view.now()) {
            return Ok(false);
        }
        let audited = self.audit(Some(number), convicts)?;
        let is_finished = !matches!(audited.outcome, Outcome::Withheld { until: Some(_), .. });
        match &audited.outcome {
            // No contract convicts these. The auditor replaces such an epoch, and says so then.
            Outcome::True | Outcome::Misplaced => {}
            Outcome::False { falsehood: Falsehood::Setup(_) | Falsehood::Accumulator(_), .. } => {}
            Outcome::False { .. } | Outcome::Withheld { .. } => report(Event::Audited(audited)),
        }
        Ok(is_finished)
    }
}

//! Auditing each epoch that others anchor, and convicting a false one.
//!
//! A proof may rely on any epoch that stands. So a false epoch does harm even if a true one replaces it at once.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::AtomicU32;
use std::time::{Duration, Instant};

use hexaproof_chain::Ledger;
use hexaproof_chain::bindings::Auditors;
use hexaproof_client::context::calls::View;
use hexaproof_client::home::Home;
use hexaproof_client::home::records::Recorded;
use hexaproof_client::{Address, Error};
use serde::{Deserialize, Serialize};

use crate::demands::unmet_demands;
use crate::membership::Seated;
use crate::{Event, Falsehood, Index, Outcome};

/// The pause before an unfinished audit is tried again doubles from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(3600)];

/// How far this home has audited the epochs of one contract.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Watched {
    chain: u64,
    contract: Address,
    /// The last epoch that has been looked at.
    through: u64,
    /// The epochs up to there whose audit waits for nodes or graphs, or has failed.
    unfinished: BTreeSet<u64>,
}

impl Recorded for Watched {
    const PREFIX: &str = "audited-1/";

    fn name(&self) -> String {
        format!("{}/{}", self.chain, self.contract)
    }
}

/// Audits the epochs that an auditor has not signed.
pub(super) struct Watcher {
    /// Without this it only reports, and the home does not count the epochs as audited.
    pub(super) convicts: bool,
    /// How many more bonds it may pay; one that comes back may be paid again. Signers who answer each demand earn half
    /// of its bond, so this must have an end. It is atomic so that an auditor can be shared between threads.
    pub(super) bonds: AtomicU32,
    progress: HashMap<Address, Watched>,
    /// For each unfinished epoch, when it was last tried and the pause from then.
    pauses: HashMap<(Address, u64), (Instant, Duration)>,
}

impl Watcher {
    pub(super) fn new() -> Self {
        Self { convicts: true, bonds: AtomicU32::new(32), progress: HashMap::new(), pauses: HashMap::new() }
    }

    /// Audits the epochs that are due in the contract of `auditor`.
    pub(super) fn poll(
        &mut self,
        index: Index<'_>,
        auditor: &Seated,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let (view, contract) = (index.client.view()?, auditor.contract);
        let count = view.call(contract, Auditors::epochCountCall {})?;
        let inherited = view.call_if_known(contract, Auditors::inheritedEpochsCall {})?.unwrap_or(0);
        let mut state = self.progress.remove(&contract).map_or_else(|| recorded(index, &view, contract, count), Ok)?;
        let before = state.clone();
        // A reorganisation may have taken epochs away.
        state.unfinished.retain(|number| *number <= count);
        state.unfinished.extend(state.through.max(inherited) + 1..=count);
        state.through = count;
        let mut outcome = Ok(());
        for number in state.unfinished.clone() {
            let last = self.pauses.get(&(contract, number)).copied();
            if last.is_some_and(|(tried, pause)| tried.elapsed() < pause) {
                continue;
            }
            let audited = self.audit(index, auditor, number, report);
            // The time for demands does not come back, so only those that were made in time are left to wait for.
            let has_no_demand = || {
                index
                    .client
                    .view()
                    .and_then(|view| unmet_demands(&view, contract, number))
                    .is_ok_and(|open| open.is_empty())
            };
            if matches!(audited, Ok(true)) || (matches!(audited, Err(Error::TooLate { .. })) && has_no_demand()) {
                state.unfinished.remove(&number);
                self.pauses.remove(&(contract, number));
            } else {
                let pause = last.map_or(PAUSES[0], |(_, pause)| PAUSES[1].min(2 * pause));
                self.pauses.insert((contract, number), (Instant::now(), pause));
            }
            outcome = outcome.and(audited.map(drop));
        }
        if state != before && self.convicts {
            outcome = outcome.and(Home::from(index.client).record(&state));
        }
        self.progress.insert(contract, state);
        outcome
    }

    /// Returns whether the epoch needs no further audit.
    fn audit(
        &self,
        index: Index<'_>,
        auditor: &Seated,
        number: u64,
        report: &mut dyn FnMut(Event),
    ) -> Result<bool, Error> {
        // An earlier conviction of this run may have voided it, so the chain is read anew.
        let view = index.client.view()?;
        let epoch = view.0.epoch_in(auditor.contract, number).map_err(Error::chain)?;
        let Some(epoch) = epoch.filter(|epoch| (epoch.signers & auditor.seats).is_zero()) else { return Ok(true) };
        // An audit reads the registry. One that disowns the epoch now may name it again later.
        if view.0.epoch(number).map_err(Error::chain)?.is_none_or(|named| named.contract != auditor.contract) {
            return Ok(false);
        }
        if epoch.is_void {
            // The bond of an open demand comes back only when an audit has it expire.
            let mut own = unmet_demands(&view, auditor.contract, number)?;
            own.retain(|(_, demand)| demand.demander == auditor.account.address());
            if own.is_empty() || own.iter().any(|(_, demand)| demand.deadline > view.now()) {
                return Ok(own.is_empty());
            }
        }
        drop(view);
        let audited = index.audit_with_bonds(Some(number), self.convicts, &self.bonds)?;
        let (is_finished, is_told) = match &audited.outcome {
            Outcome::True => (audited.unchecked.is_empty(), !audited.unchecked.is_empty()),
            // No contract convicts these. The auditor replaces such an epoch, and says so then.
            Outcome::Misplaced | Outcome::False { falsehood: Falsehood::Setup(_) | Falsehood::Accumulator(_), .. } => {
                (true, false)
            }
            Outcome::False { .. } => (true, true),
            Outcome::Withheld { .. } => (false, true),
        };
        if is_told {
            report(Event::Audited(audited));
        }
        Ok(is_finished)
    }
}

/// A home that has audited nothing starts with the epochs whose nodes can still be demanded, and the last.
fn recorded(index: Index<'_>, view: &View, contract: Address, count: u64) -> Result<Watched, Error> {
    let chain = index.client.chain.id().map_err(Error::chain)?;
    let mut recorded = Home::from(index.client).records::<Watched>()?.into_iter();
    if let Some(known) = recorded.find(|known| (known.chain, known.contract) == (chain, contract)) {
        return Ok(known);
    }
    let mut through = count.saturating_sub(1);
    while through > 0 && view.call(contract, Auditors::epochCall { number: through })?.found.closes > view.now() {
        through -= 1;
    }
    Ok(Watched { chain, contract, through, unfinished: BTreeSet::new() })
}

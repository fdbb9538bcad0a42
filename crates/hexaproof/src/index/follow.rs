//! An auditor at work: it answers demands, signs what others have proposed once it has made the same, and proposes.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::{Duration, Instant};

use hexaproof_chain::bindings::Auditors::{self, Proposal};
use hexaproof_chain::{self as chain, B256, Ledger, U256};
use hexaproof_rgb_trie::{GraphId, Trie, View as TrieView};

use super::computing::{Computed, Skip};
use super::seats::Seated;
use super::signing::last_epoch;
use super::{Built, Index};
use crate::calls::View;
use crate::{Address, Cid, Error, Root};

/// The longest pause before skipped graphs are tried again.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
const RECENT_DEMANDS: usize = 1000;

/// Keeps the index current. It signs only tries that it has made itself.
pub struct Auditor<'a> {
    index: Index<'a>,
    patience: Duration,
    /// The proposals that have been looked into, for as long as the epochs and the seats stay the same.
    seen: HashSet<(u64, B256)>,
    state: Option<(Option<chain::Epoch>, U256)>,
    /// The position of the last signature that is still waiting, and its time.
    waiting: Option<(u64, Instant)>,
    /// When the skipped graphs are tried again, if there are any, and the pause after that.
    retry: Option<(Instant, Duration)>,
    /// The demands before this one need no more looks.
    settled_demands: u64,
}

/// What an [`Auditor`] has done or found.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// It signed a trie.
    Signed(Built),
    /// It produced the node for the demand with this id.
    Answered(u64),
    /// It could not, and will try again.
    Unanswered(u64, Error),
    /// This epoch is not the trie that it has made. That may be fraud, or one of them skips a graph.
    Differs(u64),
}

impl<'a> Index<'a> {
    /// An auditor for this account. It fails unless the account has been given a seat.
    pub fn follow(self) -> Result<Auditor<'a>, Error> {
        self.auditor()?;
        let patience = Duration::from_secs(60);
        Ok(Auditor {
            index: self,
            patience,
            seen: HashSet::new(),
            state: None,
            waiting: None,
            retry: None,
            settled_demands: 0,
        })
    }
}

impl Auditor<'_> {
    /// How long to wait for other auditors before skipping what they skip, in place of a minute.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Looks at the chain once, does what is due, and tells `report`.
    pub fn poll(&mut self, mut report: impl FnMut(Event)) -> Result<(), Error> {
        let (auditor, view) = (self.index.auditor()?, self.index.client.view()?);
        let contract = self.index.contract(&view)?;
        self.answer_demands(&auditor, &view, contract, &mut report)?;
        if !auditor.is_active {
            return Ok(());
        }
        let (last, active) = (last_epoch(&view, contract)?, view.call(contract, Auditors::activeCall {})?);
        if self.state.replace((last.clone(), active)) != Some((last.clone(), active)) {
            self.seen.clear();
        }
        let (lowest, standing) = (last.as_ref().map_or(1, |last| last.position), last.filter(|last| !last.is_void));
        let is_open = |position| position >= lowest && standing.as_ref().is_none_or(|epoch| position > epoch.position);
        self.waiting.take_if(|(position, _)| !is_open(*position));
        let is_impatient = self.waiting.is_some_and(|(_, since)| since.elapsed() >= self.patience);

        let mut proposed = BTreeMap::<u64, Vec<Proposal>>::new();
        for (seat, proposal) in view.call(contract, Auditors::proposalsCall {})?.into_iter().enumerate() {
            let signers = || view.call(contract, Auditors::signersOfCall { proposal: proposal.clone() });
            if proposal.position >= lowest && !auditor.seats.bit(seat) && signers()?.bit(seat) {
                proposed.entry(proposal.position).or_default().push(proposal);
            }
        }
        for (position, proposals) in proposed.iter().rev() {
            let unseen = proposals.iter().filter(|proposal| !self.seen.contains(&(*position, proposal.root))).count();
            let is_stuck = is_impatient && self.waiting.is_some_and(|(own, _)| own == *position);
            if unseen == 0 && !is_stuck {
                continue;
            }
            let agrees = |own: &Computed| proposals.iter().any(|proposal| proposal.root == own.trie.root().0);
            let mut own = self.index.compute(&view.0, *position, Skip::AsBefore)?;
            if !agrees(&own) && is_stuck {
                let all =
                    own.skipped.iter().copied().chain(proposals.iter().flat_map(|proposal| self.skipped_in(proposal)));
                own = self.index.compute(&view.0, *position, Skip::Only(&Vec::from_iter(BTreeSet::from_iter(all))))?;
            } else if !agrees(&own) && !own.skipped.is_empty() {
                own = self.index.compute(&view.0, *position, Skip::Only(&[]))?;
            }
            // An epoch that stands is replaced at its own position only by what another has made too.
            let signs = is_open(*position) || agrees(&own);
            let is_anchored = signs && self.sign(&auditor, own, &mut report)?;
            self.seen.extend(proposals.iter().map(|proposal| (*position, proposal.root)));
            if is_anchored {
                return Ok(());
            }
        }
        let head = view.0.update_count().map_err(Error::chain)?;
        let is_due = self.retry.is_some_and(|(due, _)| Instant::now() >= due);
        match (&standing, self.waiting) {
            (_, Some((own, since))) if own == head || since.elapsed() < self.patience => Ok(()),
            _ if is_open(head) => {
                let own = self.index.compute(&view.0, head, if is_due { Skip::Only(&[]) } else { Skip::AsBefore })?;
                self.sign(&auditor, own, &mut report).map(drop)
            }
            (Some(epoch), _) => self.review(&auditor, &view, epoch, is_due, &mut report),
            (None, _) => Ok(()),
        }
    }

    /// Compares the latest epoch with this home's trie, and proposes a better one if a skipped graph has turned up.
    fn review(
        &mut self,
        auditor: &Seated,
        view: &View,
        epoch: &chain::Epoch,
        is_due: bool,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let is_new = self.seen.insert((epoch.position, epoch.root.into()));
        if !is_new && !is_due {
            return Ok(());
        }
        let before = self.index.compute(&view.0, epoch.position, Skip::AsBefore)?;
        self.index.keep(&before)?;
        if is_new && before.trie.root().0 != epoch.root {
            report(Event::Differs(epoch.number));
        }
        if !is_due {
            self.schedule_retry(&before);
            return Ok(());
        }
        let own = self.index.compute(&view.0, epoch.position, Skip::Only(&[]))?;
        if own.skipped.len() < before.skipped.len() {
            return self.sign(auditor, own, report).map(drop);
        }
        self.schedule_retry(&own);
        Ok(())
    }

    fn schedule_retry(&mut self, own: &Computed) {
        self.retry = match self.retry {
            _ if own.skipped.is_empty() => None,
            Some((due, _)) if Instant::now() < due => self.retry,
            Some((_, pause)) => Some((Instant::now() + pause, (2 * pause).min(LONGEST_PAUSE))),
            None => Some((
                Instant::now() + self.patience.min(LONGEST_PAUSE),
                (self.patience.min(LONGEST_PAUSE)).max(Duration::from_secs(1)),
            )),
        };
    }

    /// Returns whether the trie is an epoch now.
    fn sign(&mut self, auditor: &Seated, own: Computed, report: &mut dyn FnMut(Event)) -> Result<bool, Error> {
        self.schedule_retry(&own);
        let built = self.index.sign(auditor, own)?;
        let is_anchored = built.epoch.is_some();
        if self.waiting.is_none_or(|(position, _)| built.position >= position) {
            self.waiting = (!is_anchored).then(|| (built.position, Instant::now()));
        }
        if built.changed {
            report(Event::Signed(built));
        }
        Ok(is_anchored)
    }

    /// The graphs that another auditor says it cannot read. Skipping one hides nothing, so this needs no trust.
    fn skipped_in(&self, proposal: &Proposal) -> Vec<GraphId> {
        let trie = self.open(&proposal.cid, proposal.root.0);
        trie.and_then(|trie| TrieView::new(&trie)?.skipped()).unwrap_or_default()
    }

    fn open(&self, cid: &[u8], root: [u8; 32]) -> Result<Trie, hexaproof_merkle::Error> {
        let cid = Cid::try_from(cid).map_err(|_| hexaproof_merkle::Error::Malformed("its CID is not valid"))?;
        Trie::open(&self.index.client.packs(), &cid, Root(root))
    }

    fn answer_demands(
        &mut self,
        auditor: &Seated,
        view: &View,
        contract: Address,
        report: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        let first = self.settled_demands;
        let demands = view.all(contract, |skip, limit| Auditors::demandsCall { skip: first + skip, limit })?;
        // A reorganisation could still reopen a recent demand, or give its number to another.
        let settled = demands.iter().take_while(|demand| demand.deadline <= view.now()).count();
        self.settled_demands += settled.saturating_sub(RECENT_DEMANDS) as u64;
        for (id, demand) in (first..).zip(demands) {
            let epoch =
                if demand.deadline > view.now() { view.0.epoch(demand.epoch).map_err(Error::chain)? } else { None };
            let Some(epoch) = epoch.filter(|epoch| !(epoch.signers & auditor.seats).is_zero()) else { continue };
            let node =
                self.open(&epoch.cid, epoch.root).and_then(|trie| trie.produce(&demand.key, Root(demand.hash.0)));
            let answered = node.map_err(Error::storing).and_then(|node| {
                let node = node.ok_or_else(|| Error::invalid("the trie has no such node"))?.into();
                self.index.client.send(
                    &auditor.account,
                    "answering",
                    contract,
                    U256::ZERO,
                    &Auditors::answerCall { id: U256::from(id), node },
                )
            });
            report(answered.map_or_else(|error| Event::Unanswered(id, error), |_| Event::Answered(id)));
        }
        Ok(())
    }
}

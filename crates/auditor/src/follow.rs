//! An auditor at work: it signs what others have proposed once it has made the same, proposes, and audits.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use hexaproof_chain::bindings::Auditors::{self, Proposal};
use hexaproof_chain::{self as chain, Account, B256, Ledger, U256};
use hexaproof_client::Error;
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};

use crate::accumulating::Wanted;
use crate::computing::{Computed, Skip};
use crate::demands::SettledDemands;
use crate::membership::Seated;
use crate::signing::last_epoch;
use crate::watching::Watcher;
use crate::{Audited, Built, Index};

/// The longest pause before skipped graphs are tried again.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
/// How often demands are looked for while other work goes on.
const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

/// Keeps the index current. It signs only tries that it has made itself, and convicts the false epochs of others.
pub struct Auditor<'a> {
    index: Index<'a>,
    patience: Duration,
    /// The proposals that have been looked into, for as long as the epochs and the seats stay the same.
    seen: HashSet<(u64, B256)>,
    state: Option<(Option<chain::Epoch>, U256)>,
    /// The position of the last signature that is still waiting, and since when the auditors have not agreed.
    waiting: Option<(u64, Instant)>,
    /// When the skipped graphs are tried again, if there are any, and the pause after that.
    retry: Option<(Instant, Duration)>,
    settled_demands: SettledDemands,
    watcher: Watcher,
    /// Whether it has said that the registry names a contract which it has not joined.
    has_warned: bool,
    /// The position at which it has last proposed other accumulators. It does so once, since others may insist too.
    contested: Option<u64>,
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
    /// It has audited an epoch of other auditors, which is false, withholds nodes, or could not be checked whole.
    Audited(Audited),
    /// The registry has moved its index to a contract that this home has not joined. The auditor signs nothing until it
    /// does, and its stake in the old contract should be withdrawn.
    NotJoined,
}

impl<'a> Index<'a> {
    /// An auditor for this account. It fails unless the account has been given a seat.
    pub fn follow(self) -> Result<Auditor<'a>, Error> {
        if self.seat_or_stake()?.1.is_ok() {
            self.check_wanted()?;
            self.forget_if_damaged(&self.client.view()?.0)?;
        }
        let patience = Duration::from_secs(60);
        Ok(Auditor {
            index: if matches!(self.wanted, Wanted::AsInEpoch) {
                Index { wanted: Wanted::AsInEpochOrOwn, ..self }
            } else {
                self
            },
            contested: None,
            patience,
            seen: HashSet::new(),
            state: None,
            waiting: None,
            retry: None,
            settled_demands: SettledDemands::new(),
            watcher: Watcher::new(),
            has_warned: false,
        })
    }

    /// The auditor's account, and its seat in the contract that takes signatures, or why it has none. That is no failure
    /// if it has a seat in another contract, whose demands it must go on answering.
    fn seat_or_stake(self) -> Result<(Account, Result<Seated, Error>), Error> {
        let failure = match self.auditor() {
            Ok(seated) => return Ok((seated.account.clone(), Ok(seated))),
            Err(failure) => failure,
        };
        let has_seat = |account: &Account| {
            self.client.view().and_then(|view| self.seats_of(&view, account)).is_ok_and(|seats| !seats.is_empty())
        };
        match self.client.account().ok().filter(has_seat) {
            Some(account) => Ok((account, Err(failure))),
            None => Err(failure),
        }
    }
}

impl Auditor<'_> {
    /// How long to wait for other auditors before skipping what they skip, in place of a minute.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Whether to convict a false epoch, and to demand the nodes that an epoch withholds, for a bond each. By default it
    /// does. Otherwise it only reports them.
    #[must_use]
    pub fn convicts(mut self, convicts: bool) -> Self {
        self.watcher.convicts = convicts;
        self
    }

    /// The most bonds that it pays for demands in all, in place of 32. After that it only reports what is withheld.
    #[must_use]
    pub fn max_bonds(mut self, bonds: u32) -> Self {
        *self.watcher.bonds.get_mut() = bonds;
        self
    }

    /// Looks at the chain once, does what is due, and tells `report`.
    pub fn poll(&mut self, mut report: impl FnMut(Event)) -> Result<(), Error> {
        let index = self.index;
        let (account, seated) = index.seat_or_stake()?;
        index.answer_demands(&account, &mut self.settled_demands, &mut report)?;
        let seats = index.seats_of(&index.client.view()?, &account)?;
        seats.iter().try_for_each(|seat| stakes::remember(index.client, seat.contract, Stake::Seat))?;
        let named = match seated {
            Err(Error::Invalid(_)) => None,
            seated => Some(seated?).filter(|named| named.is_active),
        };
        let is_at_work = seats.iter().any(|seat| seat.is_active);
        let has_seat = is_at_work || named.is_some();
        // A contract that only says that this account has joined it gets no signature and no bond.
        let auditor = named.filter(|named| seats.iter().any(|seat| seat.contract == named.contract));
        if has_seat && auditor.is_none() && !std::mem::replace(&mut self.has_warned, true) {
            report(Event::NotJoined);
        }
        if !is_at_work {
            return Ok(());
        }
        let mut settled = self.settled_demands.clone();
        // Anyone can make the folding take long, so demands do not wait for it.
        let (running, ended) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let answering = scope.spawn(move || {
                let mut events = Vec::new();
                while ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
                    // The next poll reports a chain that fails, and a demand that is still open.
                    let mut keep = |event| events.extend(matches!(event, Event::Answered(_)).then_some(event));
                    _ = index.answer_demands(&account, &mut settled, &mut keep);
                }
                events
            });
            let audited = Vec::from_iter(seats.iter().map(|seat| self.watcher.poll(index, seat, &mut report)));
            let advanced = auditor.map_or(Ok(()), |auditor| self.advance(&auditor, &mut report));
            let outcome = advanced.and(audited.into_iter().collect());
            drop(running);
            answering.join().unwrap_or_default().into_iter().for_each(report);
            outcome
        })
    }

    fn advance(&mut self, auditor: &Seated, report: &mut dyn FnMut(Event)) -> Result<(), Error> {
        let view = self.index.client.view()?;
        let contract = auditor.contract;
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
            let is_stuck = is_impatient && is_open(*position);
            if unseen == 0 && !is_stuck {
                continue;
            }
            let agrees = |own: &Computed| proposals.iter().any(|proposal| proposal.root == own.trie.root().0);
            let mut own = self.index.compute(&view.0, *position, Skip::AsBefore)?;
            if !agrees(&own) && is_stuck {
                // Skipping a graph hides nothing, so this needs no trust.
                let mut all = BTreeSet::from_iter(own.skipped.iter().copied());
                for Proposal { cid, root, .. } in proposals {
                    all.extend(self.index.skipped_in(&view, self.index.open_trie(cid, root.0).as_ref())?);
                }
                own = self.index.compute(&view.0, *position, Skip::Only(&Vec::from_iter(all)))?;
            } else if !agrees(&own) && !own.skipped.is_empty() {
                own = self.index.compute(&view.0, *position, Skip::Only(&[]))?;
            }
            // An epoch that stands is replaced at its own position only by what another has made too.
            let signs = is_open(*position) || agrees(&own);
            let is_anchored = signs && self.sign(auditor, own, report)?;
            self.seen.extend(proposals.iter().map(|proposal| (*position, proposal.root)));
            if is_anchored {
                return Ok(());
            }
        }
        let head = view.0.update_count().map_err(Error::chain)?;
        let is_due = self.retry.is_some_and(|(due, _)| Instant::now() >= due);
        if let Some((_, since)) = self.waiting.as_mut().filter(|_| is_impatient) {
            *since = Instant::now();
        }
        match (&standing, self.waiting) {
            (_, Some((own, _))) if own == head || !is_impatient => Ok(()),
            _ if is_open(head) => {
                let own = self.index.compute(&view.0, head, if is_due { Skip::Only(&[]) } else { Skip::AsBefore })?;
                self.sign(auditor, own, report).map(drop)
            }
            (Some(epoch), _) => self.review(auditor, &view, epoch, is_due, report),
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
        if before.trie.root().0 == epoch.root && !before.is(epoch) {
            // Its signers have said that its blocks are where they are not.
            return self.sign(auditor, before, report).map(drop);
        }
        if is_new && !before.is(epoch) {
            let is_told = !matches!(self.index.wanted, Wanted::AsInEpochOrOwn);
            let contests =
                self.contested != Some(epoch.position) && self.index.differs_only_in_sets(epoch, &before.trie);
            if !(contests && is_told) {
                report(Event::Differs(epoch.number));
            }
            if contests {
                // No contract convicts false accumulators, so only another epoch ends their use.
                self.contested = Some(epoch.position);
                return self.sign(auditor, before, report).map(drop);
            }
        }
        if !is_due {
            self.schedule_retry(&before);
            return Ok(());
        }
        let own = self.index.compute(&view.0, epoch.position, Skip::Only(&[]))?;
        if own.skipped.len() < before.skipped.len() {
            self.retry = None;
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
            let since = self.waiting.map_or_else(Instant::now, |(_, since)| since);
            self.waiting = (!is_anchored).then_some((built.position, since));
        }
        if built.changed {
            report(Event::Signed(built));
        }
        Ok(is_anchored)
    }
}

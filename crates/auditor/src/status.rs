//! What the auditors' contract holds.

use std::time::SystemTime;

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{self as chain, Ledger, U256};
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::context::calls::View;
use hexaproof_client::resolve::{Located, label};
use hexaproof_client::time::time;
use hexaproof_client::{Address, Amount, Cid, Error, Root};
use hexaproof_rgb_trie::View as TrieView;

use crate::{Accumulators, Index, Terms};

/// The state of an index.
#[derive(Debug)]
#[non_exhaustive]
pub struct Status {
    /// The contract `Auditors`.
    pub contract: Address,
    /// Its rules.
    pub terms: Terms,
    /// How many signatures an epoch needs.
    pub threshold: u16,
    /// Every seat that has been given out.
    pub seats: Vec<Seat>,
    /// How many epochs there are, void ones included.
    pub epochs: u64,
    /// The one that queries use.
    pub epoch: Option<Epoch>,
    /// How many updates the registry has had since. Their graphs are read directly.
    pub lag: u64,
    /// The demands that are not settled.
    pub demands: Vec<Demand>,
}

/// An auditor's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seat {
    /// Its account.
    pub auditor: Address,
    /// Whether it signs.
    pub state: SeatState,
    /// What it has at risk, in ether.
    pub stake: Amount,
}

/// Whether an auditor signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SeatState {
    /// It has not joined, and may from this time on.
    Admitted(SystemTime),
    /// Its signature counts.
    Active,
    /// It has left, and its stake is free from this time on.
    Left(SystemTime),
    /// It has signed a false epoch, or withheld one.
    Slashed,
}

/// A trie that enough auditors have signed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Epoch {
    /// Its number, from 1.
    pub number: u64,
    /// It covers the registry's log up to here.
    pub position: u64,
    /// The commitment to the trie.
    pub root: Root,
    /// Where its blocks are, if the chain holds a valid CID.
    pub cid: Option<Cid>,
    /// Who signed it.
    pub signers: Vec<Address>,
    /// The versions that it skips, as `NAME:VERSION`, or why its trie cannot be read.
    pub skipped: Result<Vec<String>, Error>,
    /// Its accumulators, if it has any and they can be read.
    pub accumulators: Option<Accumulators>,
}

/// A demand for a node of an epoch's trie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Demand {
    /// Its number, from 0.
    pub id: u64,
    /// The epoch.
    pub epoch: u64,
    /// When the epoch's signers can be slashed for it.
    pub deadline: SystemTime,
}

impl Index<'_> {
    /// The auditors, the epoch that queries use, and what is due.
    pub fn status(self) -> Result<Status, Error> {
        let view = self.client.view()?;
        let contract = self.contract(&view)?;
        let [active, slashed] =
            [view.call(contract, Auditors::activeCall {})?, view.call(contract, Auditors::slashedCall {})?];
        let seat = |(number, seat): (usize, Auditors::Seat)| {
            let state = match seat {
                _ if slashed.bit(number) => SeatState::Slashed,
                _ if active.bit(number) => SeatState::Active,
                Auditors::Seat { hasJoined: true, freeAt, .. } => SeatState::Left(time(freeAt)),
                Auditors::Seat { opens, .. } => SeatState::Admitted(time(opens)),
            };
            Seat { auditor: seat.auditor, state, stake: Amount::of(U256::from(seat.stake), ETHER) }
        };
        let seats = Vec::from_iter(view.call(contract, Auditors::seatsCall {})?.into_iter().enumerate().map(seat));
        let standing = view.0.standing_epoch(u64::MAX).map_err(Error::chain)?;
        let demands = (0..).zip(view.all(contract, |skip, limit| Auditors::demandsCall { skip, limit })?);
        let open = demands.filter(|(_, demand)| demand.deadline != 0);
        Ok(Status {
            contract,
            terms: Terms::from_contract(&view.call(contract, Auditors::termsCall {})?),
            threshold: view.call(contract, Auditors::thresholdCall {})?,
            epochs: self.epoch_count(&view)?,
            lag: view
                .0
                .update_count()
                .map_err(Error::chain)?
                .saturating_sub(standing.as_ref().map_or(0, |epoch| epoch.position)),
            epoch: standing.map(|epoch| self.describe(&view, epoch)).transpose()?,
            demands: open
                .map(|(id, demand)| Demand { id, epoch: demand.epoch, deadline: time(demand.deadline) })
                .collect(),
            seats,
        })
    }

    fn describe(self, view: &View, epoch: chain::Epoch) -> Result<Epoch, Error> {
        let seats = view.call(epoch.contract, Auditors::seatsCall {})?;
        let signers = seats.iter().enumerate().filter(|(number, _)| epoch.signers.bit(*number));
        let (number, position, root) = (epoch.number, epoch.position, Root(epoch.root));
        let (signers, located) = (signers.map(|(_, seat)| seat.auditor).collect(), Located::of_epoch(epoch));
        let opened = self.client.open_epoch(&located);
        let accumulators = opened.as_ref().ok().and_then(|epoch| Accumulators::of(&epoch.trie).ok().flatten());
        let skipped = opened.and_then(|epoch| {
            let records = TrieView::new(&epoch.trie).and_then(|view| {
                view.skipped()?.into_iter().map(|graph| view.record(graph)).collect::<Result<Vec<_>, _>>()
            });
            let records = records.map_err(|error| Error::reading(located.label(), error))?.into_iter().flatten();
            Ok(records.map(|record| label(&record.name, record.version)).collect())
        });
        Ok(Epoch { number, position, root, cid: located.cid().ok(), signers, skipped, accumulators })
    }
}

//! Checking an epoch against the graphs, and convicting a false one.

use std::collections::HashSet;
use std::fmt;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use hexaproof_chain::bindings::{Auditors, IndexFaults};
use hexaproof_chain::{self as chain, Ledger, SolCall, U256, keccak256};
use hexaproof_client::context::calls::View;
use hexaproof_client::resolve::label;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Cid, Error, Position, Root};
use hexaproof_hexastore::{Dataset, term};
use hexaproof_rgb_trie::audit::{Claim, Finding, Fraud, Located};
use hexaproof_rgb_trie::{Accumulation, GraphId, Trie, View as TrieView};

use crate::Index;
use crate::computing::{Computed, Skip};
use crate::demands::unmet_demands;
use crate::log_copy::log_of;

/// What an audit found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Audited {
    /// The epoch.
    pub epoch: u64,
    /// What it is.
    pub outcome: Outcome,
    /// Why each graph that it covers, or its setup, could not be read and was not checked.
    pub unchecked: Vec<Error>,
    /// The setup of its accumulators, unless this home has imported it. An audit cannot show that its secret is unknown.
    pub foreign_setup: Option<Cid>,
}

/// What an epoch is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The trie of the registry's graphs.
    True,
    /// That, but its CID is not the trie's, so clients cannot use it. No stake is lost for that: honest auditors replace it.
    Misplaced,
    /// Another trie.
    #[non_exhaustive]
    False {
        /// One thing that is wrong with it.
        falsehood: Falsehood,
        /// The gas of the transaction that convicted it, if one was sent.
        gas_used: Option<u64>,
    },
    /// Not known, since nodes of its trie are withheld. Another audit goes on once they are produced or overdue.
    #[non_exhaustive]
    Withheld {
        /// How many.
        nodes: usize,
        /// When the last of them is overdue, if they have been demanded.
        until: Option<SystemTime>,
    },
}

/// What is wrong with an epoch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Falsehood {
    /// A node is malformed, or has a false colour or count.
    Node,
    /// The version of the graph with this id contradicts the registry, or is missing.
    Version(u64),
    /// It hides or invents a term, or has a false count for it.
    #[non_exhaustive]
    Count {
        /// The graph's id.
        graph: u64,
        /// The term, as far as its key tells.
        term: String,
        /// Its position.
        position: Position,
    },
    /// A node was not produced in time.
    Unanswered,
    /// Its setup is not valid, for this reason. No contract can check that.
    Setup(String),
    /// An accumulator is false or missing, or should not be there. It is of the graph with this id, if of any. No
    /// contract can check that.
    Accumulator(Option<u64>),
}

impl fmt::Display for Falsehood {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node => f.write_str("a node is malformed, or has a false colour or count"),
            Self::Version(graph) => write!(f, "its version of graph number {graph} contradicts the registry"),
            Self::Count { graph, term, position } => {
                write!(f, "it is false about {term} as {position} in graph number {graph}")
            }
            Self::Unanswered => f.write_str("a node was not produced on demand"),
            Self::Setup(why) => f.write_str(why),
            Self::Accumulator(Some(graph)) => write!(f, "an accumulator of graph number {graph} is false or missing"),
            Self::Accumulator(None) => f.write_str("it has accumulators, or settings for them, that no graph gives"),
        }
    }
}

/// One audit of one epoch.
struct Case<'a> {
    index: Index<'a>,
    view: View,
    contract: Address,
    epoch: chain::Epoch,
    /// The epoch's demands that still wait for their node, and their ids.
    demands: Vec<(u64, Auditors::Demand)>,
    sends: bool,
    /// How many more bonds may be paid.
    bonds: &'a AtomicU32,
}

impl Index<'_> {
    /// Rebuilds an epoch, by default the last, from the graphs. If `sends`, a false one is convicted, which earns half of
    /// its signers' stakes, and nodes that are withheld are demanded, for a bond each.
    pub fn audit(self, epoch: Option<u64>, sends: bool) -> Result<Audited, Error> {
        self.audit_with_bonds(epoch, sends, &AtomicU32::new(u32::MAX))
    }

    pub(super) fn audit_with_bonds(self, epoch: Option<u64>, sends: bool, bonds: &AtomicU32) -> Result<Audited, Error> {
        let view = self.client.view()?;
        let count = self.epoch_count(&view)?;
        let number = epoch.unwrap_or(count);
        let unknown = || Error::Invalid(format!("there is no epoch {}: the index has {count}", number.max(1)));
        let epoch = view.0.epoch(number).map_err(Error::chain)?.ok_or_else(unknown)?;
        let contract = epoch.contract;
        let demands = unmet_demands(&view, contract, number)?;
        let (case, mut settings) = (Case { index: self, view, contract, epoch, demands, sends, bonds }, None);
        let ((outcome, unchecked), imported) = (case.decide(&mut settings)?, self.client.imported_setups()?);
        let foreign_setup = settings.map(|settings| settings.setup).filter(|setup| !imported.contains(setup));
        Ok(Audited { epoch: number, outcome, unchecked, foreign_setup })
    }
}

/// The graphs that an epoch covers, and that could not be read for `own`.
fn unread(own: &Computed, skipped: &[GraphId]) -> HashSet<GraphId> {
    own.skipped.iter().copied().filter(|graph| skipped.binary_search(graph).is_err()).collect()
}

impl Case<'_> {
    /// Sets `settings` to the epoch's.
    fn decide(&self, settings: &mut Option<Accumulation>) -> Result<(Outcome, Vec<Error>), Error> {
        let overdue = self.demands.iter().filter(|(_, demand)| demand.deadline <= self.view.now());
        let expired = overdue.map(|(id, demand)| {
            let sent = self.send(U256::ZERO, &Auditors::expireCall { id: U256::from(*id) })?;
            if sent.is_some() && demand.demander == self.index.client.address()? {
                self.bonds.store(self.bonds.load(Relaxed).saturating_add(1), Relaxed);
            }
            Ok(sent)
        });
        if let Some(&gas_used) = expired.collect::<Result<Vec<_>, Error>>()?.first() {
            return Ok((Outcome::False { falsehood: Falsehood::Unanswered, gas_used }, Vec::new()));
        }
        // The epoch's own settings could make accumulating slow, or make it fail. So all else is judged first.
        let (plain, position) = (self.index.with_settings(None), self.epoch.position);
        // This only saves work: the list that counts is read below, with every node checked.
        let mut skipped = self.index.skipped_in(&self.view, self.open().as_ref())?;
        let mut own = loop {
            let mut own = plain.compute(&self.view.0, position, Skip::Only(&skipped))?;
            if let Some(outcome) = self.outcome_if_is(&own) {
                return Ok((outcome, Vec::new()));
            }
            let compared = match self.with_claim(&own.trie, |claim| claim.skipped())? {
                Ok(claimed) if claimed != skipped => {
                    skipped = claimed;
                    continue;
                }
                Ok(_) => self.with_claim(&own.trie, |claim| claim.compare(&unread(&own, &skipped), false))?,
                Err(finding) => Err(finding),
            };
            match self.judge(compared, &mut own, &skipped, false)? {
                Outcome::True => break own,
                outcome => return Ok((outcome, own.unreadable)),
            }
        };
        match self.with_claim(&own.trie, |claim| claim.accumulation())? {
            Ok(claimed) => *settings = claimed,
            Err(finding) => return Ok((self.judge(Err(finding), &mut own, &skipped, false)?, own.unreadable)),
        }
        if let Some(settings) = settings {
            match self.index.check_setup(settings) {
                Ok(()) => own = self.index.accumulated(&self.view.0, &own, *settings, Skip::Only(&skipped))?,
                Err(Error::Invalid(why)) => {
                    return Ok((Outcome::False { falsehood: Falsehood::Setup(why), gas_used: None }, own.unreadable));
                }
                Err(error @ Error::Unavailable { .. }) => {
                    return Ok((Outcome::True, own.unreadable.into_iter().chain([error]).collect()));
                }
                Err(error) => return Err(error),
            }
        }
        if let Some(outcome) = self.outcome_if_is(&own) {
            return Ok((outcome, Vec::new()));
        }
        let compared = self.with_claim(&own.trie, |claim| claim.compare(&unread(&own, &skipped), true))?;
        Ok((self.judge(compared, &mut own, &skipped, true)?, own.unreadable))
    }

    fn open(&self) -> Option<Trie> {
        self.index.open_trie(&self.epoch.cid, self.epoch.root)
    }

    fn outcome_if_is(&self, own: &Computed) -> Option<Outcome> {
        (own.trie.root().0 == self.epoch.root)
            .then(|| if own.is(&self.epoch) { Outcome::True } else { Outcome::Misplaced })
    }

    fn with_claim<T>(&self, own: &Trie, ask: impl FnOnce(&Claim<'_>) -> T) -> Result<T, Error> {
        let produced = |hash: Root| {
            self.view.call(self.contract, Auditors::producedCall { hash: hash.0.into() }).ok().map(Vec::from)
        };
        Ok(ask(&Claim::new(Root(self.epoch.root), self.open().as_ref(), own, &produced).map_err(Error::storing)?))
    }

    /// Acts on how the epoch has `compared` with `own`.
    fn judge(
        &self,
        mut compared: Result<(), Finding>,
        own: &mut Computed,
        skipped: &[GraphId],
        with_sets: bool,
    ) -> Result<Outcome, Error> {
        let mut unread = unread(own, skipped);
        loop {
            match compared {
                Ok(()) => return Ok(Outcome::True),
                Err(Finding::Withheld(nodes)) => return self.demand(&nodes),
                Err(Finding::FalseSets(graph)) => {
                    return Ok(Outcome::False {
                        falsehood: Falsehood::Accumulator(graph.map(u64::from)),
                        gas_used: None,
                    });
                }
                Err(Finding::Failed(error)) => return Err(Error::storing(error)),
                Err(Finding::Fraud(fraud)) => {
                    let graph = if let Fraud::Count { graph, .. } = fraud { Some(graph) } else { None };
                    match (self.convict(fraud, own), graph) {
                        // The graph was counted earlier and is gone now. Another may still convict the epoch.
                        (Err(error @ Error::Unavailable { .. }), Some(graph)) if unread.insert(graph) => {
                            own.unreadable.push(error);
                        }
                        (convicted, _) => return convicted,
                    }
                }
            }
            compared = self.with_claim(&own.trie, |claim| claim.compare(&unread, with_sets))?;
        }
    }

    /// The gas used, unless nothing is to be sent.
    fn send(&self, value: U256, call: &impl SolCall) -> Result<Option<u64>, Error> {
        let client = self.index.client;
        let send = || client.send(&client.account()?, "demanding a node of this epoch", self.contract, value, call);
        self.sends.then(|| send().map(|sent| sent.receipt.gas_used)).transpose()
    }

    fn convict(&self, fraud: Fraud, own: &Computed) -> Result<Outcome, Error> {
        let number = self.epoch.number;
        let (falsehood, gas_used) = match fraud {
            Fraud::Node(Located { key, proof, .. }, node) => {
                let call =
                    Auditors::proveFalseNodeCall { number, key: key.into(), node: node.into(), proof: proof.into() };
                (Falsehood::Node, self.prove(&call)?)
            }
            Fraud::Version(graph, proof) => {
                let logged = self.contradicting(graph, &proof)?;
                let call = Auditors::proveFalseVersionCall { number, graph, logged, proof: proof.into() };
                (Falsehood::Version(graph.into()), self.prove(&call)?)
            }
            Fraud::Count { term, colour, graph, proof } => {
                let shown = term::decode(&term).ok().filter(|_| term::body_hash(&term).is_none());
                let shown = shown
                    .map_or_else(|| format!("the term with key 0x{}", hex::encode(&term)), |term| term.to_string());
                let occurrences = self.occurrences(own, graph, &term, colour as usize)?.into();
                let posting = Auditors::Posting { term: term.into(), colour: colour as u8, graph };
                let call = Auditors::proveFalseCountCall { number, posting, proof: proof.into(), occurrences };
                let position = Position::ALL[colour as usize];
                (Falsehood::Count { graph: graph.into(), term: shown, position }, self.prove(&call)?)
            }
        };
        Ok(Outcome::False { falsehood, gas_used })
    }

    /// Whether a signer has not been slashed yet.
    fn has_stake(&self) -> Result<bool, Error> {
        Ok(!(self.epoch.signers & !self.view.call(self.contract, Auditors::slashedCall {})?).is_zero())
    }

    fn prove(&self, call: &impl SolCall) -> Result<Option<u64>, Error> {
        if !self.has_stake()? {
            return Ok(None);
        }
        self.send_committed(U256::ZERO, call)
    }

    /// Without a commitment, whoever sees the pending call could send it first and take the reward.
    fn send_committed(&self, value: U256, call: &impl SolCall) -> Result<Option<u64>, Error> {
        if self.sends && log_of(&self.view, self.contract)?.is_some() {
            let commitment = keccak256([self.index.client.address()?.as_slice(), &call.abi_encode()].concat());
            self.send(U256::ZERO, &Auditors::commitReportCall { commitment })?;
        }
        self.send(value, call)
    }

    /// The proof of a term's true count. A graph that the epoch does not cover needs none.
    fn occurrences(&self, own: &Computed, graph: GraphId, term: &[u8], place: usize) -> Result<Vec<u8>, Error> {
        let record = TrieView::new(&own.trie).and_then(|view| view.record(graph)).map_err(Error::storing)?;
        let Some(record) = record.filter(|_| !own.skipped.contains(&graph)) else { return Ok(Vec::new()) };
        Dataset::open_version(&self.index.client.store, &record.cid, record.root)
            .and_then(|dataset| dataset.prove_occurrences(term, place))
            .map_err(|error| Error::reading(label(&record.name, record.version), error))
    }

    /// The position of an update of `graph` that its record ignores or anticipates, or 0 if it is false in itself.
    fn contradicting(&self, graph: GraphId, proof: &[u8]) -> Result<u64, Error> {
        // Only the contract of release 0.1.0 needs it. Asking shows the proof to the RPC before it is committed to.
        if log_of(&self.view, self.contract)?.is_some() {
            return Ok(0);
        }
        let (snapshot, position) = (&self.view.0, self.epoch.position);
        let (judge, registry) =
            (self.view.call(self.contract, Auditors::FAULTSCall {})?, self.index.client.registry()?);
        let accused = snapshot.graphs().map_err(Error::chain)?.into_iter().find(|known| known.id == u64::from(graph));
        let log = snapshot.update_count().and_then(|count| snapshot.updates(0, count)).map_err(Error::chain)?;
        let own = log.iter().filter(|update| accused.as_ref().is_some_and(|accused| accused.address == update.graph));
        let (before, after): (Vec<_>, Vec<_>) =
            own.map(|update| update.position).partition(|logged| *logged <= position);
        for logged in before.last().into_iter().chain(after.first()).copied() {
            let (root, proof) = (self.epoch.root.into(), proof.to_vec().into());
            if self
                .view
                .call(judge, IndexFaults::isFalseVersionCall { registry, root, position, graph, logged, proof })?
            {
                return Ok(logged);
            }
        }
        Ok(0)
    }

    fn demand(&self, nodes: &[Located]) -> Result<Outcome, Error> {
        let terms = self.view.call(self.contract, Auditors::termsCall {})?;
        let mut until = None;
        for Located { hash, key, proof } in nodes {
            let deadline = match self.demands.iter().find(|(_, demand)| demand.hash == hash.0) {
                Some((_, demand)) => Some(demand.deadline),
                None if self.bonds.load(Relaxed) == 0 || !self.has_stake()? => None,
                None => {
                    let call = Auditors::demandCall {
                        number: self.epoch.number,
                        key: key.clone().into(),
                        proof: proof.clone().into(),
                    };
                    let sent = self.send_committed(U256::from(terms.bond), &call)?;
                    self.bonds.fetch_sub(sent.is_some().into(), Relaxed);
                    sent.map(|_| self.index.client.view().map(|view| view.now() + terms.responsePeriod)).transpose()?
                }
            };
            until = until.max(deadline);
        }
        Ok(Outcome::Withheld { nodes: nodes.len(), until: until.map(time) })
    }
}

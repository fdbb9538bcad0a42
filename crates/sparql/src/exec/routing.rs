//! Which of the graphs behind the network index can match a pattern.
//!
//! The look-ups that this module makes in the trie, and when it opens a graph, are part of the proof format.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use hexaproof_hexastore::scope::{scope_of, suffix};
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{Index, OBJECT, PREDICATE, SUBJECT};
use hexaproof_merkle as merkle;
use hexaproof_rgb_trie::{Colour, GraphId, Record, View};

use super::views::graph_name;
use super::{Budget, Flow, TermKey, Terms};
use crate::{Anchor, Error};

/// The most graphs that are opened to estimate one pattern.
const SAMPLED: usize = 8;

/// Where the graphs that the index names come from: the store for the prover, and the witness for the verifier.
pub trait GraphSource {
    /// The version `anchor`, whose blocks are at the binary `cid`. It is `None` only to the planner, for a graph that
    /// cannot be read: the query may never need it.
    fn open(&self, anchor: &Anchor, cid: &[u8]) -> Flow<Option<&dyn Index>>;

    /// A hint that the versions at these CIDs are about to be opened.
    fn expect(&self, _cids: &mut dyn Iterator<Item = &[u8]>) {}
}

/// An epoch of the index, opened for one run.
#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub trie: &'a View,
    pub graph_source: &'a dyn GraphSource,
    /// Whether the run only estimates, so that a sample of the graphs will do.
    pub samples: bool,
}

/// A graph whose version in the index is the one to read.
pub(super) struct Member<'a> {
    graph: GraphId,
    pub(super) anchor: Anchor,
    cid: Vec<u8>,
    /// `dkg:NAME`.
    pub(super) name: TermKey<'a>,
    pub(super) suffix: &'a [u8],
    /// Its place among the sources, once it is open.
    pub(super) source: Cell<Option<usize>>,
}

/// The members that may have a match.
pub(super) enum Candidates<'a> {
    /// Only these members. If they are a sample, the number is the factor by which to scale an estimate from them.
    Some(Vec<Rc<Member<'a>>>, f64),
    All,
}

pub(crate) struct Routing<'a> {
    network: Network<'a>,
    epoch: &'a Anchor,
    /// The graphs whose current version the statement names, or that the question leaves out.
    replaced: HashSet<&'a str>,
    skipped: OnceCell<Vec<GraphId>>,
    members: RefCell<HashMap<GraphId, Option<Rc<Member<'a>>>>>,
    /// The graph for each name and each suffix of blank nodes that has been met. `None` if it is no member.
    known: RefCell<HashMap<&'a [u8], Option<GraphId>>>,
    /// The last graph that a search by name has reached. Such searches read the trie's records in order.
    listed: Cell<GraphId>,
    /// The bytes of the trie's memory that have been charged to the budget so far.
    charged: Cell<usize>,
    budget: &'a Budget<'a>,
    terms: &'a Terms<'a>,
}

impl<'a> Routing<'a> {
    pub(super) fn new(
        network: Network<'a>,
        epoch: &'a Anchor,
        replaced: HashSet<&'a str>,
        budget: &'a Budget<'a>,
        terms: &'a Terms<'a>,
    ) -> Flow<Self> {
        let known = replaced.iter().map(|name| Ok((terms.keep(&suffix(name))?, None))).collect::<Flow<_>>()?;
        Ok(Self {
            network,
            epoch,
            replaced,
            skipped: OnceCell::new(),
            members: RefCell::default(),
            known: RefCell::new(known),
            listed: Cell::new(0),
            charged: Cell::new(network.trie.memory()),
            budget,
            terms,
        })
    }

    /// Asks the trie, and blames the epoch if that fails.
    pub(super) fn ask<T>(&self, question: impl FnOnce(&'a View) -> Result<T, merkle::Error>) -> Flow<T> {
        self.budget.step(16)?;
        let answer = question(self.network.trie)
            .map_err(|cause| Error::Unreadable { graph: Box::new(self.epoch.clone()), cause: cause.into() })?;
        let memory = self.network.trie.memory();
        self.budget.charge(memory - self.charged.replace(memory)).map(|()| answer)
    }

    /// The graphs whose terms the trie does not have, and which can therefore match anything.
    pub(super) fn skipped(&self) -> Flow<&[GraphId]> {
        match self.skipped.get() {
            Some(skipped) => Ok(skipped),
            None => self.ask(View::skipped).map(|skipped| &self.skipped.get_or_init(|| skipped)[..]),
        }
    }

    /// `None` if `graph` is replaced. The trie must have a record of each graph that it names.
    pub(super) fn member(&self, graph: GraphId) -> Flow<Option<Rc<Member<'a>>>> {
        if let Some(member) = self.members.borrow().get(&graph) {
            return Ok(member.clone());
        }
        let (anchor, cid) = self.ask(|trie| {
            let record =
                trie.record(graph)?.map(|Record { name, version, root, cid }| (Anchor { name, version, root }, cid));
            let invalid = merkle::Error::Malformed("the index names a graph of which it has no valid record");
            record.filter(|(anchor, _)| anchor.is_registered()).ok_or(invalid)
        })?;
        self.budget.charge(768)?;
        let mut member = None;
        if !self.replaced.contains(anchor.name.as_str()) {
            let name = self.terms.keep(&graph_name(&anchor.name))?;
            let suffix = self.terms.keep(&suffix(&anchor.name))?;
            self.known.borrow_mut().extend([(name, Some(graph)), (suffix, Some(graph))]);
            member = Some(Rc::new(Member { graph, anchor, cid, name, suffix, source: Cell::new(None) }));
        }
        self.members.borrow_mut().insert(graph, member.clone());
        Ok(member)
    }

    pub(super) fn open(&self, member: &Member<'a>) -> Flow<Option<&'a dyn Index>> {
        self.network.graph_source.open(&member.anchor, &member.cid)
    }

    pub(super) fn close_members(&self) {
        self.members.borrow().values().flatten().for_each(|member| member.source.set(None));
    }

    /// Passes each member to `visit`, oldest first.
    pub(super) fn each_member(&self, visit: &mut dyn FnMut(&Member<'a>) -> Flow) -> Flow {
        let mut last = 0;
        while let Some(graph) = self.ask(|trie| trie.graph_after(last))? {
            self.member(graph)?.map_or(Ok(()), |member| visit(&member))?;
            last = graph;
        }
        Ok(())
    }

    /// The member whose IRI is `name`. Unless it has been met, the records are read until it is.
    pub(super) fn named(&self, name: &[u8]) -> Flow<Option<Rc<Member<'a>>>> {
        if !name.starts_with(&graph_name("")) {
            return Ok(None);
        }
        loop {
            let known = self.known.borrow().get(name).copied().flatten();
            if let Some(graph) = known {
                return self.member(graph);
            }
            let Some(graph) = self.ask(|trie| trie.graph_after(self.listed.get()))? else { return Ok(None) };
            self.member(graph)?;
            self.listed.set(graph);
        }
    }

    /// The known terms that the trie covers, the one that is likely in the fewest graphs first.
    fn covered(terms: [Option<&[u8]>; 3]) -> impl Iterator<Item = (&[u8], Colour)> {
        let with_colour =
            move |place: usize| Some((terms[place].filter(|term| View::covers(term))?, Colour::ALL[place]));
        [SUBJECT, OBJECT, PREDICATE].into_iter().filter_map(with_colour)
    }

    /// Whether `member` may have a match for these terms. One that is open is simply read.
    pub(super) fn may_match(&self, member: &Member<'a>, terms: [Option<&[u8]>; 3]) -> Flow<bool> {
        if member.source.get().is_some() || self.skipped()?.binary_search(&member.graph).is_ok() {
            return Ok(true);
        }
        let mut holders = vec![(member.graph, 0)];
        for (term, colour) in Self::covered(terms) {
            self.ask(|trie| trie.keep_holders(term, colour, &mut holders))?;
        }
        Ok(!holders.is_empty())
    }

    pub(super) fn candidates(&self, terms: [Option<&[u8]>; 3]) -> Flow<Candidates<'a>> {
        let blank = terms.into_iter().flatten().find(|term| Kind::of(term) == Some(Kind::Blank));
        let owner = blank.and_then(|blank| self.known.borrow().get(scope_of(blank)).copied());
        let mut covered = Self::covered(terms);
        let mut holders = match (owner, covered.next()) {
            (Some(owner), _) => Vec::from_iter(owner.map(|graph| (graph, 1))),
            (None, Some((term, colour))) => {
                let mut holders = self.ask(|trie| trie.holders(term, colour))?;
                self.budget.step(holders.len())?;
                for (term, colour) in covered {
                    self.ask(|trie| trie.keep_holders(term, colour, &mut holders))?;
                }
                holders.extend(self.skipped()?.iter().map(|graph| (*graph, 1)));
                holders
            }
            (None, None) if self.network.samples => {
                self.ask(View::graphs)?.into_iter().map(|graph| (graph, 1)).collect()
            }
            (None, None) => return Ok(Candidates::All),
        };
        let mut weight = 1.0;
        if self.network.samples && holders.len() > SAMPLED {
            let total = |holders: &[(GraphId, u64)]| holders.iter().map(|(_, count)| *count as f64).sum::<f64>();
            let sample = Vec::from_iter((0..SAMPLED).map(|at| holders[(2 * at + 1) * holders.len() / (2 * SAMPLED)]));
            (weight, holders) = (total(&holders) / total(&sample), sample);
        }
        self.budget.step(holders.len())?;
        let mut members = Vec::with_capacity(holders.len());
        holders.into_iter().try_for_each(|(graph, _)| self.member(graph).map(|member| members.extend(member)))?;
        let closed = members.iter().filter(|member| member.source.get().is_none());
        self.network.graph_source.expect(&mut closed.map(|member| &member.cid[..]));
        Ok(Candidates::Some(members, weight))
    }
}

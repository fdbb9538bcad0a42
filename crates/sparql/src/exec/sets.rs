//! Running an operator for just the values that a set proof leaves.
//!
//! The look-ups that this module makes in the trie, and the sets that it lists from the witness, are part of the proof
//! format.

use std::cell::{Cell, LazyCell, OnceCell};

use hexaproof_accumulator::{Accumulator, Element, Expression, Set};
use hexaproof_hexastore::scope::suffix;
use hexaproof_hexastore::{Order, SUBJECT};
use hexaproof_merkle as merkle;
use hexaproof_rgb_trie::{Accumulation, SetName, Side, VersionSets, View};

use super::views::Part;
use super::{Executor, Flow, Probe, Row, ScanHint, Sink, TermKey, target};
use crate::plan::{Column, Shape};
use crate::program::{Arg, Node, Slot};
use crate::{Anchor, Error};

/// Where the results of set expressions come from: the sets for the prover, and checked proofs for the verifier.
pub trait SetProofs {
    /// Passes to `keep` each term of `expression`, whose element is what `element` gives for it.
    fn terms(
        &self,
        expression: Expression,
        settings: &Accumulation,
        element: &dyn Fn(&[u8]) -> Element,
        keep: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow;

    /// For each of `elements`, which are all different, whether `expression` has it.
    fn among(&self, expression: Expression, settings: &Accumulation, elements: &[Element]) -> Flow<Vec<bool>>;
}

/// An epoch's accumulators, opened for one run.
pub struct Accumulators<'a> {
    epoch: &'a Anchor,
    trie: &'a View,
    proofs: &'a dyn SetProofs,
    settings: OnceCell<Option<Accumulation>>,
    /// For each node that has had its set proof, the values and what they settle.
    seeds: Vec<OnceCell<Seed<'a>>>,
    /// For each node, the variable and the value for which it is settled now, and whether it then passes a row on.
    settled: Vec<Cell<Option<(Slot, TermKey<'a>, bool)>>>,
}

struct Seed<'a> {
    values: Vec<TermKey<'a>>,
    settled: Vec<(usize, bool)>,
    branches: Vec<Branch>,
}

/// A branch of a union that is split.
struct Branch {
    /// For each of the seed's values, whether the branch has it.
    has: Vec<bool>,
    /// The nodes whose outcome is known, each with whether it passes a row on: first for a value that the branch lacks,
    /// then for a value that it has.
    settled: [Vec<(usize, bool)>; 2],
}

/// The part of a column's terms that comes from one graph of one version.
pub struct Share<'a> {
    pub version: Anchor,
    pub accumulator: Option<Accumulator>,
    part: Part<'a>,
}

impl<'a> Accumulators<'a> {
    pub fn new(epoch: &'a Anchor, trie: &'a View, proofs: &'a dyn SetProofs, nodes: usize) -> Self {
        let (seeds, settled) = (0..nodes).map(|_| Default::default()).unzip();
        Self { epoch, trie, proofs, settings: OnceCell::new(), seeds, settled }
    }

    fn ask<T>(&self, question: impl FnOnce(&View) -> Result<T, merkle::Error>) -> Flow<T> {
        Ok(question(self.trie)
            .map_err(|cause| Error::Unreadable { graph: self.epoch.clone().into(), cause: cause.into() })?)
    }

    pub fn settings(&self) -> Flow<Option<&Accumulation>> {
        match self.settings.get() {
            Some(settings) => Ok(settings.as_ref()),
            None => self.ask(View::accumulation).map(|settings| self.settings.get_or_init(|| settings).as_ref()),
        }
    }
}

impl<'a> Column<'a> {
    fn known(&self) -> [Option<TermKey<'a>>; 3] {
        self.triple.terms.each_ref().map(|term| if let Arg::Key(key) = term { Some(&**key) } else { None })
    }
}

impl<'a> Executor<'a> {
    /// Returns this executor with the accumulators of `epoch`, which is an anchor and its trie, if there is one.
    pub(crate) fn with_accumulators(self, epoch: Option<(&'a Anchor, &'a View)>, proofs: &'a dyn SetProofs) -> Self {
        let accumulators = epoch.map(|(anchor, trie)| Accumulators::new(anchor, trie, proofs, self.program.nodes));
        Self { accumulators, ..self }
    }

    /// Returns whether `node` passes `row` on, if a set proof has shown that.
    #[inline]
    pub(super) fn settled(&self, node: &Node, row: &Row<'a>) -> Option<bool> {
        let (slot, value, passes) = self.accumulators.as_ref()?.settled[node.id].get()?;
        (row.get(slot) == Some(value)).then_some(passes)
    }

    /// The element for a key of this run. Blank nodes have their graph's suffix there, also if they have none here.
    pub fn elements(&self) -> impl Fn(&[u8]) -> Element + use<> {
        let missing = self.graphs.only_name().map(|name| suffix(&name)).unwrap_or_default();
        move |key| VersionSets::element(key, &missing)
    }

    pub fn shares(&self, accumulators: &Accumulators<'a>, column: Column<'a>) -> Flow<Vec<Share<'a>>> {
        let scope = &column.triple.scope;
        let known @ [_, predicate, object] = column.known();
        let mut shares = Vec::new();
        let side = match object {
            Some(object) => Side::SubjectsWith(object),
            None if column.place == SUBJECT => Side::Subjects,
            None => Side::Objects,
        };
        self.graphs.each_graph(scope.view, target(scope, &self.empty_row()), known, |parts, _| {
            self.graphs.each_part(&parts, |part, _| {
                self.budget.step(64).and_then(|()| self.budget.charge(1024))?;
                let version = self.graphs.version_of(part.source);
                let name = SetName { graph: part.graph, predicate: predicate.unwrap_or_default(), side };
                let found =
                    accumulators.ask(|trie| trie.accumulated(VersionSets::of(&version.name, version.root), name))?;
                shares.push(Share { version, accumulator: found.map(|found| found.accumulator), part });
                Ok(())
            })
        })?;
        Ok(shares)
    }

    /// Scans a share, and passes on each of its terms, maybe more than once.
    pub fn list(&self, column: Column<'a>, share: &Share<'a>, sink: &mut dyn FnMut(TermKey<'a>) -> Flow) -> Flow {
        let probe = Probe::new(column.known(), if column.place == SUBJECT { Order::Gpso } else { Order::Gpos });
        self.graphs.scan_part(share.part, &probe, &ScanHint::default(), &mut |quad| sink(quad[column.place]))
    }

    /// The union of the column's accumulated shares, and then of all the others as one list.
    pub fn column(&self, accumulators: &Accumulators<'a>, column: Column<'a>) -> Flow<Expression> {
        let element = self.elements();
        let mut operands = Vec::new();
        let mut listed = Vec::new();
        for share in self.shares(accumulators, column)? {
            match share.accumulator {
                Some(accumulator) => operands.push(Expression::Accumulated(accumulator)),
                None => self.list(column, &share, &mut |key| {
                    listed.push(element(key));
                    self.budget.charge(6 * size_of::<Element>())
                })?,
            }
        }
        operands.extend((!listed.is_empty()).then(|| Expression::Listed(Set::from_iter(listed))));
        Ok(<[_; 1]>::try_from(operands).map_or_else(Expression::Union, |[only]| only))
    }

    fn seed(&self, accumulators: &Accumulators<'a>, node: &'a Node, slot: Slot) -> Flow<Seed<'a>> {
        let shape = Shape::of(node, slot, &|part| self.plan.choice(part).is_part);
        let shape =
            shape.ok_or(merkle::Error::Malformed("its plan has a set proof for an operator that takes none"))?;
        let settings = accumulators.settings()?.ok_or(merkle::Error::Malformed("its epoch has no accumulators"))?;
        let expression = |shape: &Shape<'a>| shape.expression(&mut |column| self.column(accumulators, column));
        let element = self.elements();
        let mut values = Vec::new();
        // So a setup's secret forges nothing of the versions that its epoch does not cover.
        let whole = Some(expression(&shape)?).filter(Expression::has_accumulator);
        let whole = whole.ok_or(merkle::Error::Malformed("a set proof has no accumulator"))?;
        accumulators.proofs.terms(whole, settings, &element, &mut |key| {
            values.push(self.terms.keep(key)?);
            self.budget.charge(2 * size_of::<TermKey<'_>>() + size_of::<Element>())
        })?;
        let elements = LazyCell::new(|| Vec::from_iter(values.iter().map(|value| element(value))));
        let split = |branch: &Shape<'a>| {
            self.budget.charge(values.len() + size_of_val(&branch.settled[..]))?;
            let has = accumulators.proofs.among(expression(branch)?, settings, &elements)?;
            Ok(Branch { has, settled: [vec![(branch.branch, false)], branch.settled.clone()] })
        };
        let branches = shape.branches().into_iter().map(split).collect::<Flow<_>>()?;
        drop(elements);
        Ok(Seed { values, settled: shape.settled, branches })
    }

    /// Runs `node` once for each value of `slot` in its set proof. If the row binds any of its variables, the proof may
    /// say nothing of it, and it runs as usual.
    pub(super) fn run_seeded(&self, node: &'a Node, slot: Slot, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let accumulators =
            self.accumulators.as_ref().ok_or(merkle::Error::Malformed("it names no epoch for its set proofs"))?;
        if node.mentioned.ones().any(|slot| row.get(slot).is_some()) {
            return self.operate_plainly(node, row, sink);
        }
        let known = &accumulators.seeds[node.id];
        let Seed { values, settled, branches } = match known.get() {
            Some(seed) => seed,
            None => self.seed(accumulators, node, slot).map(|seed| known.get_or_init(|| seed))?,
        };
        values.iter().enumerate().try_for_each(|(at, &value)| {
            let facts = branches.iter().flat_map(|branch| &branch.settled[usize::from(branch.has[at])]).chain(settled);
            self.budget.step(1 + branches.len() + facts.clone().count())?;
            facts.clone().for_each(|&(inner, passes)| accumulators.settled[inner].set(Some((slot, value, passes))));
            let flow = row.with([(slot, value)], |row| self.operate_plainly(node, row, sink));
            facts.for_each(|&(inner, _)| accumulators.settled[inner].set(None));
            flow
        })
    }
}

//! The executor that prover and verifier share.
//!
//! Operators push rows to a sink, one at a time, by binding slots of a single [`Row`]. What they
//! read depends on the plan and the data alone: no hash table is ever walked.

mod budget;
mod graphs;
mod group;
mod lookup;
mod needed;
#[cfg(not(feature = "set-proofs"))]
mod no_sets;
mod output;
mod parts;
mod path;
mod profiler;
mod routing;
mod row;
mod scan;
mod search;
#[cfg(feature = "set-proofs")]
mod sets;
mod sort;
mod table;
mod terms;
mod views;

use std::cell::{Cell, OnceCell};

pub(crate) use budget::Lease;
pub use budget::{Budget, Flow, Halt};
use foldhash::HashSet;
pub use graphs::{Graphs, RankRange, ScanHint};
use hexaproof_hexastore::term::KeyRange;
pub use lookup::Probe;
pub use output::CELL_BYTES;
pub use profiler::Profiler;
pub use routing::{GraphSource, Network};
pub use row::{Row, TermKey};
#[cfg(feature = "set-proofs")]
pub use sets::{Accumulators, SetProofs, Share};
pub use terms::{FetchBody, Terms};
pub use views::Target;

use crate::Question;
use crate::expression::Functions;
use crate::plan::Plan;
use crate::program::{Join, Node, Op, Program, Scope, Slot};

pub type Sink<'s, 'a> = dyn FnMut(&mut Row<'a>) -> Flow + 's;

/// One run of one plan.
pub struct Executor<'a> {
    pub program: &'a Program,
    pub question: &'a Question,
    pub plan: &'a Plan,
    pub graphs: &'a Graphs<'a>,
    pub terms: &'a Terms<'a>,
    pub budget: &'a Budget<'a>,
    pub(crate) functions: Functions,
    /// For each node.
    scan_hints: Vec<ScanHint<'a>>,
    tables: table::Tables<'a>,
    /// For each list of restrictions, once it has been needed.
    ranges: Vec<OnceCell<Option<KeyRange>>>,
    /// Counts the solutions that reach a `BIND`, since `BNODE("x")` is one node within each.
    pub solution: Cell<u64>,
    /// Whether a run for what it reads also fails at a term that a verifier would refuse in a row.
    pub decodes_rows: bool,
    pub profiler: Option<Profiler<'a>>,
    #[cfg(feature = "set-proofs")]
    pub accumulators: Option<Accumulators<'a>>,
    /// The occurrences in the branches that a search has left out.
    pub(crate) left_out: Cell<u64>,
    /// Whether the data has left a choice among answers that SPARQL allows, such as a tie at a `LIMIT`.
    pub has_chosen: Cell<bool>,
    /// For each `ORDER BY`, whether the row that it is passing on ties with the next.
    ties: Vec<Cell<bool>>,
}

impl<'a> Executor<'a> {
    pub fn new(
        query: &'a crate::Query,
        plan: &'a Plan,
        graphs: &'a Graphs<'a>,
        terms: &'a Terms<'a>,
        budget: &'a Budget<'a>,
    ) -> Flow<Self> {
        let program = &query.program;
        program.bodies.iter().try_for_each(|body| terms.key(body).map(drop))?;
        Ok(Self {
            program,
            question: &query.question,
            plan,
            graphs,
            terms,
            budget,
            functions: Functions::default(),
            scan_hints: (0..program.nodes).map(|_| ScanHint::default()).collect(),
            tables: table::Tables::new(program.nodes),
            ranges: program.restrictions.iter().map(|_| OnceCell::new()).collect(),
            solution: Cell::new(0),
            decodes_rows: false,
            profiler: None,
            #[cfg(feature = "set-proofs")]
            accumulators: None,
            left_out: Cell::new(0),
            has_chosen: Cell::new(false),
            ties: vec![Cell::default(); program.nodes],
        })
    }

    pub fn empty_row(&self) -> Row<'a> {
        Row::new(self.program.graph_slots.clone())
    }

    pub fn is_tabled(&self, node: &Node) -> bool {
        node.once || self.plan.choice(node).table
    }

    /// Passes to `sink` each solution of `node` that is compatible with `row`, merged into it.
    #[inline]
    pub fn run(&self, node: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        match &self.profiler {
            None => self.run_as_planned(node, row, sink),
            Some(profiler) => profiler.count(node, sink, |sink| self.run_as_planned(node, row, sink)),
        }
    }

    #[inline]
    fn run_as_planned(&self, node: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        if let Some(passes) = self.settled(node, row) {
            if passes { sink(row) } else { Ok(()) }
        } else if self.is_tabled(node) {
            self.table(node, row)?.join(self.budget, row, &mut |row, _| sink(row))
        } else {
            self.run_afresh(node, row, sink)
        }
    }

    #[inline]
    fn run_afresh(&self, node: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        self.budget.step(1 + node.hidden.len() / 16)?;
        let to_hide = |&slot: &Slot| Some((slot, row.get(slot).filter(|_| !row.fixed.contains(slot))?));
        let hidden: Vec<_> = node.hidden.iter().filter_map(to_hide).collect();
        if hidden.is_empty() {
            return self.operate(node, row, sink);
        }
        hidden.iter().for_each(|&(slot, _)| row.values[slot] = None);
        let flow = self.operate(node, row, &mut |row| row.with(hidden.iter().copied(), &mut *sink));
        hidden.iter().for_each(|&(slot, key)| row.values[slot] = Some(key));
        flow
    }

    #[inline]
    fn operate(&self, node: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        match self.plan.choice(node).seed {
            Some(slot) => self.run_seeded(node, slot, row, sink),
            None => self.operate_plainly(node, row, sink),
        }
    }

    fn operate_plainly(&self, node: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        match &node.op {
            Op::Triple(triple) => self.scan(node, triple, row, sink),
            Op::Path { scope, subject, path, object } => self.path(node, scope, [subject, object], path, row, sink),
            Op::Values { slots, rows } => rows.iter().try_for_each(|values| {
                self.budget.step(1 + slots.len() / 4)?;
                row.with(
                    slots.iter().zip(values).filter_map(|(&slot, value)| Some((slot, value.as_deref()?))),
                    &mut *sink,
                )
            }),
            Op::Join(join) => self.join(node, join, &self.plan.choice(node).steps, row, sink),
            Op::Union(branches) => branches.iter().try_for_each(|branch| self.run(branch, row, sink)),
            Op::Optional { left, right, condition } => self.run(left, row, &mut |row| {
                let mut matched = false;
                self.run(right, row, &mut |row| {
                    if condition.as_ref().map_or(Ok(true), |condition| self.test(condition, row))? {
                        matched = true;
                        sink(row)?;
                    }
                    Ok(())
                })?;
                if matched { Ok(()) } else { sink(row) }
            }),
            Op::Minus { left, right } => self.run(left, row, &mut |row| {
                if self.subtracts(right, row)? { Ok(()) } else { sink(row) }
            }),
            Op::Extend { inner, slot, value } => self.run(inner, row, &mut |row| {
                self.solution.set(self.solution.get() + u64::from(!matches!(inner.op, Op::Extend { .. })));
                let value = self.key_of(value, row)?;
                row.with(value.map(|key| (*slot, key)), &mut *sink)
            }),
            Op::EachGraph { scope, inner } => self.each_graph(node, scope, inner, row, sink),
            Op::NameGraph { active, variable, inner } => {
                row.with(row.get(*variable).map(|name| (*active, name)), |row| {
                    self.run(inner, row, &mut |row| {
                        row.with(row.get(*active).map(|name| (*variable, name)), &mut *sink)
                    })
                })
            }
            Op::Group(group) => self.group(node, group, row, sink),
            Op::OrderBy { inner, keys, keep } => self.sort(node, inner, keys, *keep, row, sink),
            Op::Project { inner, .. } => self.run(inner, row, sink),
            Op::Distinct(inner) => self.distinct(inner, row, sink),
            Op::Slice { inner, offset, limit } => self.slice(node, inner, *offset, *limit, row, sink),
        }
    }

    /// Runs `steps`, which are operands and filters of `join`, in their order.
    pub fn join(
        &self,
        node: &Node,
        join: &'a Join,
        steps: &[usize],
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        for (done, &step) in steps.iter().enumerate() {
            let rest = &steps[done + 1..];
            match join.operands.get(step) {
                Some(operand) if rest.is_empty() => return self.run(operand, row, sink),
                Some(operand) => {
                    return self.run(operand, row, &mut |row| self.join(node, join, rest, row, sink));
                }
                None if self.test(&join.filters[step - join.operands.len()].test, row)? => {
                    self.profiler.iter().for_each(|profiler| profiler.pass(node, step - join.operands.len()))
                }
                None => return Ok(()),
            }
        }
        sink(row)
    }

    /// Returns whether the query has any solution.
    pub fn finds_anything(&self) -> Flow<bool> {
        self.has_solution(&self.program.root, &mut self.empty_row())
    }

    fn has_solution(&self, node: &'a Node, row: &mut Row<'a>) -> Flow<bool> {
        Halt::caught(self.run(node, row, &mut |_| Err(Halt::Enough)))
    }

    /// `EXISTS`: within `pattern`, the variables that `row` binds are constants.
    pub fn exists(&self, pattern: &'a Node, row: &mut Row<'a>) -> Flow<bool> {
        let substituted: Vec<_> =
            pattern.mentioned.ones().filter(|&slot| row.get(slot).is_some() && !row.fixed.put(slot)).collect();
        let found = self.has_solution(pattern, row);
        substituted.into_iter().for_each(|slot| row.fixed.remove(slot));
        found
    }

    /// `MINUS`: whether a solution of `right` is compatible with `row` and shares a variable with it.
    fn subtracts(&self, right: &'a Node, row: &mut Row<'a>) -> Flow<bool> {
        let is_shared = |slot: Slot| row.get(slot).is_some() && !row.fixed.contains(slot);
        if right.certain.ones().any(is_shared) {
            return self.has_solution(right, row);
        }
        let shared: Vec<_> =
            right.possible.ones().enumerate().filter(|&(_, slot)| is_shared(slot)).map(|(column, _)| column).collect();
        if shared.is_empty() {
            return Ok(false);
        }
        Halt::caught(self.table(right, row)?.join(self.budget, row, &mut |_, values| {
            if shared.iter().any(|&column| values[column].is_some()) { Err(Halt::Enough) } else { Ok(()) }
        }))
    }

    fn each_graph(
        &self,
        node: &Node,
        scope: &'a Scope,
        inner: &'a Node,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        match target(scope, row) {
            Target::EveryNamed => self.graphs.names(scope.view, &needed::patterns(inner, scope, row), &mut |name| {
                row.with(scope.slot().map(|slot| (slot, name)), |row| self.run(inner, row, sink))
            }),
            Target::Named(name) if !self.graphs.has_graph(scope.view, name, &self.scan_hints[node.id])? => Ok(()),
            Target::Named(_) | Target::Default => self.run(inner, row, sink),
        }
    }

    fn distinct(&self, inner: &'a Node, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let slots: Vec<_> = inner.possible.ones().collect();
        let mut seen = HashSet::<Box<[_]>>::default();
        let mut values = Vec::new();
        let mut lease = self.budget.lease();
        self.run(inner, row, &mut |row| {
            values.clear();
            values.extend(row.project(&slots));
            if seen.contains(&values[..]) {
                return Ok(());
            }
            lease.add_row(slots.len())?;
            seen.insert(values[..].into());
            sink(row)
        })
    }

    fn slice(
        &self,
        node: &Node,
        inner: &'a Node,
        offset: usize,
        limit: Option<usize>,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let mut left = limit.unwrap_or(usize::MAX);
        if left == 0 {
            return Ok(());
        }
        let counted = self.counted(node, inner, row)?;
        let mut skip = if counted.is_some() { 0 } else { offset };
        let mut full = false;
        let sorted = sort::sort_below(inner);
        // A table passes its rows on after the sort has ended, when its ties are no longer known.
        let hides_ties = sorted.is_some() && sort::down_to_sort(inner).any(|node| self.is_tabled(node));
        let mut take = |row: &mut Row<'a>| {
            // The last row before the offset or the limit could have changed places with one after it.
            let is_last = skip == 1 || (skip == 0 && left == 1);
            if is_last && (hides_ties || sorted.is_some_and(|sort| self.ties[sort.id].get())) {
                self.has_chosen.set(true);
            }
            if skip > 0 {
                skip -= 1;
                return Ok(());
            }
            sink(row)?;
            left -= 1;
            full = left == 0;
            if full { Err(Halt::Enough) } else { Ok(()) }
        };
        let flow = match counted {
            Some(counted) => self.scan_from(counted, offset as u64, row, &mut take),
            None => self.run(inner, row, &mut take),
        };
        if full { Ok(()) } else { flow }
    }
}

#[inline]
pub fn target<'a>(scope: &'a Scope, row: &Row<'a>) -> Target<'a> {
    match &scope.graph {
        None => Target::Default,
        Some(graph) => row.resolve(graph).map_or(Target::EveryNamed, Target::Named),
    }
}

//! Plans: the prover's hints on how to run a query. Any plan that decodes gives a right answer.

#[cfg(feature = "set-proofs")]
mod shape;

use hexaproof_hexastore::Order;
use hexaproof_merkle::wire::{Input, put_uint};
#[cfg(feature = "set-proofs")]
pub use shape::{Column, Shape};
use spargebra::algebra::AggregateFunction;

use crate::program::{Expression, Filter, Group, Join, Node, Op, Program, Slot, Slots};

/// Set in an operator's byte if it has a part in a set proof.
const SETS: u8 = 0x80;

/// How to run one node.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// Compute the solutions once and join by hash, in place of running the node for each row.
    pub table: bool,
    /// Which variant of the operator to use. Zero always exists.
    pub variant: u8,
    /// For a join, the order of its operands (numbered first) and its filters.
    pub steps: Vec<usize>,
    /// The variable whose values come from a set proof.
    pub seed: Option<Slot>,
    /// For a triple pattern, whether it is a set in the set proofs around it. For a union, whether they are split by branch.
    pub is_part: bool,
    /// The rows that the planner expects. It is not part of a proof.
    pub estimate: Option<f64>,
}

impl Choice {
    /// For a triple pattern.
    #[inline]
    pub fn preference(&self) -> Order {
        Order::ALL[usize::from(self.variant)]
    }

    /// For a path whose ends are both known.
    pub(crate) fn walks_backward(&self) -> bool {
        self.variant == 1
    }

    /// For a slice or a count over one pattern.
    pub fn uses_counts(&self) -> bool {
        self.variant == 1
    }
}

/// One choice for each node of a program.
#[derive(Clone, Debug, Default)]
pub struct Plan(pub Vec<Choice>);

impl Plan {
    #[inline]
    pub fn choice(&self, node: &Node) -> &Choice {
        &self.0[node.id]
    }

    pub fn encode(&self, program: &Program) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (choice, node) in self.0.iter().zip(program.root.preorder()) {
            let has_sets = choice.is_part || choice.seed.is_some();
            bytes.push(if has_sets { SETS } else { 0 } | choice.variant << 1 | u8::from(choice.table));
            let seed = (has_sets && !matches!(node.op, Op::Triple(_))).then(|| choice.seed.map_or(0, |slot| slot + 1));
            seed.iter().chain(&choice.steps).for_each(|&number| put_uint(&mut bytes, number as u64));
        }
        bytes
    }

    /// `None` unless `bytes` are a plan for `program`.
    pub fn decode(bytes: &[u8], program: &Program) -> Option<Self> {
        let mut input = Input(bytes);
        let mut choices = Vec::new();
        for node in program.root.preorder() {
            let byte = input.byte().ok()?;
            let mut choice = Choice { table: byte & 1 == 1, variant: (byte & !SETS) >> 1, ..Choice::default() };
            if choice.variant >= variants(node) {
                return None;
            }
            if byte & SETS != 0 {
                choice.is_part = matches!(node.op, Op::Triple(_) | Op::Union(_));
                if !matches!(node.op, Op::Triple(_)) {
                    choice.seed = usize::try_from(input.uint().ok()?).ok()?.checked_sub(1);
                }
                if !(if choice.seed.is_some() { may_have_set_proof(node) } else { choice.is_part }) {
                    return None;
                }
            }
            if let Op::Join(join) = &node.op {
                let steps =
                    (0..join.operands.len() + join.filters.len()).map(|_| usize::try_from(input.uint().ok()?).ok());
                choice.steps = steps.collect::<Option<Vec<_>>>().filter(|steps| is_valid_order(join, steps))?;
            }
            choices.push(choice);
        }
        input.finish().ok().map(|()| Self(choices))
    }
}

/// Returns whether a plan may give `node` a set proof.
pub fn may_have_set_proof(node: &Node) -> bool {
    !node.volatile && matches!(node.op, Op::Join(_) | Op::Minus { .. } | Op::Union(_))
}

/// Returns the number of variants that the operator of `node` has.
pub fn variants(node: &Node) -> u8 {
    match &node.op {
        Op::Triple(_) => 6,
        Op::Path { .. } => 2,
        Op::Slice { inner, .. } if inner.lone_triple().is_some() => 2,
        Op::Group(group) if only_counts(group) => 2,
        _ => 1,
    }
}

/// Whether every aggregate is the number of matches of one pattern.
fn only_counts(group: &Group) -> bool {
    let counts_matches =
        |argument: &Expression| matches!(argument, Expression::Slot(slot) if group.inner.certain.contains(*slot));
    group.keys.is_empty()
        && group.inner.lone_triple().is_some()
        && group.aggregates.iter().all(|(_, aggregate)| {
            aggregate.function == AggregateFunction::Count
                && !aggregate.distinct
                && aggregate.argument.as_ref().is_none_or(counts_matches)
        })
}

/// For each number of operands done in this order, the slots whose values can still change.
pub fn unsettled<'n>(order: impl DoubleEndedIterator<Item = &'n Node> + Clone) -> Vec<Slots> {
    let mut pending = vec![Slots::new()];
    for operand in order.clone().rev() {
        pending.push(&pending[pending.len() - 1] | &operand.possible);
    }
    pending.reverse();
    let mut certain = Slots::new();
    for (operand, pending) in order.zip(&mut pending[1..]) {
        certain.union_with(&operand.certain);
        pending.difference_with(&certain);
    }
    pending
}

/// Whether `filter` gives its final verdict once `done` of the operands have run.
pub fn is_ready(filter: &Filter, unsettled: &[Slots], done: usize) -> bool {
    filter.slots.is_disjoint(&unsettled[done]) && (!filter.volatile || done + 1 == unsettled.len())
}

/// Each step comes once, and no filter comes before its variables are settled.
pub fn is_valid_order(join: &Join, steps: &[usize]) -> bool {
    let mut seen = Slots::with_capacity(steps.len());
    if !steps.iter().all(|&step| step < steps.len() && !seen.put(step)) {
        return false;
    }
    let unsettled = unsettled(steps.iter().filter_map(|&step| join.operands.get(step)));
    let mut done = 0;
    steps.iter().all(|&step| match step.checked_sub(join.operands.len()) {
        Some(filter) => is_ready(&join.filters[filter], &unsettled, done),
        None => {
            done += 1;
            true
        }
    })
}

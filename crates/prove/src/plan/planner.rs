//! Chooses a plan. Only the prover runs this, so it can change without breaking any proof.

use foldhash::HashMap;
use hexaproof_hexastore::GRAPH;
use hexaproof_sparql::exec::{Executor, Flow, Target, TermKey};
use hexaproof_sparql::plan::{Choice, Plan, Shape, variants};
use hexaproof_sparql::program::{Form, Node, Op, Slot, Slots};

use super::Seeds;
use super::estimate::Matches;
use super::join_order::{Density, Estimate, ROW};

/// The share of rows that a filter is taken to pass.
pub(super) const FILTER_PASSES: f64 = 0.5;

/// `explains` asks for estimates even where no choice depends on them.
pub(crate) fn plan(executor: &Executor<'_>, seeds: &Seeds, explains: bool) -> Flow<Plan> {
    let program = executor.program;
    let mut planner = Planner {
        executor,
        choices: vec![Choice::default(); program.nodes],
        matches: (0..program.nodes).map(|_| None).collect(),
        domains: HashMap::default(),
        samples: HashMap::default(),
        estimates: HashMap::default(),
        stops_early: matches!(program.form, Form::Ask),
        deciding: true,
        explains,
        seeds,
        settled: Slots::new(),
    };
    planner.visit(&program.root, &Slots::new(), 1.0)?;
    #[cfg(test)]
    if let Some(seed) = seeds.any_plan {
        planner.choices = super::any_plan::random_plan(program, &mut fastrand::Rng::with_seed(seed)).0;
    }
    seeds.operators.iter().for_each(|seed| planner.choices[seed.node].seed = Some(seed.slot));
    seeds.parts.ones().for_each(|part| planner.choices[part].is_part = true);
    Ok(Plan(planner.choices))
}

pub(super) struct Planner<'e, 'a> {
    pub(super) executor: &'e Executor<'a>,
    pub(super) choices: Vec<Choice>,
    /// For each triple pattern, once it has been counted.
    pub(super) matches: Vec<Option<Matches<'e, 'a>>>,
    /// For a pattern, a place in it, and the node whose values arrive there: the pattern's matches
    /// divided by the matches for one value.
    pub(super) domains: HashMap<(usize, usize, Option<usize>), f64>,
    pub(super) samples: HashMap<(usize, Slot), Vec<TermKey<'a>>>,
    /// For a node and the slots that are bound in advance.
    pub(super) estimates: HashMap<(usize, Vec<Slot>), Estimate>,
    /// Whether a consumer may stop after a few rows, which makes reading ahead a waste.
    pub(super) stops_early: bool,
    /// False while alternatives are priced, when choices need not be final.
    pub(super) deciding: bool,
    explains: bool,
    pub(super) seeds: &'e Seeds,
    /// The nodes that the set proofs around the one at hand have settled.
    pub(super) settled: Slots,
}

/// Tells how an operand's variables are bound before it runs. For a slot, it returns `None` if the slot is unbound, and
/// otherwise the operand that binds it, if that is known.
pub(super) type Given<'g, 'a> = dyn Fn(Slot) -> Option<Option<&'a Node>> + 'g;

impl<'a> Planner<'_, 'a> {
    /// Plans `node` for `inputs` rows that bind `bound`, and estimates all that it yields for them.
    pub(super) fn visit(&mut self, node: &'a Node, bound: &Slots, inputs: f64) -> Flow<Estimate> {
        self.executor.budget.step(64)?;
        let mut bound = bound & &node.mentioned;
        node.hidden.iter().filter(|&&slot| !self.executor.program.graph_slots.contains(slot)).for_each(|&slot| {
            if bound.contains(slot) {
                bound.remove(slot);
            }
        });
        self.choices[node.id] = Choice {
            variant: u8::from(variants(node) == 2 && !matches!(node.op, Op::Path { .. })),
            ..Choice::default()
        };
        let estimate = match self.seeds.operators.iter().find(|seed| seed.node == node.id && bound.is_clear()) {
            Some(seed) => {
                let shape = Shape::of(node, seed.slot, &|part| self.seeds.parts.contains(part.id)).unwrap_or_default();
                let outer = self.settled.clone();
                let shapes = shape.branches().into_iter().chain([&shape]);
                self.settled.extend(shapes.flat_map(|shape| &shape.settled).map(|(inner, _)| *inner));
                let estimate = self.operator(node, &with(&bound, seed.slot), inputs * seed.values as f64);
                self.settled = outer;
                estimate?
            }
            None => self.operator(node, &bound, inputs)?,
        };
        self.choices[node.id].estimate = Some(estimate.rows);
        if self.deciding && !matches!(node.op, Op::Join(_)) {
            let mut patterns = Vec::new();
            node.op.parts().1.into_iter().for_each(|expression| expression.patterns(&mut patterns));
            let visible = node.op.parts().0.iter().fold(bound, |all, inner| &all | &inner.possible);
            patterns.into_iter().try_for_each(|pattern| self.exists(pattern, &visible, estimate.rows))?;
        }
        Ok(estimate)
    }

    pub(super) fn stopping_early<T>(&mut self, stops_early: bool, plan: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.stops_early, stops_early);
        let planned = plan(self);
        self.stops_early = outer;
        planned
    }

    pub(super) fn exists(&mut self, pattern: &'a Node, bound: &Slots, inputs: f64) -> Flow {
        self.stopping_early(true, |planner| planner.visit(pattern, bound, inputs)).map(drop)
    }

    fn operator(&mut self, node: &'a Node, bound: &Slots, inputs: f64) -> Flow<Estimate> {
        let scaled = |estimate: Estimate, share: f64| Estimate {
            rows: estimate.rows * share,
            cost: estimate.cost + estimate.rows * ROW,
        };
        Ok(match &node.op {
            Op::Triple(triple) => {
                self.choices[node.id].variant = self.preference(node, triple, bound, None)? as u8;
                // A pattern that nothing depends on needs no statistics.
                if self.executor.program.nodes <= 3 && !self.explains {
                    Estimate::default()
                } else {
                    self.seeks(node, triple, &|slot| bound.contains(slot).then_some(None), inputs)?
                }
            }
            Op::Path { scope, subject, path, object } => {
                self.path(node, scope, [subject, object], path, bound, inputs)?
            }
            Op::Values { rows, .. } => {
                let each = if bound.is_disjoint(&node.certain) { rows.len() as f64 } else { 0.5 };
                Estimate { rows: inputs * each, cost: inputs * rows.len() as f64 * ROW / 4.0 }
            }
            Op::Join(join) => self.join(node, join, bound, inputs)?,
            Op::Union(branches) => branches.iter().try_fold(Estimate::default(), |sum, branch| {
                self.visit(branch, bound, inputs)
                    .map(|branch| Estimate { rows: sum.rows + branch.rows, cost: sum.cost + branch.cost })
            })?,
            Op::Optional { left, right, .. } | Op::Minus { left, right } => {
                let kept = self.visit(left, bound, inputs)?;
                let bound = bound | &left.certain;
                let (other, table) = self.operand(right, &|slot| bound.contains(slot).then_some(None), kept.rows)?;
                if self.deciding {
                    self.decide(right, table, &bound, kept.rows)?;
                    self.choices[right.id].estimate = Some(other.rows);
                }
                let rows = if matches!(node.op, Op::Minus { .. }) {
                    kept.rows * FILTER_PASSES
                } else {
                    kept.rows.max(other.rows)
                };
                Estimate { rows, cost: kept.cost + other.cost }
            }
            Op::EachGraph { scope, inner } => match scope.slot().filter(|&slot| !bound.contains(slot)) {
                Some(active) => {
                    let mut everything = Matches::new(self.executor, scope.view, Target::EveryNamed, [None; 3])?;
                    let runs = inputs * everything.distinct(GRAPH)?;
                    let estimate = self.visit(inner, &with(bound, active), runs)?;
                    Estimate { cost: estimate.cost + runs * Density::TYPICAL.bytes, ..estimate }
                }
                None => self.visit(inner, bound, inputs)?,
            },
            Op::NameGraph { active, variable, inner } if bound.contains(*variable) => {
                self.visit(inner, &with(bound, *active), inputs)?
            }
            Op::NameGraph { inner, .. } | Op::Extend { inner, .. } | Op::Project { inner, .. } => {
                self.visit(inner, bound, inputs)?
            }
            Op::Distinct(inner) => scaled(self.visit(inner, bound, inputs)?, 0.8),
            Op::OrderBy { inner, .. } => {
                scaled(self.stopping_early(false, |planner| planner.visit(inner, bound, inputs))?, 1.0)
            }
            Op::Group(group) => {
                let all = self.stopping_early(false, |planner| planner.visit(&group.inner, bound, inputs))?;
                let one_group = group.keys.iter().all(|&key| bound.contains(key));
                Estimate { rows: if one_group { inputs } else { all.rows * 0.2 }, ..scaled(all, 1.0) }
            }
            Op::Slice { inner, offset, limit } => {
                self.choices[node.id].variant &= u8::from(*offset > 0);
                let all = self.stopping_early(limit.is_some(), |planner| planner.visit(inner, bound, inputs))?;
                Estimate { rows: all.rows.min(limit.map_or(f64::MAX, |limit| inputs * limit as f64)), ..all }
            }
        })
    }
}

fn with(slots: &Slots, slot: Slot) -> Slots {
    let mut slots = slots.clone();
    slots.grow_and_insert(slot);
    slots
}

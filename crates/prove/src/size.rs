//! Refusing an answer that cannot fit in memory, before its rows are made.

use hexaproof_sparql::exec::{CELL_BYTES, Executor, Flow, Halt};
use hexaproof_sparql::plan::Plan;
use hexaproof_sparql::program::{Form, Join, Node, Op, Program, Slots};

/// The join below `node` that it has at least as many solutions as.
fn join_below(node: &Node) -> Option<(&Node, &Join)> {
    match &node.op {
        Op::Join(join) if !node.volatile => Some((node, join)),
        Op::Project { inner, .. } | Op::Extend { inner, .. } | Op::OrderBy { inner, keep: None, .. } => {
            join_below(inner)
        }
        Op::Optional { left, .. } => join_below(left),
        _ => None,
    }
}

/// The `steps` of a join, in groups that share no variable. Each group keeps its order.
fn independent_groups(join: &Join, steps: &[usize]) -> Vec<Vec<usize>> {
    let mut groups = Vec::<(Slots, Vec<usize>)>::new();
    for (place, &step) in steps.iter().enumerate() {
        let slots = join
            .operands
            .get(step)
            .map_or_else(|| &join.filters[step - join.operands.len()].slots, |operand| &operand.mentioned);
        let mut merged = (slots.clone(), vec![place]);
        for (other, places) in groups.extract_if(.., |(other, _)| !other.is_disjoint(slots)) {
            merged.0.union_with(&other);
            merged.1.extend(places);
        }
        merged.1.sort_unstable();
        groups.push(merged);
    }
    groups.into_iter().map(|(_, places)| places.into_iter().map(|place| steps[place]).collect()).collect()
}

/// The factors of the cross product that a query's answer has at least as many rows as.
pub(crate) struct CrossProduct<'a> {
    node: &'a Node,
    join: &'a Join,
    factors: Vec<Vec<usize>>,
    row_bytes: usize,
}

impl<'a> CrossProduct<'a> {
    /// Finds it in a planned query, if that has one.
    pub(crate) fn of(program: &'a Program, plan: &Plan) -> Option<Self> {
        let Form::Select(columns) = &program.form else { return None };
        let (node, join) = join_below(&program.root).filter(|(_, join)| join.operands.len() > 1)?;
        let factors = independent_groups(join, &plan.choice(node).steps);
        let row_bytes = CELL_BYTES * columns.len();
        (factors.len() > 1 && row_bytes > 0).then_some(Self { node, join, factors, row_bytes })
    }

    /// Whether its rows alone take more than `memory`. Each factor is counted alone, and no further than is needed.
    pub(crate) fn exceeds(&self, executor: &Executor<'a>, memory: usize) -> Flow<bool> {
        let too_many = memory / self.row_bytes + 1;
        let mut counts = Vec::new();
        for factor in &self.factors {
            match self.count(executor, factor, too_many.isqrt() + 1)? {
                0 => return Ok(false),
                count => counts.push(count),
            }
        }
        let product = |counts: &[usize]| counts.iter().fold(1_usize, |product, count| product.saturating_mul(*count));
        for (at, factor) in self.factors.iter().enumerate() {
            if product(&counts) < too_many && counts[at] > too_many.isqrt() {
                let others = product(&counts) / counts[at];
                counts[at] = self.count(executor, factor, too_many.div_ceil(others))?;
            }
        }
        Ok(product(&counts) >= too_many)
    }

    fn count(&self, executor: &Executor<'a>, steps: &[usize], most: usize) -> Flow<usize> {
        let mut count = 0;
        Halt::caught(executor.join(self.node, self.join, steps, &mut executor.empty_row(), &mut |_| {
            count += 1;
            if count < most { Ok(()) } else { Err(Halt::Enough) }
        }))?;
        Ok(count)
    }
}

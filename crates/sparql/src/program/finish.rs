//! The last pass of a compilation: numbers the nodes, and ties filters to the scans they narrow.

use foldhash::HashMap;

use super::{Comparison, Expression, Join, Node, Op, Restriction, Slot};

#[derive(Default)]
struct Finisher {
    nodes: usize,
    restrictions: Vec<Vec<Restriction>>,
}

/// Returns the number of nodes, and the lists of restrictions that triple patterns point to.
pub(super) fn finish(root: &mut Node) -> (usize, Vec<Vec<Restriction>>) {
    let mut finisher = Finisher::default();
    finisher.node(root);
    (finisher.nodes, finisher.restrictions)
}

impl Finisher {
    fn node(&mut self, node: &mut Node) {
        node.id = self.nodes;
        self.nodes += 1;
        match &mut node.op {
            Op::Join(join) => {
                self.restrict(join);
                let several = join.operands.len() > 1;
                join.operands.iter_mut().for_each(|operand| operand.once = operand.volatile && several);
            }
            Op::Optional { right, .. } | Op::Minus { right, .. } => right.once = right.volatile,
            _ => {}
        }
        let (inner, expressions) = node.op.parts_mut();
        inner.into_iter().for_each(|node| self.node(node));
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Exists(pattern) => self.node(pattern),
            other => other.operands_mut().iter_mut().for_each(|operand| self.expression(operand)),
        }
    }

    fn restrict(&mut self, join: &mut Join) {
        let mut lists = HashMap::<Slot, usize>::default();
        for (slot, restriction) in join.filters.iter().filter_map(|filter| restriction(&filter.test)) {
            let list = *lists.entry(slot).or_insert(self.restrictions.len());
            self.restrictions.resize_with(self.restrictions.len().max(list + 1), Vec::new);
            self.restrictions[list].push(restriction);
        }
        for operand in &mut join.operands {
            if let Op::Triple(triple) = &mut operand.op {
                triple.restrictions = triple.terms.each_ref().map(|term| lists.get(&term.slot()?).copied());
            }
        }
    }
}

fn restriction(test: &Expression) -> Option<(Slot, Restriction)> {
    let Expression::Compare(comparison, operands) = test else { return None };
    let mirrored = match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::Equal => Comparison::Equal,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Greater => Comparison::Less,
    };
    match &**operands {
        [Expression::Slot(slot), bound] if bound.is_constant() => Some((*slot, (*comparison, bound.clone()))),
        [bound, Expression::Slot(slot)] if bound.is_constant() => Some((*slot, (mirrored, bound.clone()))),
        _ => None,
    }
}

//! Puts each filter where it can narrow a scan.

use hexaproof_hexastore::term::Kind;

use super::compile::Compiler;
use super::{Comparison, Expression, Filter, Join, Node, Op, Slots};
use crate::Error;

impl Compiler<'_> {
    /// Each filter goes into `GRAPH ?g`, and down the left side of `OPTIONAL`, `MINUS` and `BIND`,
    /// as far as its variables are certainly bound.
    pub(super) fn filter(&mut self, mut node: Node, mut filters: Vec<Filter>) -> Result<Node, Error> {
        let given = filters.len();
        match &mut node.op {
            Op::Optional { left, .. }
            | Op::Minus { left, .. }
            | Op::Extend { inner: left, .. }
            | Op::NameGraph { inner: left, .. } => self.sink(&mut filters, left, &Slots::new())?,
            Op::Join(join) => {
                // A filter on what the join's own patterns bind serves them better.
                let scans = join.operands.iter().filter(|node| matches!(node.op, Op::Triple(_)));
                let scanned = Slots::from_iter(scans.flat_map(|scan| scan.certain.ones()));
                for operand in &mut join.operands {
                    if matches!(operand.op, Op::NameGraph { .. }) {
                        self.sink(&mut filters, operand, &scanned)?;
                    }
                }
            }
            _ => {}
        }
        if filters.len() < given {
            node = self.node(node.op)?;
        }
        if filters.is_empty() {
            return Ok(node);
        }
        let mut join =
            if let Op::Join(join) = node.op { join } else { Join { operands: vec![node], filters: Vec::new() } };
        let graphs = Slots::from_iter(join.operands.iter().filter_map(|operand| match operand.op {
            Op::NameGraph { variable, .. } => Some(variable),
            _ => None,
        }));
        for filter in filters {
            match picked_graph(&filter.test, &graphs) {
                Some(name) => join.operands.push(self.node(name)?),
                None => join.filters.push(filter),
            }
        }
        self.node(Op::Join(join))
    }

    /// Moves to `inner` the filters that it settles, but for those that read any of `kept`.
    fn sink(&mut self, filters: &mut Vec<Filter>, inner: &mut Node, kept: &Slots) -> Result<(), Error> {
        let settled = |filter: &mut Filter| {
            !filter.volatile && filter.slots.is_subset(&inner.certain) && filter.slots.is_disjoint(kept)
        };
        let below: Vec<_> = filters.extract_if(.., settled).collect();
        if !below.is_empty() {
            let taken = std::mem::replace(inner, Node::new(Op::Join(Join::default())));
            *inner = self.nested(|compiler| compiler.filter(taken, below))?;
        }
        Ok(())
    }
}

/// `?g = <iri>` as `VALUES`, if `?g` is one of `graphs`, so that no other graph need be read.
fn picked_graph(test: &Expression, graphs: &Slots) -> Option<Op> {
    let (Expression::Compare(Comparison::Equal, pair) | Expression::SameTerm(pair)) = test else {
        return None;
    };
    let ([Expression::Slot(slot), Expression::Key(key)] | [Expression::Key(key), Expression::Slot(slot)]) = &**pair
    else {
        return None;
    };
    (graphs.contains(*slot) && Kind::of(key) == Some(Kind::Iri))
        .then(|| Op::Values { slots: vec![*slot], rows: vec![vec![Some(key.clone())]] })
}

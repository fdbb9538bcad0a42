//! Filters that say where a variable's values can be found.

use hexaproof_hexastore::term::{self, Kind};
use hexaproof_sparql::program::{Comparison, Expression, Node, Slot};
use spargebra::algebra::Function;

use super::patterns::Survey;

/// The variable that `test` requires to be one of some IRIs, with their keys.
fn one_of(test: &Expression) -> Option<(Slot, Vec<&[u8]>)> {
    fn iri(operand: &Expression) -> Option<&[u8]> {
        if let Expression::Key(key) = operand { (Kind::of(key) == Some(Kind::Iri)).then_some(key) } else { None }
    }
    match (test, test.operands()) {
        (Expression::In(_), [Expression::Slot(slot), list @ ..]) => {
            Some((*slot, list.iter().map(iri).collect::<Option<_>>()?))
        }
        (
            Expression::Compare(Comparison::Equal, _) | Expression::SameTerm(_),
            [Expression::Slot(slot), other] | [other, Expression::Slot(slot)],
        ) => Some((*slot, vec![iri(other)?])),
        (Expression::Or(_), [first, others @ ..]) => {
            others.iter().try_fold(one_of(first)?, |(slot, mut keys), other| {
                keys.extend(one_of(other).filter(|(own, _)| *own == slot)?.1);
                Some((slot, keys))
            })
        }
        _ => None,
    }
}

impl<'a> Survey<'a> {
    /// The text of a constant string, or of `STR` of a constant IRI.
    fn text(&self, operand: &Expression) -> Option<String> {
        let key = match (operand, operand.operands()) {
            (Expression::Key(key), _) if Kind::of(key) == Some(Kind::String) => key,
            (Expression::Call(Function::Str, _), [Expression::Key(key)]) if Kind::of(key) == Some(Kind::Iri) => key,
            _ => return None,
        };
        let body = self.program.bodies.iter().find(|body| *term::key(body) == **key);
        String::from_utf8(body.map_or(&**key, Vec::as_slice)[1..].to_vec()).ok()
    }

    /// Notes the IRIs, or the prefix by `STRSTARTS(STR(?x), …)`, that `test` requires of a variable that `node` always binds.
    pub(super) fn filter(&mut self, test: &'a Expression, node: &Node, group: usize) {
        if let Some((slot, keys)) = one_of(test).filter(|(slot, _)| node.certain.contains(*slot)) {
            let constants = keys.into_iter().map(|key| self.constant(key)).collect();
            return self.groups[group].values.push((slot, constants));
        }
        match (test, test.operands()) {
            (Expression::And(_), all) => all.iter().for_each(|test| self.filter(test, node, group)),
            (Expression::Call(Function::StrStarts, _), [Expression::Call(Function::Str, value), prefix]) => {
                if let ([Expression::Slot(slot)], Some(prefix)) = (&value[..], self.text(prefix))
                    && node.certain.contains(*slot)
                {
                    self.groups[group].prefixes.push((*slot, prefix));
                }
            }
            _ => {}
        }
    }
}

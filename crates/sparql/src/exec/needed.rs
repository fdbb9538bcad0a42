//! Finds the triple patterns of which a graph must match at least one for a group to have a solution in it.

use super::{Row, TermKey};
use crate::program::{Arg, Node, Op, Scope};

type Pattern<'a> = [Option<TermKey<'a>>; 3];

/// Returns patterns such that `node` has no solution in a graph of `scope` that matches none of them.
pub(super) fn patterns<'a>(node: &'a Node, scope: &Scope, row: &Row<'a>) -> Vec<Pattern<'a>> {
    first(node, scope, Some(row)).unwrap_or_else(|| vec![[None; 3]])
}

/// Returns the first such list that the group's own patterns give, or `None` if they give none with a known term.
fn first<'a>(node: &'a Node, scope: &Scope, row: Option<&Row<'a>>) -> Option<Vec<Pattern<'a>>> {
    let row = row.filter(|_| node.hidden.is_empty());
    let known = |term: &'a Arg| match term {
        Arg::Key(key) => Some(&**key),
        Arg::Slot(slot) => row?.get(*slot),
    };
    match &node.op {
        Op::Triple(triple) if triple.scope == *scope => {
            Some(triple.terms.each_ref().map(known)).filter(|terms| *terms != [None; 3]).map(|terms| vec![terms])
        }
        Op::Path { scope: own, subject, path, object } if own == scope && !path.may_be_empty() => {
            known(subject).or(known(object)).map(|end| vec![[Some(end), None, None], [None, None, Some(end)]])
        }
        Op::Join(join) => join.operands.iter().find_map(|operand| first(operand, scope, row)),
        Op::Union(branches) => {
            branches.iter().map(|branch| first(branch, scope, row)).collect::<Option<Vec<_>>>().map(|all| all.concat())
        }
        Op::Optional { left: inner, .. } | Op::Minus { left: inner, .. } | Op::Extend { inner, .. } => {
            first(inner, scope, row)
        }
        _ => None,
    }
}

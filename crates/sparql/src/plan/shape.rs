//! The set expression that holds every value which an operator's solutions give one variable.
//!
//! Running the operator once for each of those values gives the same solutions, each as often. This derivation is part
//! of the format of proofs.

use hexaproof_accumulator::Expression as Sets;
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{OBJECT, SUBJECT};

use super::may_have_set_proof;
use crate::program::{Arg, Expression, Filter, Join, Node, Op, Slot, Slots, Triple};

/// The terms at one place of a pattern's matches.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub node: usize,
    pub triple: &'a Triple,
    pub place: usize,
}

enum Operand<'a> {
    Column(Column<'a>),
    /// Its branches, and its number if it is split.
    Union(Vec<Shape<'a>>, Option<usize>),
    Nested(Shape<'a>),
}

/// The values that are in all of `kept`, which is not empty, and in none of `removed`.
#[derive(Default)]
pub struct Shape<'a> {
    /// For a branch of a union, its number.
    pub branch: usize,
    kept: Vec<Operand<'a>>,
    removed: Vec<Operand<'a>>,
    /// Whether the operator has a solution for each of them.
    is_exact: bool,
    /// The operators inside that need not run for such a value: each passes the row on once if true, and otherwise never.
    pub settled: Vec<(usize, bool)>,
}

impl<'a> Shape<'a> {
    /// For the variable `slot` of `node`, from the patterns that the plan `uses`. A union that it uses is split.
    pub fn of(node: &'a Node, slot: Slot, uses: &dyn Fn(&Node) -> bool) -> Option<Self> {
        may_have_set_proof(node).then(|| Deriving { slot, uses, in_exists: false }.shape(node)).flatten()
    }

    /// Narrows it to what `other` has too.
    fn meet(&mut self, other: Self) {
        self.kept.extend(other.kept);
        self.removed.extend(other.removed);
    }

    /// Its expression, given that of each column, from left to right.
    pub fn expression<E>(&self, of: &mut dyn FnMut(Column<'a>) -> Result<Sets, E>) -> Result<Sets, E> {
        let mut operand = |operand: &Operand<'a>| match operand {
            Operand::Column(column) => of(*column),
            Operand::Union(all, _) => {
                all.iter().map(|one| one.expression(of)).collect::<Result<_, _>>().map(Sets::Union)
            }
            Operand::Nested(shape) => shape.expression(of),
        };
        let kept = self.kept.iter().map(&mut operand).collect::<Result<Vec<_>, _>>()?;
        let kept = <[_; 1]>::try_from(kept).map_or_else(Sets::Intersection, |[only]| only);
        self.removed.iter().try_fold(kept, |rest, next| Ok(Sets::Difference(Box::new([rest, operand(next)?]))))
    }

    /// The branches of the unions that are split, outer ones first. A set proof shows which values each has, and so
    /// settles it: it has no solution for any other.
    pub fn branches(&self) -> Vec<&Self> {
        let mut found = Vec::new();
        for (branch, is_split) in
            self.unions().flat_map(|(all, number)| all.iter().map(move |one| (one, number.is_some())))
        {
            found.extend(is_split.then_some(branch));
            found.extend(branch.branches());
        }
        found
    }

    fn unions(&self) -> impl Iterator<Item = (&[Self], Option<usize>)> {
        self.kept.iter().filter_map(|operand| {
            if let Operand::Union(all, number) = operand { Some((&all[..], *number)) } else { None }
        })
    }

    fn split_unions(&self) -> Vec<usize> {
        self.unions()
            .flat_map(|(all, number)| number.into_iter().chain(all.iter().flat_map(Self::split_unions)))
            .collect()
    }

    /// The patterns and the unions that it uses.
    pub fn parts(&self) -> Vec<usize> {
        self.columns().iter().map(|column| column.node).chain(self.split_unions()).collect()
    }

    /// Whether a run for its values can read less than any other.
    pub fn saves_reads(&self) -> bool {
        self.kept.len() + self.removed.len() > 1 || !self.split_unions().is_empty()
    }

    /// Its columns, from left to right.
    pub fn columns(&self) -> Vec<Column<'a>> {
        let within = |operand: &Operand<'a>| match operand {
            Operand::Column(column) => vec![*column],
            Operand::Union(all, _) => all.iter().flat_map(Self::columns).collect(),
            Operand::Nested(shape) => shape.columns(),
        };
        self.kept.iter().chain(&self.removed).flat_map(within).collect()
    }
}

#[derive(Clone, Copy)]
struct Deriving<'u> {
    slot: Slot,
    uses: &'u dyn Fn(&Node) -> bool,
    /// There the variable is a constant, which `MINUS` does not count as shared.
    in_exists: bool,
}

impl Deriving<'_> {
    fn shape<'a>(self, node: &'a Node) -> Option<Shape<'a>> {
        if !node.certain.contains(self.slot) {
            return None;
        }
        match &node.op {
            Op::Triple(triple) if (self.uses)(node) => self.pattern(node, triple),
            Op::Join(join) => self.join(node, join),
            Op::Union(branches) => {
                let all = branches
                    .iter()
                    .map(|branch| Some(Shape { branch: branch.id, ..self.shape(branch)? }))
                    .collect::<Option<Vec<_>>>()?;
                let is_exact = all.iter().all(|branch| branch.is_exact);
                Some(Shape {
                    kept: vec![Operand::Union(all, (self.uses)(node).then_some(node.id))],
                    is_exact,
                    ..Shape::default()
                })
            }
            Op::Minus { left, right } => {
                let mut shape = self.shape(left)?;
                let other = self.apart(right, &left.possible).filter(|_| !self.in_exists);
                shape.is_exact &= Self::remove(&mut shape, right, other);
                Some(shape)
            }
            Op::Optional { left: inner, .. } | Op::Extend { inner, .. } => {
                self.shape(inner).map(|shape| Shape { is_exact: false, ..shape })
            }
            _ => None,
        }
    }

    fn pattern<'a>(self, node: &Node, triple: &'a Triple) -> Option<Shape<'a>> {
        let (place, is_whole) = match &triple.terms {
            _ if triple.scope.slot().is_some() => return None,
            [Arg::Slot(_), Arg::Key(_), Arg::Key(object)] if Kind::of(object) != Some(Kind::Blank) => (SUBJECT, true),
            [Arg::Slot(subject), Arg::Key(_), Arg::Slot(object)] if subject != object => {
                (if *subject == self.slot { SUBJECT } else { OBJECT }, false)
            }
            _ => return None,
        };
        let kept = vec![Operand::Column(Column { node: node.id, triple, place })];
        Some(Shape {
            kept,
            is_exact: true,
            settled: Vec::from_iter(is_whole.then_some((node.id, true))),
            ..Shape::default()
        })
    }

    fn shares_no_other(self, a: &Slots, b: &Slots) -> bool {
        a.intersection(b).all(|slot| slot == self.slot)
    }

    /// The shape of `node`, if none of the other variables that are `bound` around it can matter to it.
    fn apart<'a>(self, node: &'a Node, bound: &Slots) -> Option<Shape<'a>> {
        self.shares_no_other(&node.mentioned, bound).then(|| self.shape(node)).flatten()
    }

    /// Takes out the values for which `node` has a solution, if `other` is exactly those.
    fn remove<'a>(shape: &mut Shape<'a>, node: &Node, other: Option<Shape<'a>>) -> bool {
        let Some(other) = other.filter(|other| other.is_exact) else { return false };
        shape.removed.push(Operand::Nested(other));
        shape.settled.push((node.id, false));
        true
    }

    fn join<'a>(self, node: &Node, join: &'a Join) -> Option<Shape<'a>> {
        let mut shape = Shape { is_exact: true, ..Shape::default() };
        let mut mentioned = Slots::new();
        for operand in &join.operands {
            let mut own = self.shape(operand).unwrap_or_default();
            shape.is_exact &= own.is_exact && self.shares_no_other(&operand.mentioned, &mentioned);
            mentioned.union_with(&operand.mentioned);
            shape.settled.append(&mut own.settled);
            shape.meet(own);
        }
        for filter in &join.filters {
            shape.is_exact &= self.filter(&mut shape, filter, &node.possible);
        }
        Some(shape).filter(|shape| !shape.kept.is_empty())
    }

    /// Narrows `shape` by an `EXISTS` or a `NOT EXISTS`. Returns whether all that is left passes it.
    fn filter<'a>(self, shape: &mut Shape<'a>, filter: &'a Filter, bound: &Slots) -> bool {
        let within = |pattern: &'a Node| Self { in_exists: true, ..self }.apart(pattern, bound);
        match &filter.test {
            Expression::Exists(pattern) => within(pattern).is_some_and(|other| {
                let is_exact = other.is_exact;
                shape.settled.extend(is_exact.then_some((pattern.id, true)));
                shape.meet(other);
                is_exact
            }),
            Expression::Not(operand) => match &**operand {
                [Expression::Exists(pattern)] => Self::remove(shape, pattern, within(pattern)),
                _ => false,
            },
            _ => false,
        }
    }
}

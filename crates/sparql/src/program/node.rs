//! Operators, and which variables each may be given in advance.
//!
//! Running a node on a row means joining that row with the node's solutions. Most variables that
//! the row binds can simply be used inside the node, which is what turns a join into index seeks.
//! The others are *hidden* while it runs and compared afterwards, so every join order gives the
//! answer that SPARQL's bottom-up semantics defines.

use fixedbitset::FixedBitSet;

use super::{Aggregate, Expression, Path};

/// A variable's number.
pub type Slot = usize;
pub type Slots = FixedBitSet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Arg {
    Slot(Slot),
    Key(Box<[u8]>),
}

impl Arg {
    pub fn slot(&self) -> Option<Slot> {
        if let Self::Slot(slot) = self { Some(*slot) } else { None }
    }
}

/// The active graph: a view's default graph, or one of its named graphs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    pub view: usize,
    pub graph: Option<Arg>,
}

impl Scope {
    pub fn slot(&self) -> Option<Slot> {
        self.graph.as_ref()?.slot()
    }
}

#[derive(Clone, Debug)]
pub struct Triple {
    pub scope: Scope,
    pub terms: [Arg; 3],
    /// For each term, its restrictions in [`Program::restrictions`](super::Program::restrictions).
    pub restrictions: [Option<usize>; 3],
}

impl Triple {
    /// The slots of the subject, the predicate, the object and the graph.
    pub fn slots(&self) -> [Option<Slot>; 4] {
        let [s, p, o] = self.terms.each_ref().map(Arg::slot);
        [s, p, o, self.scope.slot()]
    }
}

#[derive(Clone, Debug)]
pub struct Filter {
    pub test: Expression,
    pub slots: Slots,
    pub volatile: bool,
}

impl Filter {
    pub fn new(test: Expression) -> Self {
        Self { slots: test.slots(), volatile: test.is_volatile(), test }
    }
}

/// Operands and filters, to be run in the order that the plan gives.
#[derive(Clone, Debug, Default)]
pub struct Join {
    pub operands: Vec<Node>,
    pub filters: Vec<Filter>,
}

#[derive(Clone, Debug)]
pub struct Group {
    pub inner: Box<Node>,
    pub keys: Vec<Slot>,
    pub aggregates: Vec<(Slot, Aggregate)>,
}

#[derive(Clone, Debug)]
pub enum Op {
    Triple(Triple),
    Path {
        scope: Scope,
        subject: Arg,
        path: Path,
        object: Arg,
    },
    Values {
        slots: Vec<Slot>,
        rows: Vec<Vec<Option<Box<[u8]>>>>,
    },
    Join(Join),
    Union(Vec<Node>),
    Optional {
        left: Box<Node>,
        right: Box<Node>,
        condition: Option<Expression>,
    },
    Minus {
        left: Box<Node>,
        right: Box<Node>,
    },
    Extend {
        inner: Box<Node>,
        slot: Slot,
        value: Expression,
    },
    /// Runs `inner` in the scope's graph if that exists, or in each named graph if it is unbound.
    EachGraph {
        scope: Scope,
        inner: Box<Node>,
    },
    /// Joins a `GRAPH`'s variable with the slot that holds its active graph.
    NameGraph {
        active: Slot,
        variable: Slot,
        inner: Box<Node>,
    },
    Group(Group),
    /// Each key has whether it descends. Only the first `keep` rows will be used.
    OrderBy {
        inner: Box<Node>,
        keys: Vec<(Expression, bool)>,
        keep: Option<usize>,
    },
    /// The variables that are not in `slots` have slots of their own, so this has nothing to do.
    Project {
        inner: Box<Node>,
        slots: Slots,
    },
    Distinct(Box<Node>),
    Slice {
        inner: Box<Node>,
        offset: usize,
        limit: Option<usize>,
    },
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The node's number in preorder.
    pub id: usize,
    pub op: Op,
    /// Bound in every solution.
    pub certain: Slots,
    /// Bound in some solution.
    pub possible: Slots,
    /// Read or bound anywhere inside.
    pub mentioned: Slots,
    pub hidden: Vec<Slot>,
    /// Whether a second run gives other solutions, as with `RAND()`.
    pub volatile: bool,
    /// Whether its solutions must be computed once and kept, whatever the plan says.
    pub once: bool,
    pub depth: usize,
}

fn union<'a>(sets: impl IntoIterator<Item = &'a Slots>) -> Slots {
    let mut all = Slots::new();
    sets.into_iter().for_each(|set| all.union_with(set));
    all
}

/// Lists an operator's inner nodes and its expressions, shared or mutable.
macro_rules! parts {
    ($op:expr, $iter:ident $(, $mutable:tt)?) => {
        match $op {
            Op::Triple(_) | Op::Path { .. } | Op::Values { .. } => (vec![], vec![]),
            Op::Join(join) => {
                (join.operands.$iter().collect(), join.filters.$iter().map(|filter| &$($mutable)? filter.test).collect())
            }
            Op::Union(branches) => (branches.$iter().collect(), vec![]),
            Op::Optional { left, right, condition } => (vec![left, right], condition.$iter().collect()),
            Op::Minus { left, right } => (vec![left, right], vec![]),
            Op::Extend { inner, value, .. } => (vec![inner], vec![value]),
            Op::Group(Group { inner, aggregates, .. }) => {
                (vec![inner], aggregates.$iter().filter_map(|(_, aggregate)| aggregate.argument.$iter().next()).collect())
            }
            Op::OrderBy { inner, keys, .. } => (vec![inner], keys.$iter().map(|(key, _)| key).collect()),
            Op::EachGraph { inner, .. }
            | Op::NameGraph { inner, .. }
            | Op::Project { inner, .. }
            | Op::Distinct(inner)
            | Op::Slice { inner, .. } => (vec![inner], vec![]),
        }
    };
}

impl Op {
    pub fn parts(&self) -> (Vec<&Node>, Vec<&Expression>) {
        parts!(self, iter)
    }

    pub(super) fn parts_mut(&mut self) -> (Vec<&mut Node>, Vec<&mut Expression>) {
        parts!(self, iter_mut, mut)
    }

    /// The slots that are bound in every solution, and in some.
    fn bound(&self, inner: &[&Node]) -> (Slots, Slots) {
        let certain = union(inner.iter().map(|node| &node.certain));
        let possible = union(inner.iter().map(|node| &node.possible));
        let with = |set: &Slots, more: Option<Slot>| set | &Slots::from_iter(more);
        let both = |set: Slots| (set.clone(), set);
        match self {
            Self::Triple(triple) => both(Slots::from_iter(triple.slots().into_iter().flatten())),
            Self::Path { scope, subject, object, .. } => {
                both(Slots::from_iter([subject.slot(), object.slot(), scope.slot()].into_iter().flatten()))
            }
            Self::Values { slots: columns, rows } => {
                let full =
                    columns.iter().enumerate().filter(|(column, _)| rows.iter().all(|row| row[*column].is_some()));
                (Slots::from_iter(full.map(|(_, slot)| *slot)), Slots::from_iter(columns.iter().copied()))
            }
            Self::Union(branches) => (branches.iter().fold(certain, |all, branch| &all & &branch.certain), possible),
            Self::Optional { left, .. } => (left.certain.clone(), possible),
            Self::Minus { left, .. } => (left.certain.clone(), left.possible.clone()),
            Self::Extend { slot, value, .. } => {
                let never_fails = match value {
                    Expression::Key(_) => true,
                    Expression::Slot(source) => certain.contains(*source),
                    _ => false,
                };
                (with(&certain, never_fails.then_some(*slot)), with(&possible, Some(*slot)))
            }
            Self::EachGraph { scope, .. } => (with(&certain, scope.slot()), with(&possible, scope.slot())),
            Self::NameGraph { active, variable, .. } => {
                let rename =
                    |set: &Slots| Slots::from_iter(set.ones().filter(|slot| slot != active).chain([*variable]));
                (rename(&certain), rename(&possible))
            }
            Self::Group(group) => {
                let keys = Slots::from_iter(group.keys.iter().copied());
                (&certain & &keys, &keys | &Slots::from_iter(group.aggregates.iter().map(|(slot, _)| *slot)))
            }
            Self::Project { slots, .. } => (&certain & slots, &possible & slots),
            Self::Join(_) | Self::OrderBy { .. } | Self::Distinct(_) | Self::Slice { .. } => (certain, possible),
        }
    }
}

impl Node {
    pub(super) fn new(op: Op) -> Self {
        let (inner, expressions) = op.parts();
        let (certain, possible) = op.bound(&inner);
        let mut read = Slots::new();
        expressions.iter().for_each(|expression| read.union_with(&expression.slots()));
        let mut mentioned = union(inner.iter().map(|node| &node.mentioned).chain([&read, &possible]));
        let hidden = match &op {
            Op::Join(_) | Op::OrderBy { .. } => read.difference(&certain).collect(),
            Op::Optional { right, .. } | Op::Minus { right, .. } => {
                (&read | &right.mentioned).difference(&certain).collect()
            }
            Op::Extend { inner, slot, .. } => read.difference(&inner.certain).chain([*slot]).collect(),
            Op::Group(_) | Op::Distinct(_) => mentioned.difference(&certain).collect(),
            Op::Slice { .. } => mentioned.ones().collect(),
            _ => Vec::new(),
        };
        match &op {
            Op::NameGraph { active, .. } => mentioned.difference_with(&Slots::from_iter([*active])),
            Op::Project { slots, .. } => mentioned.intersect_with(slots),
            _ => {}
        }
        let volatile =
            inner.iter().any(|node| node.volatile) || expressions.iter().any(|expression| expression.is_volatile());
        let depth = 1 + inner.iter().map(|node| node.depth).max().unwrap_or(0);
        Self { id: 0, op, certain, possible, mentioned, hidden, volatile, once: false, depth }
    }

    /// The nodes directly inside: operands, then the patterns of `EXISTS`.
    pub fn children(&self) -> Vec<&Self> {
        let (mut nodes, expressions) = self.op.parts();
        expressions.into_iter().for_each(|expression| expression.patterns(&mut nodes));
        nodes
    }

    /// This node and all inside it. For the root, each is at its number.
    pub fn preorder(&self) -> Vec<&Self> {
        let mut nodes = Vec::new();
        let mut open = vec![self];
        while let Some(node) = open.pop() {
            nodes.push(node);
            open.extend(node.children().into_iter().rev());
        }
        nodes
    }

    /// The pattern that this node consists of, if each of its matches is one solution.
    pub(crate) fn lone_triple(&self) -> Option<(&Self, &Triple)> {
        match &self.op {
            Op::Project { inner, .. } => inner.lone_triple(),
            Op::Triple(triple) if triple.slots().iter().flatten().count() == self.certain.count_ones(..) => {
                Some((self, triple))
            }
            _ => None,
        }
    }
}

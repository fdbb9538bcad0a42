//! The orderings in which a dataset keeps its statements.

use hexaproof_merkle::Entry;

/// A statement as keys: subject, predicate, object, graph. The default graph's key is empty.
pub type Quad<'a> = [&'a [u8]; 4];

/// The subject's place in a [`Quad`].
pub const SUBJECT: usize = 0;
/// The predicate's place in a [`Quad`].
pub const PREDICATE: usize = 1;
/// The object's place in a [`Quad`].
pub const OBJECT: usize = 2;
/// The graph's place in a [`Quad`].
pub const GRAPH: usize = 3;

/// An ordering, named by the fields of its entries.
///
/// The six that start with the graph hold every statement, so any pattern within one graph is a
/// range. The three that end with it hold the statements of named graphs again, so any pattern
/// across graphs is a range too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each name spells its fields")]
pub enum Order {
    Gspo,
    Gsop,
    Gpso,
    Gpos,
    Gosp,
    Gops,
    Spog,
    Posg,
    Ospg,
}

impl Order {
    /// Every ordering, as the root lists them.
    pub const ALL: [Self; 9] =
        [Self::Gspo, Self::Gsop, Self::Gpso, Self::Gpos, Self::Gosp, Self::Gops, Self::Spog, Self::Posg, Self::Ospg];

    /// For each field of an entry, its place in a [`Quad`].
    #[inline]
    pub const fn places(self) -> [usize; 4] {
        match self {
            Self::Gspo => [GRAPH, SUBJECT, PREDICATE, OBJECT],
            Self::Gsop => [GRAPH, SUBJECT, OBJECT, PREDICATE],
            Self::Gpso => [GRAPH, PREDICATE, SUBJECT, OBJECT],
            Self::Gpos => [GRAPH, PREDICATE, OBJECT, SUBJECT],
            Self::Gosp => [GRAPH, OBJECT, SUBJECT, PREDICATE],
            Self::Gops => [GRAPH, OBJECT, PREDICATE, SUBJECT],
            Self::Spog => [SUBJECT, PREDICATE, OBJECT, GRAPH],
            Self::Posg => [PREDICATE, OBJECT, SUBJECT, GRAPH],
            Self::Ospg => [OBJECT, SUBJECT, PREDICATE, GRAPH],
        }
    }

    /// Whether the ordering holds the default graph as well as the named ones.
    pub const fn holds_default_graph(self) -> bool {
        self.places()[0] == GRAPH
    }

    /// Whether the ordering holds the statements of the graph with this key.
    #[inline]
    pub const fn holds(self, graph: &[u8]) -> bool {
        self.holds_default_graph() || !graph.is_empty()
    }

    /// The entry for `quad`.
    #[inline]
    pub fn entry<T: Copy>(self, quad: [T; 4]) -> [T; 4] {
        self.places().map(|place| quad[place])
    }

    /// The statement in `entry`.
    #[inline]
    pub fn quad(self, [a, b, c, d]: Entry<'_>) -> Quad<'_> {
        match self {
            Self::Gspo => [b, c, d, a],
            Self::Gsop => [b, d, c, a],
            Self::Gpso => [c, b, d, a],
            Self::Gpos => [d, b, c, a],
            Self::Gosp => [c, d, b, a],
            Self::Gops => [d, c, b, a],
            Self::Spog => [a, b, c, d],
            Self::Posg => [c, a, b, d],
            Self::Ospg => [b, c, a, d],
        }
    }
}

/// For each place, the orderings that lead with it.
pub(crate) const LEADING_ORDERS: [[Order; 2]; 3] =
    [[Order::Gspo, Order::Spog], [Order::Gpso, Order::Posg], [Order::Gosp, Order::Ospg]];

/// The ordering, and the fields before the term, for each range that has terms at `place`.
pub fn ranges_by_term(place: usize) -> [(Order, &'static [&'static [u8]]); 2] {
    [(LEADING_ORDERS[place][0], &[&[]]), (LEADING_ORDERS[place][1], &[])]
}

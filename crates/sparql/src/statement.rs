//! What a proof is a proof of.

use foldhash::{HashMap, HashSet};
use hexaproof_merkle::Hash;

use crate::{Reference, Rejection};

/// Everything that the client chooses about a query.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Question {
    /// The SPARQL text.
    pub query: String,
    /// The base for relative IRIs in the text.
    pub base: Option<String>,
    /// The dataset, unless the query has `FROM`. `None` is every graph in the registry.
    pub graph: Option<Reference>,
    /// Whether a published graph's default graph includes its named graphs.
    pub union: bool,
    /// Graphs that replace the query's `FROM` and `FROM NAMED`, unless both lists are empty.
    pub from: Vec<String>,
    /// See [`Question::from`].
    pub from_named: Vec<String>,
    /// The time at which names are resolved, in seconds from 1970. `None` is the present.
    pub at: Option<u64>,
    /// The end of a window that starts `at`. The question is then asked of each state in the window.
    pub until: Option<u64>,
    /// The value of `NOW()`, in milliseconds from 1970.
    pub now: u64,
    /// The seed of `RAND()`, `UUID()` and `STRUUID()`.
    pub seed: [u8; 16],
}

/// One version of one published graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Anchor {
    /// The graph's name in the registry, or `ipfs://CID`.
    pub name: String,
    /// The version, from 1. It is 0 for `ipfs://CID`.
    pub version: u64,
    /// The version's root.
    pub root: Hash,
}

/// The versions that a reference stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// What the query or the question names.
    pub reference: Reference,
    /// One version, or any number for a collection.
    pub anchors: Vec<Anchor>,
}

/// A question and the graphs that it is asked of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// The question.
    pub question: Question,
    /// One for each of [`Query::references`](crate::Query::references), in that order.
    pub graphs: Vec<Resolution>,
}

impl Question {
    /// Fails unless this is the `expected` question.
    pub fn check_is(&self, expected: &Self) -> Result<(), Rejection> {
        let Self { query, base, graph, union, from, from_named, at, until, now, seed } = expected;
        let parts = [
            (self.query == *query, "query"),
            (self.base == *base, "base IRI"),
            (self.graph == *graph, "graph"),
            (self.from == *from && self.from_named == *from_named, "dataset"),
            (self.union == *union, "choice of --union"),
            (self.at == *at && self.until == *until, "choice of --at, --from or --to"),
            (self.now == *now, "time for NOW()"),
            (self.seed == *seed, "random seed"),
        ];
        parts.iter().find(|part| !part.0).map_or(Ok(()), |part| Err(Rejection::OtherQuestion(part.1)))
    }
}

impl Resolution {
    /// Whether the anchors are of the kind that the reference asks for, as far as it alone can tell.
    pub(crate) fn is_consistent(&self) -> bool {
        let registered =
            |anchor: &Anchor| matches!(anchor.name.parse(), Ok(Reference::Name(name, None)) if name == anchor.name);
        let pinned = |anchor: &Anchor| self.reference.version().is_none_or(|version| version == anchor.version);
        match (&self.reference, &self.anchors[..]) {
            (reference, anchors) if reference.is_collection() => anchors.iter().all(registered),
            (Reference::Name(name, _), [anchor]) => anchor.name == *name && pinned(anchor),
            (Reference::Address(..), [anchor]) => registered(anchor) && pinned(anchor),
            (Reference::Ipfs(_), [anchor]) => anchor.name == self.reference.to_string() && anchor.version == 0,
            _ => false,
        }
    }

    fn check_is(&self, expected: &Self) -> Result<(), Rejection> {
        for (proved, trusted) in
            self.anchors.iter().zip(&expected.anchors).filter(|(proved, trusted)| proved != trusted)
        {
            if proved.name == trusted.name && proved.version < trusted.version {
                return Err(Rejection::Stale {
                    graph: trusted.name.clone(),
                    proved: proved.version,
                    current: trusted.version,
                });
            }
        }
        if self == expected {
            return Ok(());
        }
        let show = |anchor: Option<&Anchor>| {
            anchor.map_or("nothing".to_owned(), |anchor| {
                format!("{}:{} with root {}", anchor.name, anchor.version, anchor.root)
            })
        };
        let same = self.anchors.iter().zip(&expected.anchors).take_while(|(proved, trusted)| proved == trusted).count();
        let (proved, trusted) = (show(self.anchors.get(same)), show(expected.anchors.get(same)));
        Err(Rejection::OtherGraphs(format!("it has {proved} in place of {trusted}")))
    }
}

impl Statement {
    /// Fails unless this is the `expected` statement.
    pub(crate) fn check_is(&self, expected: &Self) -> Result<(), Rejection> {
        self.question.check_is(&expected.question)?;
        if self.graphs.len() != expected.graphs.len() {
            return Err(Rejection::OtherGraphs("it names another number of graphs".to_owned()));
        }
        self.graphs.iter().zip(&expected.graphs).try_for_each(|(proved, trusted)| proved.check_is(trusted))
    }

    /// Fails unless one state of the registry could resolve all the references in this way.
    pub(crate) fn check_is_one_state(&self) -> Result<(), Rejection> {
        let refuse = |why: String| Err(Rejection::OtherGraphs(why));
        let (mut roots, mut current) = (HashMap::default(), HashMap::default());
        for Resolution { reference, anchors } in &self.graphs {
            let mut members = HashSet::default();
            for Anchor { name, version, root } in anchors {
                if !members.insert(name) {
                    return refuse(format!("it lists {name} twice in {reference}"));
                }
                if *roots.entry((name, version)).or_insert(root) != root {
                    return refuse(format!("it has two roots for {name}:{version}"));
                }
                if reference.version().is_none() && *current.entry(name).or_insert(version) != version {
                    return refuse(format!("it has two current versions of {name}"));
                }
            }
            // A version that is named by its number may be of a graph that is newer than `at`.
            let is_current = |other: &&Resolution| self.question.at.is_none() || other.reference.version().is_none();
            let registered =
                self.graphs.iter().filter(is_current).filter(|other| !matches!(other.reference, Reference::Ipfs(_)));
            if *reference == Reference::All
                && let Some(hidden) =
                    registered.flat_map(|other| &other.anchors).find(|anchor| !members.contains(&anchor.name))
            {
                return refuse(format!("it leaves {} out of all", hidden.name));
            }
        }
        Ok(())
    }

    /// Every version named, in order, with repeats.
    pub fn anchors(&self) -> impl Iterator<Item = &Anchor> {
        self.graphs.iter().flat_map(|resolution| &resolution.anchors)
    }
}

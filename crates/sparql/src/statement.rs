//! The statement that a proof proves: a question, and the versions of the graphs that it is asked of.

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
    /// The graphs that the client has chosen to leave out of every collection, which makes the answer partial.
    pub omitted: Vec<String>,
    /// The value of `NOW()`, in milliseconds from 1970.
    pub now: u64,
    /// The seed of `RAND()`, `UUID()`, `STRUUID()` and `BNODE()`.
    pub seed: [u8; 16],
}

/// One version of one published graph. Under the name `all`, it is an epoch of the network index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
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
    /// The reference, as the query or the question names it.
    pub reference: Reference,
    /// One version, or any number for a collection. For `all` it may be an epoch, and then the graphs that have
    /// changed since.
    pub anchors: Vec<Anchor>,
}

/// A question and the graphs that it is asked of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// The question.
    pub question: Question,
    /// One for each of [`Query::references`](crate::Query::references), in that order.
    pub graphs: Vec<Resolution>,
    /// The epoch whose accumulators a proof may rely on. One that does without them passes too.
    pub accumulators: Option<Anchor>,
}

impl Question {
    /// Fails unless this is the `expected` question.
    pub fn check_is(&self, expected: &Self) -> Result<(), Rejection> {
        let Self { query, base, graph, union, from, from_named, at, until, omitted, now, seed } = expected;
        let parts = [
            (self.query == *query, "query"),
            (self.base == *base, "base IRI"),
            (self.graph == *graph, "graph"),
            (self.from == *from && self.from_named == *from_named, "dataset"),
            (self.union == *union, "choice of --union"),
            (self.at == *at && self.until == *until, "choice of --at, --from or --to"),
            (self.omitted == *omitted, "choice of graphs to leave out (see --allow-partial)"),
            (self.now == *now, "time for NOW()"),
            (self.seed == *seed, "random seed"),
        ];
        parts.iter().find(|part| !part.0).map_or(Ok(()), |part| Err(Rejection::OtherQuestion(part.1)))
    }
}

impl Anchor {
    /// The name of an epoch, which no graph can have.
    pub const EPOCH: &str = "all";

    #[doc(hidden)]
    pub fn new(name: impl Into<String>, version: u64, root: Hash) -> Self {
        Self { name: name.into(), version, root }
    }

    /// Whether its name is one that a registry may hold.
    pub(crate) fn is_registered(&self) -> bool {
        matches!(self.name.parse(), Ok(Reference::Name(name, None)) if name == self.name)
    }
}

impl Resolution {
    /// The epoch of the index that stands for the graphs which are not named.
    pub fn epoch(&self) -> Option<&Anchor> {
        self.anchors.first().filter(|first| self.reference == Reference::All && first.name == Anchor::EPOCH)
    }

    /// The anchors that are versions of graphs.
    pub fn versions(&self) -> &[Anchor] {
        &self.anchors[usize::from(self.epoch().is_some())..]
    }

    /// Whether the anchors are of the kind that the reference asks for, as far as it alone can tell.
    pub(crate) fn is_consistent(&self) -> bool {
        let pinned = |anchor: &Anchor| self.reference.version().is_none_or(|version| version == anchor.version);
        match (&self.reference, self.versions()) {
            (reference, anchors) if reference.is_collection() => anchors.iter().all(Anchor::is_registered),
            (Reference::Name(name, _), [anchor]) => anchor.name == *name && pinned(anchor),
            (Reference::Address(..), [anchor]) => anchor.is_registered() && pinned(anchor),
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
        if let Some(newer) = expected.anchors.strip_prefix(&self.anchors[..]).and_then(<[_]>::first)
            && expected.epoch().is_some()
        {
            let Anchor { name, version, .. } = newer;
            return Err(Rejection::OtherGraphs(format!("it leaves out {name}:{version}, which came after its epoch")));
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
        if self.accumulators.is_some() && self.accumulators != expected.accumulators {
            return Err(Rejection::OtherGraphs("it relies on accumulators that are not trusted".to_owned()));
        }
        if self.graphs.len() != expected.graphs.len() {
            return Err(Rejection::OtherGraphs("it names another number of graphs".to_owned()));
        }
        self.graphs.iter().zip(&expected.graphs).try_for_each(|(proved, trusted)| proved.check_is(trusted))
    }

    /// Fails unless one state of the registry could resolve all the references in this way.
    pub(crate) fn check_is_one_state(&self) -> Result<(), Rejection> {
        let refuse = |why: String| Err(Rejection::OtherGraphs(why));
        if self.epoch().zip(self.accumulators.as_ref()).is_some_and(|(routing, sets)| routing != sets) {
            return refuse("it relies on two epochs of the index".to_owned());
        }
        let mut roots = HashMap::default();
        let mut current = HashMap::default();
        let omitted = HashSet::from_iter(&self.question.omitted);
        for resolution @ Resolution { reference, anchors } in &self.graphs {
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
            let is_hidden = |anchor: &&Anchor| !members.contains(&anchor.name) && !omitted.contains(&anchor.name);
            if *reference == Reference::All
                && resolution.epoch().is_none()
                && let Some(hidden) = registered.flat_map(|other| &other.anchors).find(is_hidden)
            {
                return refuse(format!("it leaves {} out of all", hidden.name));
            }
        }
        Ok(())
    }

    /// Every version named, in order, with repeats.
    pub fn anchors(&self) -> impl Iterator<Item = &Anchor> {
        self.graphs.iter().flat_map(Resolution::versions)
    }

    /// The version that it is about, if no other can be read for it.
    pub fn only_version(&self) -> Option<&Anchor> {
        self.anchors().next().filter(|first| self.epoch().is_none() && self.anchors().all(|other| other == *first))
    }

    /// The epoch of the index that it relies on, if any.
    pub fn epoch(&self) -> Option<&Anchor> {
        self.graphs.iter().find_map(Resolution::epoch)
    }
}

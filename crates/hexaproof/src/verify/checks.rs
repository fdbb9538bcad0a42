//! What the caller expects of a proof, and trusts.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, SystemTime};

use hexaproof_sparql::{Question, Reference, Statement};

use crate::resolve::reference;
use crate::time::seconds;
use crate::{Address, Anchor, Answer, Basis, BlockHash, Error, Limits, Rejection, Root, Unchecked};

const NOW_TOLERANCE_SECONDS: u64 = 600;

/// What a proof must be a proof of. What is not set here is taken from the proof, and the
/// [`Answer`] tells what that was.
#[derive(Clone, Debug)]
pub struct Checks {
    query: Option<String>,
    base: Option<String>,
    graph: Option<String>,
    union: bool,
    roots: Vec<(Option<String>, Root)>,
    pub(crate) block: Option<(BlockHash, Address)>,
    time: (Option<u64>, Option<u64>),
    now: Option<SystemTime>,
    pub(crate) allow_stale: bool,
    allow_partial: bool,
    uses_index: bool,
    succinct: bool,
    strict: bool,
    pub(crate) max_age: Option<Duration>,
    pub(crate) limits: Limits,
}

impl Default for Checks {
    fn default() -> Self {
        let limits = Limits::for_untrusted_proofs();
        Self {
            query: None,
            base: None,
            graph: None,
            union: false,
            roots: Vec::new(),
            block: None,
            time: (None, None),
            now: None,
            allow_stale: false,
            allow_partial: false,
            uses_index: true,
            succinct: false,
            strict: false,
            max_age: None,
            limits,
        }
    }
}

impl Checks {
    /// Accepts any question.
    pub fn new() -> Self {
        Self::default()
    }

    /// Rejects a proof of any other query, or with another base IRI or time than these checks give.
    /// White space around the text does not count.
    #[must_use]
    pub fn query(mut self, text: impl Into<String>) -> Self {
        self.query = Some(text.into());
        self
    }

    /// The base IRI that the query was asked with.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Rejects a proof that was asked of another graph, or with other choices than
    /// [`Checks::union`], [`Checks::at`] and [`Checks::window`] give.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<String>) -> Self {
        self.graph = Some(graph.into());
        self
    }

    /// Whether the query was asked of the union of a graph's named graphs.
    #[must_use]
    pub fn union(mut self, union: bool) -> Self {
        self.union = union;
        self
    }

    /// The time that the query was asked for.
    #[must_use]
    pub fn at(mut self, time: SystemTime) -> Self {
        self.time = (Some(seconds(time)), None);
        self
    }

    /// The window that a [`Timeline`](crate::Timeline) was asked for.
    #[must_use]
    pub fn window(mut self, from: SystemTime, to: SystemTime) -> Self {
        self.time = (Some(seconds(from)), Some(seconds(to)));
        self
    }

    /// Rejects a proof whose query uses `NOW()` with a time more than ten minutes from `time`.
    ///
    /// Against the chain, this is the present if the query or the graph is given and stale answers are
    /// not allowed, and against a block, any time from the block's until the present. Otherwise the proof's own
    /// time is taken, and [`Answer::now`] tells it.
    #[must_use]
    pub fn now(mut self, time: SystemTime) -> Self {
        self.now = Some(time);
        self
    }

    /// Trusts `root` for one version of a graph of any name. The proof must use exactly the roots
    /// that are trusted, so a root that two versions share is given twice.
    #[must_use]
    pub fn root(mut self, root: Root) -> Self {
        self.roots.push((None, root));
        self
    }

    /// Trusts `root` for the graph `name`, which is `NAME` or `NAME:VERSION`. An epoch of the index is `all`.
    #[must_use]
    pub fn named_root(mut self, name: impl Into<String>, root: Root) -> Self {
        self.roots.push((Some(name.into()), root));
        self
    }

    /// Trusts the block with this hash in place of a chain, and takes names as `registry` has them there. The proof
    /// must carry [storage proofs](crate::Client::add_storage_proofs) for that block.
    #[must_use]
    pub fn block(mut self, hash: BlockHash, registry: Address) -> Self {
        self.block = Some((hash, registry));
        self
    }

    /// Whether to accept versions that the chain holds but has since replaced.
    #[must_use]
    pub fn allow_stale(mut self, allow: bool) -> Self {
        self.allow_stale = allow;
        self
    }

    /// Whether to accept a proof that leaves graphs out. [`Answer::omitted`] then names them.
    #[must_use]
    pub fn allow_partial(mut self, allow: bool) -> Self {
        self.allow_partial = allow;
        self
    }

    /// Whether to accept a proof that relies on the network index, and so on its auditors. By default it is.
    #[must_use]
    pub fn use_index(mut self, allow: bool) -> Self {
        self.uses_index = allow;
        self
    }

    /// Whether to accept a [succinct](crate::Query::succinct) proof, whose rows the auditors could have forged. By
    /// default it is not.
    #[must_use]
    pub fn succinct(mut self, succinct: bool) -> Self {
        self.succinct = succinct;
        self
    }

    /// Whether to reject a proof if anything is left [`Unchecked`]. By default [`Answer::unchecked`] only tells.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Rejects a proof if the chain's newest block, or the block that was given, is older than `age`. Roots have no
    /// age, so with this they are not enough.
    #[must_use]
    pub fn max_age(mut self, age: Duration) -> Self {
        self.max_age = Some(age);
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The question to hold the proof to, given the one that it claims.
    pub(crate) fn question(&self, claimed: &Question) -> Result<Question, Error> {
        let mut question = claimed.clone();
        if let Some(query) = &self.query {
            // Some of what Unicode calls white space may end a SPARQL name.
            const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];
            if query.trim_matches(SPACE) != claimed.query.trim_matches(SPACE) {
                question.query.clone_from(query);
            }
            question.base = None;
        }
        if let Some(graph) = &self.graph {
            // A query that names no graph is asked of all.
            let graph = Some(reference(graph)?).filter(|graph| *graph != Reference::All || claimed.graph.is_some());
            (question.graph, question.union) = (graph, false);
        }
        // Whoever knows the question expects the present, unless they say otherwise.
        if self.query.is_some() || self.graph.is_some() || self.time.0.is_some() {
            (question.at, question.until) = self.time;
            (question.from, question.from_named) = Default::default();
        }
        question.base = self.base.clone().or(question.base);
        question.union |= self.union;
        question.omitted.retain(|_| self.allow_partial);
        Ok(question)
    }

    /// Fails if `claimed` trusts the index for more than these checks do.
    pub(super) fn check_trust(&self, claimed: &Statement) -> Result<(), Rejection> {
        let has_sets = claimed.accumulators.is_some();
        if !self.uses_index && (has_sets || claimed.epoch().is_some()) {
            return Err(Rejection::OtherGraphs("it relies on the index".to_owned()));
        }
        if has_sets && !self.succinct {
            let why = "it has set proofs, which the auditors could forge (give --succinct to trust them)";
            return Err(Rejection::OtherGraphs(why.to_owned()));
        }
        Ok(())
    }

    /// The last step of every check: it adds what these checks have left open to the answer, and rejects what they must.
    pub(super) fn conclude(&self, answer: &mut Answer) -> Result<(), Error> {
        answer.basis.check_age(self.max_age)?;
        let question = &answer.verified.statement().question;
        let is_default_dataset = question.graph.as_ref().is_none_or(|graph| *graph == Reference::All);
        let has_only_roots = matches!(answer.basis, Basis::Roots { .. });
        let open = [
            (self.query.is_none(), Unchecked::Query),
            (self.graph.is_none() && (!is_default_dataset || question.union != self.union), Unchecked::Graph),
            (answer.basis == Basis::Roots { names_checked: false }, Unchecked::Names),
            (has_only_roots && answer.is_curated(), Unchecked::Membership),
            (has_only_roots && question.until.is_some(), Unchecked::Window),
            (answer.is_random(), Unchecked::RandomSeed),
            (!self.check_now(answer)?, Unchecked::Now),
        ];
        answer.unchecked.splice(..0, open.into_iter().filter_map(|(is_open, what)| is_open.then_some(what)));
        if self.strict && !answer.unchecked.is_empty() {
            return Err(Rejection::Unchecked(answer.unchecked.clone()).into());
        }
        Ok(())
    }

    /// Fails if `NOW()` is not a time that is expected. Returns false if the query uses it and no time is expected.
    fn check_now(&self, answer: &Answer) -> Result<bool, Rejection> {
        let Some(used) = answer.now().map(seconds) else { return Ok(true) };
        let knows_question = !self.allow_stale && (self.query.is_some() || self.graph.is_some());
        let present = SystemTime::now();
        let (earliest, latest) = match (self.now, answer.basis) {
            (Some(given), _) => (given, given),
            (None, Basis::Chain { .. } | Basis::Cids) if knows_question => (present, present),
            // On a chain that is idle, the latest block may be old.
            (None, Basis::Block { time, .. }) if knows_question => (time.min(present), present),
            _ => return Ok(false),
        };
        let allowed = seconds(earliest).saturating_sub(NOW_TOLERANCE_SECONDS)
            ..=seconds(latest).saturating_add(NOW_TOLERANCE_SECONDS);
        if allowed.contains(&used) { Ok(true) } else { Err(Rejection::OtherQuestion("time for NOW()")) }
    }

    pub(crate) fn require_roots(&self) -> Result<(), Error> {
        if self.roots.is_empty() {
            Err(Error::invalid("without a chain, a proof can be checked only against roots or a block hash"))
        } else {
            Ok(())
        }
    }

    /// Like [`Checks::check_roots`], unless no root was given.
    pub(crate) fn check_any_roots<'a>(
        &self,
        claimed: impl Iterator<Item = &'a Statement> + Clone,
    ) -> Result<(), Error> {
        if self.roots.is_empty() { Ok(()) } else { self.check_roots(claimed).map(drop) }
    }

    /// Fails unless the proof's roots are the trusted ones, and returns whether each had a name.
    pub(crate) fn check_roots<'a>(&self, claimed: impl Iterator<Item = &'a Statement> + Clone) -> Result<bool, Error> {
        let (graphs, epochs) =
            (claimed.clone().flat_map(|one| &one.graphs), claimed.clone().flat_map(|one| &one.accumulators));
        let is_for =
            |name: &str, anchor: &Anchor| name == anchor.name || name == format!("{}:{}", anchor.name, anchor.version);
        // Only the chain can tell which graph is at an address.
        let mut all_named = !graphs.clone().any(|graph| matches!(graph.reference, Reference::Address(..)));
        let (mut used, mut seen) = (vec![false; self.roots.len()], HashSet::new());
        let anchors =
            Vec::from_iter(graphs.flat_map(|graph| &graph.anchors).chain(epochs).filter(|anchor| seen.insert(*anchor)));
        let mut versions = HashMap::<_, usize>::new();
        anchors.iter().for_each(|anchor| *versions.entry(&anchor.name).or_default() += 1);
        all_named &= !claimed.into_iter().any(takes_an_earlier_version_as_current);
        for anchor in anchors {
            let named = self.roots.iter().any(|(name, _)| name.as_ref().is_some_and(|name| is_for(name, anchor)));
            let mut trusted = false;
            for ((name, root), used) in self.roots.iter().zip(&mut used) {
                // A bare root serves once: under a second name, its blank nodes would count twice.
                let is_free = !named && !trusted && !*used;
                if *root == anchor.root && name.as_ref().map_or(is_free, |name| is_for(name, anchor)) {
                    (trusted, *used) = (true, true);
                }
            }
            if !trusted {
                let (name, version, root) = (&anchor.name, anchor.version, anchor.root);
                return Err(Rejection::OtherGraphs(format!(
                    "it has {name}:{version} with root {root}, which is not a root that was given for it"
                ))
                .into());
            }
            // A name alone does not say which of several versions a root belongs to.
            let is_numbered = |(name, root): &(Option<String>, Root)| {
                *root == anchor.root && name.as_ref().is_some_and(|name| *name != anchor.name && is_for(name, anchor))
            };
            all_named &= named && (versions[&anchor.name] == 1 || self.roots.iter().any(is_numbered));
        }
        match self.roots.iter().zip(used).find(|(_, used)| !used) {
            Some(((_, root), _)) => {
                Err(Rejection::OtherGraphs(format!("it leaves out the graph with root {root}")).into())
            }
            None => Ok(all_named),
        }
    }
}

/// Whether a name without a version stands for an earlier version than another that the statement has of that graph.
fn takes_an_earlier_version_as_current(statement: &Statement) -> bool {
    let mut latest = HashMap::new();
    for anchor in statement.anchors() {
        let known = latest.entry(&anchor.name).or_insert(0);
        *known = anchor.version.max(*known);
    }
    let current = statement.graphs.iter().filter(|graph| graph.reference.version().is_none());
    statement.question.at.is_none()
        && current.flat_map(|graph| graph.versions()).any(|anchor| anchor.version < latest[&anchor.name])
}

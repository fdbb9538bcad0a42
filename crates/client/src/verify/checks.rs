//! What the caller expects of a proof, and trusts.

use std::time::{Duration, SystemTime};

use hexaproof_verify::{self as verifier, PinnedRoots, SetProofs, TrustedBlock};

use crate::resolve::reference;
use crate::time::seconds;
use crate::{Address, BlockHash, Error, Limits, Root};

/// What a proof must be a proof of. What is not set here is taken from the proof, and the
/// [`Answer`](crate::Answer) tells what that was.
#[derive(Clone, Debug)]
pub struct Checks {
    /// Everything but the graph, whose name may be invalid, and the time, which is read when the check starts.
    demands: verifier::Checks,
    graph: Option<String>,
    pub(crate) roots: PinnedRoots,
    pub(crate) block: Option<TrustedBlock>,
    pub(crate) limits: Limits,
}

impl Default for Checks {
    fn default() -> Self {
        let mut demands = verifier::Checks::default();
        demands.strict = false;
        Self { demands, graph: None, roots: PinnedRoots::new(), block: None, limits: Limits::for_untrusted_proofs() }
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
        self.demands.query = Some(text.into());
        self
    }

    /// The base IRI that the query was asked with.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.demands.base = Some(iri.into());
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
        self.demands.union = union;
        self
    }

    /// The time that the query was asked for.
    #[must_use]
    pub fn at(mut self, time: SystemTime) -> Self {
        self.demands.at = Some(seconds(time));
        self.demands.until = None;
        self
    }

    /// The window that a [`Timeline`](crate::Timeline) was asked for.
    #[must_use]
    pub fn window(mut self, from: SystemTime, to: SystemTime) -> Self {
        self.demands.at = Some(seconds(from));
        self.demands.until = Some(seconds(to));
        self
    }

    /// Rejects a proof whose query uses `NOW()` with a time more than ten minutes from `time`.
    ///
    /// Against the chain, this is the present if the query or the graph is given and stale answers are
    /// not allowed, and against a block, any time from the block's until the present. Otherwise the proof's own
    /// time is taken, and [`Answer::now`](crate::Answer::now) tells it.
    #[must_use]
    pub fn now(mut self, time: SystemTime) -> Self {
        self.demands.now = Some(time);
        self
    }

    /// Trusts `root` for one version of a graph of any name. The proof must use exactly the roots
    /// that are trusted, so a root that two versions share is given twice.
    #[must_use]
    pub fn root(mut self, root: Root) -> Self {
        self.roots = self.roots.unnamed(root);
        self
    }

    /// Trusts `root` for the graph `name`, which is `NAME` or `NAME:VERSION`. An epoch of the index is `all`.
    #[must_use]
    pub fn named_root(mut self, name: impl Into<String>, root: Root) -> Self {
        self.roots = self.roots.named(name, root);
        self
    }

    /// Trusts the block with this hash in place of a chain, and takes names as `registry` has them there. The proof
    /// must carry storage proofs for that block.
    #[must_use]
    pub fn block(mut self, hash: BlockHash, registry: Address) -> Self {
        self.block = Some(TrustedBlock { hash: hash.0, registry });
        self
    }

    /// Whether to accept versions that the chain holds but has since replaced.
    #[must_use]
    pub fn allow_stale(mut self, allow: bool) -> Self {
        self.demands.allow_stale = allow;
        self
    }

    /// Whether to accept a proof that leaves graphs out. [`Answer::omitted`](crate::Answer::omitted) then names them.
    #[must_use]
    pub fn allow_partial(mut self, allow: bool) -> Self {
        self.demands.allow_partial = allow;
        self
    }

    /// Whether to accept a proof that relies on the network index, and so on its auditors. By default it is.
    #[must_use]
    pub fn use_index(mut self, allow: bool) -> Self {
        self.demands.allow_index = allow;
        self
    }

    /// Whether to accept a [succinct](crate::Query::succinct) proof, whose rows the auditors could have forged. By
    /// default it is not.
    #[must_use]
    pub fn succinct(mut self, succinct: bool) -> Self {
        self.demands.set_proofs = if succinct { SetProofs::Allowed } else { SetProofs::Refused };
        self
    }

    /// Accepts a succinct proof only while these checks are not strict and name neither a query nor a graph. Such a
    /// caller is inspecting the proof, and [`Answer::accumulators`](crate::Answer::accumulators) tells it what that
    /// relies on.
    #[must_use]
    pub fn succinct_to_inspect(mut self) -> Self {
        self.demands.set_proofs = SetProofs::AllowedToInspect;
        self
    }

    /// Whether to reject a proof if anything is left [`Unchecked`](crate::Unchecked). By default [`Answer::unchecked`](crate::Answer::unchecked) only tells.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.demands.strict = strict;
        self
    }

    /// Rejects a proof if the chain's newest block, or the block that was given, is older than `age`. Roots have no
    /// age, so with this they are not enough.
    #[must_use]
    pub fn max_age(mut self, age: Duration) -> Self {
        self.demands.max_age = Some(age);
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Returns these checks as the verifier takes them, with the present time.
    pub(crate) fn start(&self) -> Result<verifier::Checks, Error> {
        let mut demands = self.demands.clone();
        demands.graph = self.graph.as_deref().map(reference).transpose()?;
        demands.clock = Some(SystemTime::now());
        Ok(demands)
    }
}

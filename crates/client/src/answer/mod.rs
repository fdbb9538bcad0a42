//! Verified answers.

mod spreadsheet;
mod write;

use std::time::{Duration, SystemTime};

use hexaproof_sparql::Question;
use hexaproof_verify as verifier;

#[cfg(feature = "client")]
use crate::context::origin::Origin;
use crate::time::time;
use crate::{Anchor, BlockHash, Results, Solution, Unchecked};

impl Basis {
    pub(crate) fn of(basis: verifier::Basis) -> Self {
        match basis {
            verifier::Basis::Chain { block, hash, time } => Self::Chain { block, hash: hash.map(Into::into), time },
            verifier::Basis::Block { block, hash, time } => Self::Block { block, hash: hash.into(), time },
            verifier::Basis::Cids => Self::Cids,
            verifier::Basis::Roots { names_checked } => Self::Roots { names_checked },
        }
    }
}

#[cfg(feature = "client")]
impl Basis {
    #[doc(hidden)]
    pub fn of_chain(block: hexaproof_chain::Block) -> Self {
        Self::Chain { block: block.number, hash: block.hash.map(Into::into), time: block.system_time() }
    }

    pub(crate) fn for_verifier(self) -> verifier::Basis {
        match self {
            Self::Chain { block, hash, time } => verifier::Basis::Chain { block, hash: hash.map(Into::into), time },
            Self::Block { block, hash, time } => verifier::Basis::Block { block, hash: hash.into(), time },
            Self::Cids => verifier::Basis::Cids,
            Self::Roots { names_checked } => verifier::Basis::Roots { names_checked },
        }
    }

    /// Fails if the block is older than `max_age`.
    #[doc(hidden)]
    pub fn check_age(self, max_age: Option<Duration>) -> Result<(), crate::Rejection> {
        max_age.map_or(Ok(()), |max_age| self.for_verifier().check_age(max_age, Some(SystemTime::now())))
    }
}

/// What an answer was checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The names, versions and roots in the registry.
    #[non_exhaustive]
    Chain {
        /// The block at which the chain was read.
        block: u64,
        /// Its hash. It is `None` on the embedded chain, which is a file in the home and proves nothing to others.
        hash: Option<BlockHash>,
        /// Its time.
        time: SystemTime,
    },
    /// The registry as the proof's storage proofs show it, at a block whose hash the caller gave. Whether versions
    /// were published after that block was not checked.
    #[non_exhaustive]
    Block {
        /// The block's number.
        block: u64,
        /// Its hash.
        hash: BlockHash,
        /// Its time.
        time: SystemTime,
    },
    /// The CIDs that the question itself names, which need no chain.
    Cids,
    /// Roots that the caller gave. Whether they are current was not checked.
    #[non_exhaustive]
    Roots {
        /// Whether the caller also said which graph each root belongs to.
        names_checked: bool,
    },
}

/// An answer whose proof has passed. Only verifying makes one.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) verified: hexaproof_sparql::Answer,
    pub(crate) proof: Vec<u8>,
    pub(crate) basis: Basis,
    pub(crate) stale: Vec<Anchor>,
    pub(crate) unchecked: Vec<Unchecked>,
    #[cfg(feature = "client")]
    pub(crate) origin: Origin,
}

impl Answer {
    pub(crate) fn new(verified: hexaproof_sparql::Answer, proof: Vec<u8>, basis: Basis) -> Self {
        Self {
            verified,
            proof,
            basis,
            stale: Vec::new(),
            unchecked: Vec::new(),
            #[cfg(feature = "client")]
            origin: Origin::default(),
        }
    }

    pub(crate) fn verified(answer: verifier::Answer, proof: &[u8]) -> Self {
        let basis = Basis::of(answer.basis());
        let (verified, stale, unchecked) = answer.into_parts();
        Self { stale, unchecked, ..Self::new(verified, proof.to_vec(), basis) }
    }

    /// The rows, the boolean or the triples.
    pub fn results(&self) -> &Results {
        self.verified.results()
    }

    /// The rows of a `SELECT` query. Other forms have none.
    pub fn rows(&self) -> impl Iterator<Item = Solution<'_>> {
        let solutions = if let Results::Solutions(solutions) = self.results() { Some(solutions) } else { None };
        solutions.into_iter().flat_map(|solutions| solutions.iter())
    }

    /// The proof, which lets anyone who trusts the roots check this answer. An answer from a space has none, since
    /// it takes a grant to check one.
    pub fn proof(&self) -> &[u8] {
        &self.proof
    }

    /// The number of index pages in the proof.
    pub fn pages(&self) -> usize {
        self.verified.pages()
    }

    /// What the proof was checked against.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Returns the assumptions that nothing has confirmed. A [strict](crate::Checks::strict) check leaves none.
    pub fn unchecked(&self) -> &[Unchecked] {
        &self.unchecked
    }

    /// The versions that this is the answer for, less those that the index showed to have no part in it.
    pub fn graphs(&self) -> Vec<&Anchor> {
        let mut seen = std::collections::HashSet::new();
        self.verified
            .statement()
            .anchors()
            .chain(self.verified.routed())
            .filter(|anchor| seen.insert(*anchor))
            .collect()
    }

    /// Those of them that the question names by their number or their CID, and so need not be current.
    pub fn pinned(&self) -> Vec<&Anchor> {
        let is_pinned = |graph: &&hexaproof_sparql::Resolution| {
            graph.reference.version().is_some() || matches!(graph.reference, hexaproof_sparql::Reference::Ipfs(_))
        };
        self.verified.statement().graphs.iter().filter(is_pinned).flat_map(|graph| &graph.anchors).collect()
    }

    /// The epoch of the network index that this relies on, if any. Its name is `all`, and its version is its number.
    pub fn epoch(&self) -> Option<&Anchor> {
        self.verified.statement().epoch()
    }

    /// The epoch whose accumulators the proof uses, if it has set proofs. Its auditors and its setup are then trusted
    /// not to forge rows.
    pub fn accumulators(&self) -> Option<&Anchor> {
        self.verified.statement().accumulators.as_ref()
    }

    /// The size of the set proofs in the proof, without their results.
    pub fn set_proof_bytes(&self) -> usize {
        self.verified.set_proof_bytes()
    }

    /// The graphs that were left out. It is empty unless partial answers were allowed.
    pub fn omitted(&self) -> &[String] {
        &self.question().omitted
    }

    /// For a [search](crate::Query::search), at most how many occurrences it left out of those in the epoch.
    pub fn skipped_occurrences(&self) -> u64 {
        self.verified.left_out()
    }

    /// Whether anything was left out: a graph that could not be read or asked, or a branch of a search.
    pub fn is_partial(&self) -> bool {
        #[cfg(feature = "client")]
        if self.coverage().is_some_and(|coverage| !coverage.ungranted.is_empty()) {
            return true;
        }
        !self.omitted().is_empty() || self.skipped_occurrences() > 0
    }

    /// The current versions that this answer does not use. It is empty unless stale answers were
    /// allowed.
    pub fn newer_versions(&self) -> &[Anchor] {
        &self.stale
    }

    /// The graphs that replaced the query's `FROM` and `FROM NAMED`, if any did.
    pub fn dataset(&self) -> Option<(&[String], &[String])> {
        let Question { from, from_named, .. } = self.question();
        (!from.is_empty() || !from_named.is_empty()).then_some((from, from_named))
    }

    fn question(&self) -> &Question {
        &self.verified.statement().question
    }

    /// The query's text.
    pub fn query(&self) -> &str {
        &self.question().query
    }

    /// The base IRI that the query was given.
    pub fn base(&self) -> Option<&str> {
        self.question().base.as_deref()
    }

    /// The graph that the query was asked of, if one was named outside its text.
    pub fn asked_of(&self) -> Option<String> {
        self.question().graph.as_ref().map(ToString::to_string)
    }

    /// Whether default graphs included named graphs.
    pub fn is_union(&self) -> bool {
        self.question().union
    }

    /// The time that names were resolved for, if it is not the present. For an answer of a
    /// [`Timeline`](crate::Timeline) it is the start of the window.
    pub fn at(&self) -> Option<SystemTime> {
        self.question().at.map(time)
    }

    /// The end of the window, for an answer of a [`Timeline`](crate::Timeline).
    pub fn until(&self) -> Option<SystemTime> {
        self.question().until.map(time)
    }

    /// Whether a curated list or the market's verdicts chose some of the graphs. Only a chain or a block can check
    /// that choice, and it is always the present one, whatever the time of the versions.
    pub fn is_curated(&self) -> bool {
        let is_curated = |reference: &hexaproof_sparql::Reference| {
            reference.is_collection() && *reference != hexaproof_sparql::Reference::All
        };
        // A space's graphs are named as a list's are.
        #[cfg(feature = "client")]
        if self.coverage().is_some() {
            return false;
        }
        self.verified.statement().graphs.iter().any(|graph| is_curated(&graph.reference))
    }

    /// The time of `NOW()`, if the query uses it.
    pub fn now(&self) -> Option<SystemTime> {
        let Question { now, .. } = self.question();
        self.verified.uses_time().then(|| time(now / 1000) + Duration::from_millis(now % 1000))
    }

    /// Whether the query uses random values. Whoever made a saved proof chose their seed.
    pub fn is_random(&self) -> bool {
        self.verified.uses_seed()
    }

    /// Whether SPARQL may allow other answers too, as with `LIMIT` and no `ORDER BY`, a tie at a `LIMIT`, or a sum of
    /// floating-point numbers, whose rounding depends on their order. This is one of them.
    pub fn is_one_of_several(&self) -> bool {
        self.verified.is_one_of_several()
    }
}

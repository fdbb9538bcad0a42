//! The question that the caller expects a proof to answer, and how much the caller trusts.

use std::time::{Duration, SystemTime};

use crate::{Question, Reference, Rejection, Statement};

/// The caller's demands on a proof. Times in seconds count from 1970.
///
/// A part of the question that is not set here is taken from the proof, and is [unchecked](crate::Unchecked). The default
/// is strict, so it then rejects the proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checks {
    /// The text of the query. White space around it does not count.
    pub query: Option<String>,
    /// The base IRI that the query was asked with.
    pub base: Option<String>,
    /// The graph that the query was asked of. With a `query` and without this, that must be all graphs.
    pub graph: Option<Reference>,
    /// Whether the query was asked of the union of a graph's named graphs.
    pub union: bool,
    /// The time in seconds that the query was asked for, or the start of a timeline's window.
    pub at: Option<u64>,
    /// The end of a timeline's window, in seconds.
    pub until: Option<u64>,
    /// The time that `NOW()` must be within ten minutes of, in place of the `clock`.
    pub now: Option<SystemTime>,
    /// The present. Without it, `max_age` rejects every block, and `NOW()` is unchecked unless `now` is set.
    pub clock: Option<SystemTime>,
    /// The greatest age of the block that the roots were read at. Pinned roots have no age, and are then rejected.
    pub max_age: Option<Duration>,
    /// Whether to accept versions that a registry holds but has since replaced. The default is false.
    pub allow_stale: bool,
    /// Whether to accept a proof that leaves graphs out. The default is false.
    pub allow_partial: bool,
    /// Whether to accept a proof that relies on the network index, and so on its auditors. The default is true.
    pub allow_index: bool,
    /// Whether to accept set proofs, whose rows the auditors could have forged. By default they are refused.
    pub set_proofs: SetProofs,
    /// Whether to reject a proof if anything is left unchecked. The default is true.
    pub strict: bool,
}

/// When a check accepts a proof that has set proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetProofs {
    /// Never.
    Refused,
    /// Always.
    Allowed,
    /// Only if the check is not strict and names neither a query nor a graph. Such a caller is inspecting the proof, and
    /// the answer tells it what the proof relies on.
    AllowedToInspect,
}

impl Default for Checks {
    fn default() -> Self {
        Self {
            query: None,
            base: None,
            graph: None,
            union: false,
            at: None,
            until: None,
            now: None,
            clock: None,
            max_age: None,
            allow_stale: false,
            allow_partial: false,
            allow_index: true,
            set_proofs: SetProofs::Refused,
            strict: true,
        }
    }
}

impl Checks {
    /// Returns strict checks that reject a proof of any other query than `text`.
    pub fn for_query(text: impl Into<String>) -> Self {
        Self { query: Some(text.into()), ..Self::default() }
    }

    pub(crate) fn names_question(&self) -> bool {
        self.query.is_some() || self.graph.is_some()
    }

    /// Rejects a statement with another question than these checks expect, or one that trusts the index for more.
    pub(crate) fn admit(&self, claimed: &Statement) -> Result<(), Rejection> {
        claimed.question.check_is(&self.expected_question(&claimed.question))?;
        let has_sets = claimed.accumulators.is_some();
        if !self.allow_index && (has_sets || claimed.epoch().is_some()) {
            return Err(Rejection::OtherGraphs("it relies on the index".to_owned()));
        }
        let allows_sets = match self.set_proofs {
            SetProofs::Refused => false,
            SetProofs::Allowed => true,
            SetProofs::AllowedToInspect => !self.strict && !self.names_question(),
        };
        if has_sets && !allows_sets {
            let why = "it has set proofs, which the auditors could forge (give --succinct to trust them)";
            return Err(Rejection::OtherGraphs(why.to_owned()));
        }
        Ok(())
    }

    /// Returns the `claimed` question, with each part that these checks know replaced by what they expect.
    fn expected_question(&self, claimed: &Question) -> Question {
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
            question.graph = Some(graph.clone()).filter(|graph| *graph != Reference::All || claimed.graph.is_some());
            question.union = false;
        }
        // A caller who knows the question expects the present, unless it gives a time.
        if self.names_question() || self.at.is_some() {
            question.at = self.at;
            question.until = self.until;
            question.from.clear();
            question.from_named.clear();
        }
        question.base = self.base.clone().or(question.base);
        question.union |= self.union;
        question.omitted.retain(|_| self.allow_partial);
        question
    }
}

//! A verified answer, and the list of what its check left open.

use std::collections::HashSet;
use std::time::SystemTime;

use hexaproof_sparql as sparql;

use crate::{Anchor, Basis, Checks, Reference, Rejection, Results, Statement, Unchecked};

const NOW_TOLERANCE_SECONDS: u64 = 600;

/// An answer whose proof has passed. Only [`Proof::verify`](crate::Proof::verify) makes one.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) results: sparql::Answer,
    pub(crate) basis: Basis,
    pub(crate) newer_versions: Vec<Anchor>,
    pub(crate) unchecked: Vec<Unchecked>,
}

impl Answer {
    /// Returns the rows, the boolean or the triples.
    pub fn results(&self) -> &Results {
        self.results.results()
    }

    /// Returns the question, and the versions that it was asked of.
    pub fn statement(&self) -> &Statement {
        self.results.statement()
    }

    /// Returns the versions that this is the answer for, less those that the index showed to have no part in it.
    pub fn graphs(&self) -> Vec<&Anchor> {
        let mut seen = HashSet::new();
        self.statement().anchors().chain(self.results.routed()).filter(|anchor| seen.insert(*anchor)).collect()
    }

    /// Returns the kind of source that the roots came from.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Returns the things that the answer rests on and that nothing has confirmed. After a strict check there are none.
    pub fn unchecked(&self) -> &[Unchecked] {
        &self.unchecked
    }

    /// Returns the current versions that this answer does not use. There are none unless stale answers were allowed.
    pub fn newer_versions(&self) -> &[Anchor] {
        &self.newer_versions
    }

    /// Returns whether the question leaves out a graph, or a search has left out a branch of the index.
    pub fn is_partial(&self) -> bool {
        !self.statement().question.omitted.is_empty() || self.results.left_out() > 0
    }

    /// Returns whether SPARQL may allow other answers too, as it does for `LIMIT` without `ORDER BY`.
    pub fn is_one_of_several(&self) -> bool {
        self.results.is_one_of_several()
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (sparql::Answer, Vec<Anchor>, Vec<Unchecked>) {
        (self.results, self.newer_versions, self.unchecked)
    }

    /// Ends every check. It lists what `checks` and the source have left open, and rejects the answer if they are strict.
    pub(crate) fn conclude(mut self, checks: &Checks) -> Result<Self, Rejection> {
        checks.max_age.map(|max_age| self.basis.check_age(max_age, checks.clock)).transpose()?;
        let Statement { question, graphs, .. } = self.statement();
        let is_default_dataset = question.graph.as_ref().is_none_or(|graph| *graph == Reference::All);
        let is_curated =
            graphs.iter().any(|graph| graph.reference.is_collection() && graph.reference != Reference::All);
        let has_only_roots = matches!(self.basis, Basis::Roots { .. });
        let open = [
            (checks.query.is_none(), Unchecked::Query),
            (checks.graph.is_none() && (!is_default_dataset || question.union != checks.union), Unchecked::Graph),
            (self.basis == Basis::Roots { names_checked: false }, Unchecked::Names),
            (has_only_roots && is_curated, Unchecked::Membership),
            (has_only_roots && question.until.is_some(), Unchecked::Window),
            (self.results.uses_seed(), Unchecked::RandomSeed),
            (!self.check_now(checks)?, Unchecked::Now),
        ];
        self.unchecked.splice(..0, open.into_iter().filter_map(|(is_open, what)| is_open.then_some(what)));
        if checks.strict && !self.unchecked.is_empty() {
            return Err(Rejection::Unchecked(self.unchecked));
        }
        Ok(self)
    }

    /// Rejects a time of `NOW()` that is not expected. Returns false if the query uses it and no time is expected.
    fn check_now(&self, checks: &Checks) -> Result<bool, Rejection> {
        if !self.results.uses_time() {
            return Ok(true);
        }
        let present = checks.clock.filter(|_| !checks.allow_stale && checks.names_question());
        let (earliest, latest) = match (checks.now, present, self.basis) {
            (Some(given), ..) => (given, given),
            (None, Some(present), Basis::Chain { .. } | Basis::Cids) => (present, present),
            // On a chain that is idle, the latest block may be old.
            (None, Some(present), Basis::Block { time, .. }) => (time.min(present), present),
            _ => return Ok(false),
        };
        let seconds = |time: SystemTime| time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_secs());
        let allowed = seconds(earliest).saturating_sub(NOW_TOLERANCE_SECONDS)
            ..=seconds(latest).saturating_add(NOW_TOLERANCE_SECONDS);
        let used = self.statement().question.now / 1000;
        if allowed.contains(&used) { Ok(true) } else { Err(Rejection::OtherQuestion("time for NOW()")) }
    }
}

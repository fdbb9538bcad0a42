//! A query, and what it is asked of.

use std::fmt;
use std::time::{Duration, SystemTime};

use hexaproof_sparql::{self as sparql, Question, Search};
use oxrdf::{NamedNode, Term};

use crate::resolve::{Located, Resolve, reference};
use crate::{Address, Error, Limits, Opaque};

/// A place in a triple.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// The first.
    Subject,
    /// The second.
    Predicate,
    /// The third.
    Object,
}

impl Position {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Subject, Self::Predicate, Self::Object];
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["subject", "predicate", "object"][*self as usize])
    }
}

/// A SPARQL 1.1 query, and what it is asked of.
#[derive(Clone, Debug)]
pub struct Query {
    text: String,
    pub(crate) label: String,
    graph: Option<String>,
    base: Option<String>,
    pub(super) union: bool,
    dataset: (Vec<String>, Vec<String>),
    pub(super) at: Option<SystemTime>,
    pub(crate) allow_stale: bool,
    #[doc(hidden)]
    pub allow_partial: bool,
    pub(crate) uses_index: bool,
    #[doc(hidden)]
    pub succinct: bool,
    pub(crate) space: Option<String>,
    #[doc(hidden)]
    pub max_age: Option<Duration>,
    pub(crate) limits: Limits,
}

impl Query {
    /// A query of the graphs that its `FROM` names, or else of every graph in the registry.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            label: "the query".to_owned(),
            graph: None,
            base: None,
            union: false,
            dataset: Default::default(),
            at: None,
            allow_stale: false,
            allow_partial: false,
            uses_index: true,
            succinct: false,
            space: None,
            max_age: None,
            limits: Limits::default(),
        }
    }

    /// The query for the triples that match a pattern, or for their number as `?count`.
    ///
    /// Each term is written as in Turtle, or is an IRI without brackets. A blank node has the label that
    /// answers give it. `None` matches anything.
    pub fn pattern(terms: [Option<&str>; 3], count: bool) -> Result<Self, Error> {
        let [s, p, o] = terms;
        let pattern = format!("{} {} {}", place(s, "?s", false)?, place(p, "?p", false)?, place(o, "?o", true)?);
        Ok(Self::new(if count {
            format!("SELECT (COUNT(*) AS ?count) {{ {pattern} }}")
        } else {
            format!("CONSTRUCT WHERE {{ {pattern} }}")
        }))
    }

    /// The query for the IRIs and strings in all graphs whose text starts with `prefix`. It has a row for each `?term`,
    /// `?position` and `?graph`, with the `?count` of its statements.
    ///
    /// A branch of the index is left out if less than `min_share` of its occurrences, in hundredths of a percent, are in
    /// the position that is looked for. [`Answer::skipped_occurrences`](crate::Answer::skipped_occurrences) then tells how much that was.
    pub fn search(prefix: impl Into<String>, position: Option<Position>, min_share: u16) -> Self {
        let place = position.map(|position| position as usize);
        Self::new(Search { prefix: prefix.into(), place, min_share: min_share.min(10_000) }.to_string())
    }

    /// Asks `graph`, which is `NAME`, `NAME:VERSION`, an address, `ipfs://CID`, `all` or `list:ADDRESS`. Either of the
    /// last two may end in `:unconvicted`, to leave out the versions with a proved fault.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<String>) -> Self {
        self.graph = Some(graph.into());
        self
    }

    /// Asks the private graphs of `space` that the account has a grant for, in place of the registry's graphs. A name
    /// in [`Query::graph`] or after `dkg:` is then that of a graph of the space, or else of a public one.
    #[must_use]
    pub fn space(mut self, space: impl Into<String>) -> Self {
        self.space = Some(space.into());
        self
    }

    /// Whether the default graph of a published graph includes its named graphs.
    #[must_use]
    pub fn union(mut self, union: bool) -> Self {
        self.union = union;
        self
    }

    /// Replaces the query's `FROM` and `FROM NAMED` with these IRIs, unless there are none.
    #[must_use]
    pub fn dataset(
        mut self,
        from: impl IntoIterator<Item = impl Into<String>>,
        from_named: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.dataset = (from.into_iter().map(Into::into).collect(), from_named.into_iter().map(Into::into).collect());
        self
    }

    /// Takes each name for the version that was current at `time`.
    #[must_use]
    pub fn at(mut self, time: SystemTime) -> Self {
        self.at = Some(time);
        self
    }

    /// Rejects the answer if the chain's newest block is older than `age`. Without this, an old block is only
    /// [reported](crate::Unchecked::OldBlock).
    #[must_use]
    pub fn max_age(mut self, age: Duration) -> Self {
        self.max_age = Some(age);
        self
    }

    /// Whether to fall back to earlier versions when a graph's data is missing or malformed, in place
    /// of failing. [`Answer::newer_versions`](crate::Answer::newer_versions) then tells which were passed over.
    #[must_use]
    pub fn allow_stale(mut self, allow: bool) -> Self {
        self.allow_stale = allow;
        self
    }

    /// Whether to leave a graph that cannot be read out of `all` or a list, in place of failing. [`Answer::omitted`](crate::Answer::omitted)
    /// then names it. With query nodes, it is their word that it cannot be read, if they agree.
    #[must_use]
    pub fn allow_partial(mut self, allow: bool) -> Self {
        self.allow_partial = allow;
        self
    }

    /// Whether a query of all graphs may rely on the network index, and so on its auditors. By default it does.
    #[must_use]
    pub fn use_index(mut self, allow: bool) -> Self {
        self.uses_index = allow;
        self
    }

    /// Whether to use the index's accumulators wherever they make the proof smaller, as where large sets meet in few
    /// terms. That takes seconds, and trusts the auditors and their setup not to forge rows. It needs the index.
    /// In a space, the accumulators are the owners' own, and only the space's setup is trusted.
    #[must_use]
    pub fn succinct(mut self, succinct: bool) -> Self {
        self.succinct = succinct;
        self
    }

    /// The epoch whose accumulators it may use over `state`.
    pub(crate) fn accumulators(
        &self,
        resolver: &dyn Resolve,
        state: &[Vec<Located>],
        at: Option<u64>,
    ) -> Result<Option<Located>, Error> {
        if self.succinct && self.uses_index { Ok(resolver.accumulating(state, at)?) } else { Ok(None) }
    }

    /// Resolves relative IRIs against `iri`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Calls the query `label` in errors, as with the name of its file.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Parses the query, for these times and without these graphs.
    pub(crate) fn prepare(
        &self,
        at: Option<u64>,
        until: Option<u64>,
        omitted: &[String],
    ) -> Result<sparql::Query, Error> {
        if self.space.is_some() {
            return Err(Error::invalid("a space gives only answers: no plan, no timeline and no proof to pass on"));
        }
        self.parse(None, (at, until), omitted)
    }

    /// Parses the query. Unless it names a graph, it is asked of the `space` at this address, as of a list.
    #[doc(hidden)]
    pub fn prepare_for_space(&self, space: Address, omitted: &[String]) -> Result<sparql::Query, Error> {
        if self.at.is_some() || self.allow_stale {
            return Err(Error::invalid("a space is asked as it is now: name an earlier version as NAME:VERSION"));
        }
        self.parse(Some(sparql::Reference::List(space.into())), (None, None), omitted)
    }

    fn parse(
        &self,
        otherwise: Option<sparql::Reference>,
        (at, until): (Option<u64>, Option<u64>),
        omitted: &[String],
    ) -> Result<sparql::Query, Error> {
        let graph = self.graph.as_deref().map(reference).transpose()?.or(otherwise);
        let question = Question {
            query: self.text.clone(),
            base: self.base.clone(),
            graph,
            union: self.union,
            from: self.dataset.0.clone(),
            from_named: self.dataset.1.clone(),
            at,
            until,
            omitted: omitted.to_vec(),
            ..fresh_question()?
        };
        sparql::Query::new(question).map_err(|error| Error::sparql(&self.label, &[], error))
    }

    /// Starts the clock, and takes the memory for parsing the text.
    pub(crate) fn start_limits(&self) -> Result<sparql::Limits, Error> {
        self.limits.start().holding_parsed(&self.text).map_err(|error| Error::sparql(&self.label, &[], error))
    }
}

/// Draws random bytes from the system.
pub fn random_bytes<const N: usize>() -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Storage(Opaque::new(format!("the system gives no random bytes: {error}"))))?;
    Ok(bytes)
}

/// An empty question with the present time and a new seed.
pub(crate) fn fresh_question() -> Result<Question, Error> {
    Ok(Question {
        now: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64),
        seed: random_bytes()?,
        ..Question::default()
    })
}

/// A term of a pattern as SPARQL. It is parsed and written again, so it stays one term.
fn place(text: Option<&str>, variable: &str, may_be_literal: bool) -> Result<String, Error> {
    Ok(match text.map(|text| parse_term(text, may_be_literal)).transpose()? {
        None => variable.to_owned(),
        Some(Term::BlankNode(node)) => format!("<dkg:_:{}>", node.as_str()),
        Some(term) => term.to_string(),
    })
}

/// A term as in Turtle, or an IRI without brackets.
pub fn parse_term(text: &str, may_be_literal: bool) -> Result<Term, Error> {
    let text = text.trim();
    let refuse = |why: &str| Err(Error::Invalid(format!("{text:?} {why}")));
    match text.parse::<Term>().or_else(|_| NamedNode::new(text).map(Term::from)) {
        Ok(Term::Literal(_)) if !may_be_literal => refuse("is a literal, which only the object can be"),
        Ok(term) => Ok(term),
        Err(_) => refuse("is not a term: write <IRI>, \"text\", \"text\"@en, \"text\"^^<IRI> or a number"),
    }
}

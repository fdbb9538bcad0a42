//! Queries: prove, then verify as any other client would.

use std::fmt;
use std::time::SystemTime;

use hexaproof_sparql::{self as sparql, Epochs, Proof, Question, Search, Source, Statement};
use oxrdf::{NamedNode, Term};

use crate::resolve::{Asked, Located, Resolve, label, reference, seconds};
use crate::routing::Via;
use crate::{Address, Anchor, Answer, Basis, Client, Error, Limits, Opaque, Rejection, Step};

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
    pub(crate) const ALL: [Self; 3] = [Self::Subject, Self::Predicate, Self::Object];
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
    label: String,
    graph: Option<String>,
    base: Option<String>,
    union: bool,
    dataset: (Vec<String>, Vec<String>),
    at: Option<SystemTime>,
    pub(crate) allow_stale: bool,
    pub(crate) allow_partial: bool,
    pub(crate) uses_index: bool,
    pub(crate) succinct: bool,
    space: Option<String>,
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
    /// the position that is looked for. [`Answer::left_out`] then tells how much that was.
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

    /// Whether to fall back to earlier versions when a graph's data is missing or malformed, in place
    /// of failing. [`Answer::newer_versions`] then tells which were passed over.
    #[must_use]
    pub fn allow_stale(mut self, allow: bool) -> Self {
        self.allow_stale = allow;
        self
    }

    /// Whether to leave a graph that cannot be read out of `all` or a list, in place of failing. [`Answer::omitted`]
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
        if self.succinct && self.uses_index { resolver.accumulating(state, at) } else { Ok(None) }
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
    pub(crate) fn prepare_for_space(&self, space: Address, omitted: &[String]) -> Result<sparql::Query, Error> {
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
}

/// An empty question with the present time and a new seed.
pub(crate) fn fresh_question() -> Result<Question, Error> {
    let mut seed = [0; 16];
    getrandom::fill(&mut seed)
        .map_err(|error| Error::Storage(Opaque::new(format!("the system gives no random bytes: {error}"))))?;
    Ok(Question {
        now: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64),
        seed,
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
pub(crate) fn parse_term(text: &str, may_be_literal: bool) -> Result<Term, Error> {
    let text = text.trim();
    let refuse = |why: &str| Err(Error::Invalid(format!("{text:?} {why}")));
    match text.parse::<Term>().or_else(|_| NamedNode::new(text).map(Term::from)) {
        Ok(Term::Literal(_)) if !may_be_literal => refuse("is a literal, which only the object can be"),
        Ok(term) => Ok(term),
        Err(_) => refuse("is not a term: write <IRI>, \"text\", \"text\"@en, \"text\"^^<IRI> or a number"),
    }
}

/// A parsed query, and what the chain says that it is asked of.
struct Resolved {
    query: sparql::Query,
    state: Vec<Vec<Located>>,
    accumulators: Option<Located>,
    basis: Basis,
}

impl Resolved {
    fn asked(&self) -> Asked<'_> {
        Asked { query: &self.query, state: &self.state, accumulators: self.accumulators.as_ref() }
    }
}

/// A proof made here, with the statement that the chain says it must prove.
struct Proved {
    proof: Vec<u8>,
    expected: Statement,
    has_only_named_graphs: bool,
}

impl Proved {
    fn verify(self, basis: Basis, limits: &sparql::Limits) -> Result<Answer, Error> {
        let Self { proof, expected, has_only_named_graphs } = self;
        let verified =
            Proof::from_bytes(&proof, limits).and_then(|decoded| sparql::verify(&decoded, &expected, limits));
        // The proof is this client's own, so these rejections blame the limits or the data.
        let verified = verified.map_err(|rejection| match rejection {
            Rejection::Limit(cause) => Error::Limit(cause),
            Rejection::TooLarge => Error::Limit("the proof is larger than the limit on its size".to_owned()),
            Rejection::Invalid(cause) => {
                let only = expected
                    .anchors()
                    .next()
                    .filter(|first| expected.epoch().is_none() && expected.anchors().all(|other| other == *first));
                Error::Unavailable {
                    graph: only.map_or("one of the graphs".to_owned(), |only| label(&only.name, only.version)),
                    cause: Opaque::new(cause),
                }
            }
            other => other.into(),
        })?;
        Ok(Answer { has_only_named_graphs, ..Answer::new(verified, proof, basis) })
    }
}

impl Client {
    /// Answers `query`. The rows come from checking a proof against the roots on the chain.
    pub fn query(&self, query: &Query) -> Result<Answer, Error> {
        let limits = query.limits.start();
        if let Some(space) = &query.space {
            return self.space(space).query(query, &limits);
        }
        let (answer, index_fault) =
            self.with_fallbacks(query, |via, omitted| self.query_via(query, via, omitted, &limits))?;
        Ok(Answer { index_fault, ..answer })
    }

    fn query_via(&self, query: &Query, via: Via, omitted: &[String], limits: &sparql::Limits) -> Result<Answer, Error> {
        let mut resolved = self.resolve(query, via, omitted)?;
        let (mut stale, mut first_failure) = (Vec::<Anchor>::new(), None);
        loop {
            let failure = match self.answer(query, resolved.asked(), resolved.basis, limits) {
                Ok(answer) => return Ok(Answer { stale, ..answer }),
                Err(failure) => failure,
            };
            let Error::Unavailable { graph, .. } = &failure else { return Err(failure) };
            let unpinned = resolved.query.references().iter().zip(&mut resolved.state).filter(|(reference, _)| {
                reference.version().is_none() && !matches!(reference, sparql::Reference::Unconvicted(_))
            });
            let mut unreadable = unpinned
                .flat_map(|(_, versions)| versions)
                .filter(|located| located.label() == *graph && located.version > 1 && !located.is_epoch())
                .peekable();
            if !query.allow_stale || unreadable.peek().is_none() {
                return Err(first_failure.filter(|_| !query.allow_partial).unwrap_or(failure));
            }
            for located in unreadable {
                if stale.iter().all(|known| known.name != located.name) {
                    stale.push(self.anchor_of(located)?);
                }
                *located = self.resolver().locate_other(located, located.version - 1)?;
            }
            first_failure.get_or_insert(failure);
        }
    }

    /// The answer to what is `asked`, from the nodes if there are any.
    pub(crate) fn answer(
        &self,
        query: &Query,
        asked: Asked<'_>,
        basis: Basis,
        limits: &sparql::Limits,
    ) -> Result<Answer, Error> {
        match &self.nodes {
            Some(nodes) => nodes.ask(self, asked, basis, limits),
            None => self.prove_at(query, asked, limits)?.verify(basis, limits),
        }
    }

    /// The proof for `query`, unchecked: what a node sends to a client that will verify it.
    pub fn prove(&self, query: &Query) -> Result<Vec<u8>, Error> {
        let limits = query.limits.start();
        let prove = |via, omitted: &[_]| self.prove_at(query, self.resolve(query, via, omitted)?.asked(), &limits);
        Ok(self.with_fallbacks(query, prove)?.0.proof)
    }

    /// Plans and runs `query`, and tells what each operator was expected to find and what it found.
    pub fn explain(&self, query: &Query) -> Result<Vec<Step>, Error> {
        let limits = query.limits.start();
        let explain = |via, omitted: &[_]| {
            let resolved = self.resolve(query, via, omitted)?;
            self.over(&query.label, resolved.asked(), &limits, |sources, epochs| {
                let mut steps = sparql::explain(&resolved.query, sources, epochs, &limits)?;
                if let Some(first) = steps.first_mut().filter(|_| query.succinct && epochs.accumulators.is_none()) {
                    first.proof = Some("witnesses only: no epoch of the index can be used".to_owned());
                }
                Ok(steps)
            })
        };
        Ok(self.with_fallbacks(query, explain)?.0)
    }

    /// Opens the versions and the epochs that are `asked` for `run`. It does without accumulators that cannot be read.
    pub(crate) fn over<T>(
        &self,
        label: &str,
        Asked { state, accumulators, .. }: Asked<'_>,
        limits: &sparql::Limits,
        run: impl FnOnce(&[Vec<Source>], Epochs<'_>) -> Result<T, sparql::Error>,
    ) -> Result<T, Error> {
        let client = self.until(&limits.interrupt);
        if client.store.is_remote() {
            let registered = state.iter().flatten().filter(|located| located.is_registered);
            client.store.prefetch(&Vec::from_iter(registered.filter_map(|located| located.cid().ok())));
        }
        let open = |versions: &Vec<Located>| {
            versions.iter().filter(|located| !located.is_epoch()).map(|located| client.open_version(located)).collect()
        };
        let outcome = state.iter().map(open).collect::<Result<Vec<Vec<Source>>, Error>>().and_then(|sources| {
            let epoch = state.iter().flatten().find(|located| located.is_epoch());
            let routing = epoch.map(|epoch| client.open_epoch(epoch)).transpose()?;
            let accumulators = accumulators.and_then(|epoch| client.open_epoch(epoch).ok());
            run(&sources, Epochs { routing: routing.as_ref(), accumulators: accumulators.as_ref() }).map_err(|error| {
                Error::sparql(label, &Vec::from_iter(sources.iter().flatten().filter(|_| epoch.is_none())), error)
            })
        });
        match outcome {
            Err(Error::Unavailable { .. }) if (limits.interrupt)() => {
                Err(Error::Limit(sparql::Error::Interrupted.to_string()))
            }
            outcome => outcome,
        }
    }

    fn resolve(&self, query: &Query, via: Via, omitted: &[String]) -> Result<Resolved, Error> {
        let at = query.at.map(seconds);
        let (prepared, resolver) = (query.prepare(at, None, omitted)?, self.resolver());
        let state = resolver.state(&prepared, via)?;
        let accumulators = query.accumulators(&resolver, &state, at)?;
        Ok(Resolved { query: prepared, state, accumulators, basis: resolver.basis() })
    }

    fn prove_at(&self, query: &Query, asked: Asked<'_>, limits: &sparql::Limits) -> Result<Proved, Error> {
        let prepared = asked.query;
        let (proof, has_only_named_graphs) = self.over(&query.label, asked, limits, |sources, epochs| {
            let mut single = prepared
                .references()
                .iter()
                .zip(sources)
                .filter(|(reference, _)| !reference.is_collection())
                .flat_map(|(_, sources)| sources);
            let only_named = single.any(|Source { dataset, .. }| {
                dataset.statements() > 0 && dataset.statements() == dataset.named_statements()
            });
            Ok((sparql::prove_with(prepared, sources, epochs, limits)?, only_named && !query.union))
        })?;
        let expected = asked.statement(&|located| self.anchor_of(located))?;
        Ok(Proved { proof: proof.to_bytes(), expected, has_only_named_graphs })
    }
}

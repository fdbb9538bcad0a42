//! Answering a query: prove, then verify as any other client would.

use std::time::SystemTime;

use hexaproof_prove::{Epochs, Source};
use hexaproof_sparql::{self as sparql, Proof, Statement};
use hexaproof_verify::registry::states;

use super::resolver::{Asked, Resolver};
use crate::resolve::{Located, Resolve, Via, label};
use crate::time::seconds;
use crate::{Anchor, Answer, Basis, Context, Error, Opaque, Query, Rejection, Step, Timeline, Unchecked};

/// A parsed query, and what the chain says that it is asked of.
struct Resolved {
    query: sparql::Query,
    state: Vec<Vec<Located>>,
    accumulators: Option<Located>,
    basis: Basis,
    unchecked: Vec<Unchecked>,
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
        let limits = &limits.holding(proof.len());
        let verified =
            Proof::from_bytes(&proof, limits).and_then(|decoded| sparql::verify(&decoded, &expected, limits));
        // The proof is this client's own, so these rejections blame the limits or the data.
        let verified = verified.map_err(|rejection| match rejection {
            Rejection::Limit(_) if (limits.interrupt)() => Error::Interrupted,
            Rejection::Limit(cause) => Error::Limit(cause),
            Rejection::TooLarge => Error::proof_too_large(limits),
            Rejection::Invalid(cause) => {
                let only = expected.only_version();
                Error::Unavailable {
                    graph: only.map_or("one of the graphs".to_owned(), |only| label(&only.name, only.version)),
                    cause: Opaque::new(cause),
                }
            }
            other => other.into(),
        })?;
        Ok(Answer::new(verified, proof, basis).noting(|origin| origin.has_only_named_graphs = has_only_named_graphs))
    }
}

impl Context {
    /// Answers `query`.
    pub fn query(&self, query: &Query) -> Result<Answer, Error> {
        let limits = query.start_limits()?;
        if let Some(space) = &query.space {
            return self.private_graphs.query(self, space, query, &limits);
        }
        let (answer, index_fault) =
            self.with_fallbacks(query, |via, omitted| self.query_via(query, via, omitted, &limits))?;
        Ok(answer.noting(|origin| origin.index_fault = index_fault))
    }

    /// Answers `query` for each version that was current at some time from `from` through `to`.
    pub fn query_timeline(&self, query: &Query, from: SystemTime, to: SystemTime) -> Result<Timeline, Error> {
        if to < from {
            return Err(Error::invalid("the window ends before it starts"));
        }
        if query.at.is_some() || query.allow_stale {
            return Err(Error::invalid(
                "a window has its own times and versions: it takes neither `at` nor `allow_stale`",
            ));
        }
        let (limits, from, to) = (query.start_limits()?, seconds(from), seconds(to));
        let attempt = |via, omitted: &[_]| {
            let (prepared, resolver) = (query.prepare(Some(from), Some(to), omitted)?, self.resolver());
            let (states, basis) = (states(&resolver, &prepared, via, &limits)?, resolver.basis());
            if states.is_empty() {
                return Err(Error::invalid(
                    "no version was current in that window: it ends before the first was published",
                ));
            }
            let epoch = query.accumulators(&resolver, &states[0], Some(to))?;
            let unchecked = self.doubts(query, &resolver, &states[0], epoch.as_ref())?;
            let mut limits = limits.clone();
            let answer = |state: &Vec<_>| {
                let asked = Asked { query: &prepared, state, accumulators: epoch.as_ref() };
                let answer = self.answer(query, asked, basis, &limits)?;
                // The timeline keeps a second copy of each proof.
                limits = limits.holding(Timeline::memory_of(&answer) + 2 * answer.proof.len());
                Ok(Answer { unchecked: unchecked.clone(), ..answer })
            };
            states.iter().map(answer).collect()
        };
        let (mut answers, index_fault): (Vec<Answer>, _) = self.with_fallbacks(query, attempt)?;
        answers[0].origin.index_fault = index_fault;
        Ok(Timeline::new(answers))
    }

    fn query_via(&self, query: &Query, via: Via, omitted: &[String], limits: &sparql::Limits) -> Result<Answer, Error> {
        let mut resolved = self.resolve(query, via, omitted)?;
        let (mut stale, mut first_failure) = (Vec::<Anchor>::new(), None);
        loop {
            let failure = match self.answer(query, resolved.asked(), resolved.basis, limits) {
                Ok(answer) => return Ok(Answer { stale, unchecked: resolved.unchecked, ..answer }),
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

    /// The proof for `query`, unchecked, for someone else to verify.
    pub fn prove(&self, query: &Query) -> Result<Vec<u8>, Error> {
        let limits = query.start_limits()?;
        let prove = |via, omitted: &[_]| self.prove_at(query, self.resolve(query, via, omitted)?.asked(), &limits);
        Ok(self.with_fallbacks(query, prove)?.0.proof)
    }

    /// Plans and runs `query`, and tells what each operator was expected to find and what it found.
    pub fn explain(&self, query: &Query) -> Result<Vec<Step>, Error> {
        let limits = query.start_limits()?;
        let explain = |via, omitted: &[_]| {
            let resolved = self.resolve(query, via, omitted)?;
            self.over(&query.label, resolved.asked(), &limits, |sources, epochs| {
                let mut steps = hexaproof_prove::explain(&resolved.query, sources, epochs, &limits)?;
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
            Err(Error::Unavailable { .. }) if (limits.interrupt)() => Err(Error::Interrupted),
            outcome => outcome,
        }
    }

    fn resolve(&self, query: &Query, via: Via, omitted: &[String]) -> Result<Resolved, Error> {
        let at = query.at.map(seconds);
        let (prepared, resolver) = (query.prepare(at, None, omitted)?, self.resolver());
        let state = resolver.state(&prepared, via)?;
        let accumulators = query.accumulators(&resolver, &state, at)?;
        let unchecked = self.doubts(query, &resolver, &state, accumulators.as_ref())?;
        Ok(Resolved { query: prepared, state, accumulators, basis: resolver.basis(), unchecked })
    }

    /// Returns the doubts that the chain leaves about the versions in `state`. It fails if the chain is too old.
    fn doubts(
        &self,
        query: &Query,
        resolver: &Resolver,
        state: &[Vec<Located>],
        accumulators: Option<&Located>,
    ) -> Result<Vec<Unchecked>, Error> {
        resolver.basis().check_age(query.max_age)?;
        let mut doubts = Vec::from_iter(self.doubt_about_block(resolver.basis(), query.max_age)?);
        if let Some(epoch) = state.iter().flatten().find(|located| located.is_epoch()).or(accumulators) {
            doubts.extend(resolver.withdrawn_stakes(epoch.version)?);
        }
        Ok(doubts)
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
            Ok((hexaproof_prove::prove_with(prepared, sources, epochs, limits)?, only_named && !query.union))
        })?;
        let expected = asked.statement(&|located| self.anchor_of(located))?;
        Ok(Proved { proof: proof.to_bytes(), expected, has_only_named_graphs })
    }
}

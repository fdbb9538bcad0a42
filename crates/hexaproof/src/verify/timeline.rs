//! The answers over a window of time, and their proof.

use std::collections::HashSet;

use hexaproof_merkle::wire::Input;
use hexaproof_sparql::{self as sparql, Proof, Reference, Resolution, Statement};

use super::storage_proofs::{proved_state, registered_anchor, split};
use super::{Trusted, check};
use crate::resolve::collection::members;
use crate::resolve::routing::Via;
use crate::resolve::{AnchorOf, Located, Resolve, resolutions};
use crate::{Answer, Basis, Checks, Error, Rejection, Unchecked};

/// The proved answers for each state that some graphs were in during a window of time.
#[derive(Clone, Debug)]
pub struct Timeline {
    answers: Vec<Answer>,
    proof: Vec<u8>,
}

impl Timeline {
    pub(crate) const MAGIC: &[u8; 4] = b"HXTL";
    const VERSION: u8 = 1;

    /// Whether `proof` is that of a timeline, and not of one answer.
    pub fn is_proof(proof: &[u8]) -> bool {
        split(proof).is_ok_and(|(_, proof)| proof.starts_with(Self::MAGIC))
    }

    /// The answers, oldest first. There is at least one.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The answers, by value.
    pub fn into_answers(self) -> Vec<Answer> {
        self.answers
    }

    /// The proofs of all the answers, as one.
    pub fn proof(&self) -> &[u8] {
        &self.proof
    }

    #[cfg(feature = "client")]
    pub(crate) fn new(answers: Vec<Answer>) -> Self {
        let mut proof = [&Self::MAGIC[..], &[Self::VERSION]].concat();
        answers.iter().for_each(|answer| hexaproof_merkle::wire::put_bytes(&mut proof, answer.proof()));
        Self { answers, proof }
    }

    /// About how much memory an answer of a timeline takes.
    pub(crate) fn memory_of(answer: &Answer) -> usize {
        answer.verified.memory() + answer.query().len() + 256 * answer.verified.statement().anchors().count() + 1024
    }

    fn statements(&self) -> impl Iterator<Item = &Statement> + Clone {
        self.answers.iter().map(|answer| answer.verified.statement())
    }

    /// Checks each proof in `bytes`. `trust` gets the query and gives the states that
    /// there must be proofs for, or `None` to take each proof's word. `resolver` judges the epochs that they rely on, if
    /// there is one. The caller must [conclude](Timeline::conclude) the check.
    fn check(
        whole: &[u8],
        (checks, limits): (&Checks, sparql::Limits),
        basis: Basis,
        resolver: Option<&dyn Resolve>,
        trust: impl FnOnce(&sparql::Query, Via, &sparql::Limits) -> Result<Option<Vec<Vec<Resolution>>>, Error>,
    ) -> Result<Self, Error> {
        let bytes = split(whole)?.1;
        let (mut input, (query, via)) = (parts(bytes)?, first_query(bytes, &limits)?);
        let miscounted =
            || Rejection::OtherGraphs("it does not have one answer for each version in its window".to_owned());
        query.question().check_is(&checks.question(query.question())?)?;
        let mut states = trust(&query, via, &limits)?.map(Vec::into_iter);
        let (mut answers, mut limits) = (Vec::<Answer>::new(), limits.holding(3 * whole.len()));
        while !input.0.is_empty() {
            let answer = check(input.bytes().map_err(Rejection::from)?, checks, &limits, |claimed| {
                claimed.question.check_is(query.question())?;
                if answers.last().is_some_and(|last| !follows(&last.verified.statement().graphs, &claimed.graphs)) {
                    return Err(miscounted().into());
                }
                let graphs = states
                    .as_mut()
                    .map_or_else(|| Some(claimed.graphs.clone()), Iterator::next)
                    .ok_or_else(miscounted)?;
                let ([accumulators, newer], unchecked) = match resolver {
                    Some(chain) => {
                        (chain.accumulators_of(claimed, checks.allow_stale)?, chain.doubts_about_epoch(claimed)?)
                    }
                    None => ([claimed.accumulators.clone(), None], Vec::new()),
                };
                Ok(Trusted { graphs, accumulators, basis, stale: Vec::from_iter(newer), unchecked })
            })?;
            limits = limits.holding(Self::memory_of(&answer));
            if (limits.interrupt)() {
                return Err(Rejection::from(sparql::Error::Interrupted).into());
            }
            answers.push(answer);
        }
        if states.is_some_and(|mut states| states.next().is_some()) {
            Err(miscounted().into())
        } else {
            Ok(Self { answers, proof: whole.to_vec() })
        }
    }

    /// The last step of the check. `unchecked` holds for every answer.
    pub(crate) fn conclude(mut self, checks: &Checks, unchecked: Option<Unchecked>) -> Result<Self, Error> {
        for answer in &mut self.answers {
            answer.unchecked.extend(unchecked);
            checks.conclude(answer)?;
        }
        Ok(self)
    }

    /// Checks that `bytes` have every version that `resolver` gives their window. The caller must
    /// [conclude](Timeline::conclude) the check.
    pub(crate) fn check_against(
        bytes: &[u8],
        (checks, limits): (&Checks, sparql::Limits),
        resolver: &dyn Resolve,
        basis: Basis,
        anchor_of: AnchorOf<'_>,
    ) -> Result<Self, Error> {
        let timeline = Self::check(bytes, (checks, limits), basis, Some(resolver), |query, via, limits| {
            let states = states(resolver, query, via, limits).map_err(Error::into_rejection)?;
            states
                .iter()
                .map(|state| resolutions(query.references(), state, anchor_of))
                .collect::<Result<_, _>>()
                .map(Some)
        })?;
        checks.check_any_roots(timeline.statements())?;
        Ok(timeline)
    }
}

/// What follows the head of a timeline's proof: the proof of each answer.
pub(crate) fn parts(bytes: &[u8]) -> Result<Input<'_>, Rejection> {
    let mut input = Input(bytes.strip_prefix(Timeline::MAGIC).ok_or(Rejection::NotAProof)?);
    match input.byte()? {
        Timeline::VERSION => Ok(input),
        version => Err(Rejection::NewerFormat(version)),
    }
}

/// The query that a timeline's proof claims to answer, and the epoch that it starts from.
pub(crate) fn first_query(bytes: &[u8], limits: &sparql::Limits) -> Result<(sparql::Query, Via), Rejection> {
    let statement = Proof::from_bytes(parts(bytes)?.bytes()?, limits)?.statement;
    if statement.question.until.is_none() {
        return Err(Rejection::OtherQuestion("choice of --at, --from or --to"));
    }
    limits.holding_parsed(&statement.question.query)?;
    let via = Via::claimed(&statement);
    Ok((sparql::Query::new(statement.question)?, via))
}

/// Whether `next` is `last` after one update: a graph gains a version or is new, and all else stays.
fn follows(last: &[Resolution], next: &[Resolution]) -> bool {
    let mut updated = HashSet::new();
    let keeps_all = last.len() == next.len()
        && last.iter().zip(next).all(|(last, next)| {
            let mut changes =
                next.anchors.iter().enumerate().filter(|(at, anchor)| last.anchors.get(*at) != Some(anchor));
            next.anchors.len() >= last.anchors.len()
                && changes.all(|(at, anchor)| {
                    updated.insert(&anchor.name);
                    last.anchors.get(at).map_or(anchor.version == 1 || last.epoch().is_some(), |before| {
                        last.epoch() != Some(before)
                            && before.name == anchor.name
                            && before.version.checked_add(1) == Some(anchor.version)
                    })
                })
        });
    keeps_all && updated.len() == 1
}

/// Checks a timeline's proof against the block or the roots in `checks`. With only roots, it cannot tell
/// whether those are all the versions of the window.
pub fn verify_timeline(proof: &[u8], checks: &Checks) -> Result<Timeline, Error> {
    let limits = checks.limits.start();
    if let Some((hash, registry)) = checks.block {
        let (state, basis) = proved_state(split(proof)?.0, hash, registry, &limits)?;
        return Timeline::check_against(proof, (checks, limits), &state, basis, &registered_anchor)?
            .conclude(checks, None);
    }
    checks.require_roots()?;
    let basis = Basis::Roots { names_checked: false };
    let mut timeline = Timeline::check(proof, (checks, limits), basis, None, |_, _, _| Ok(None))?;
    let names_checked = checks.check_roots(timeline.statements())?;
    timeline.answers.iter_mut().for_each(|answer| answer.basis = Basis::Roots { names_checked });
    timeline.conclude(checks, None)
}

/// Each state that the graphs of `query` were in during its window, oldest first. A state in which
/// a named graph did not exist yet is left out.
pub(crate) fn states(
    resolver: &dyn Resolve,
    query: &sparql::Query,
    via: Via,
    limits: &sparql::Limits,
) -> Result<Vec<Vec<Vec<Located>>>, Error> {
    let (references, from, to) =
        (query.references(), query.question().at.unwrap_or(0), query.question().until.unwrap_or(0));
    let mut memory = limits.memory_left();
    let before = |reference| match resolver.locate_for(reference, query.question(), Some(from.saturating_sub(1)), via) {
        Err(Error::NotYet { .. }) => Ok(Vec::new()),
        located => located,
    };
    let mut state = references.iter().map(before).collect::<Result<Vec<_>, _>>()?;
    // For each reference, the graphs that it follows. `None` is all, also those that are yet to come.
    let follows = |reference: &Reference| match reference {
        Reference::All => Ok(None),
        Reference::Unconvicted(_) => {
            Err(Error::invalid("a window cannot leave out convicted versions: ask for one time"))
        }
        Reference::List(_) => {
            Ok(Some(HashSet::from_iter(members(resolver.ledger()?, reference)?.iter().map(|graph| graph.address))))
        }
        Reference::Name(_, None) | Reference::Address(_, None) => {
            Ok(Some(HashSet::from([resolver.named(reference)?.address])))
        }
        _ => Ok(Some(HashSet::<crate::Address>::new())),
    };
    let followed = references.iter().map(follows).collect::<Result<Vec<_>, _>>()?;
    let mut states = vec![state.clone()];
    let mut is_first = true;
    for update in resolver.ledger()?.updates_between(from, to).map_err(Error::chain)? {
        let (time, located) = (update.version.time, Located::new(&update.name, update.version));
        let mut matters = false;
        let is_omitted = query.question().omitted.contains(&located.name);
        for ((reference, followed), versions) in references.iter().zip(&followed).zip(&mut state) {
            if !(is_omitted && reference.is_collection())
                && followed.as_ref().is_none_or(|followed| followed.contains(&update.graph))
            {
                matters = true;
                match versions.iter_mut().find(|version| version.name == located.name) {
                    Some(version) => *version = located.clone(),
                    None => versions.push(located.clone()),
                }
            }
        }
        if matters {
            // What was replaced as the window opened was not current in it.
            if std::mem::take(&mut is_first) && time == from {
                states.clear();
            }
            let size = state.iter().map(|versions| 32 + 384 * versions.len()).sum();
            memory = memory.checked_sub(size).filter(|_| !(limits.interrupt)()).ok_or_else(|| {
                let limit = sparql::show_limit(limits.memory);
                Error::Limit(format!(
                    "the window has more versions than the time limit and the memory limit of {limit} allow"
                ))
            })?;
            states.push(state.clone());
        }
    }
    states.retain(|state| state.iter().all(|versions| !versions.is_empty()));
    Ok(states)
}

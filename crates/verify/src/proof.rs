//! The first and the last step of a check: decoding a proof, and verifying it against trusted roots.

use std::collections::HashSet;
use std::fmt;

use hexaproof_merkle::wire::Input;
use hexaproof_sparql as sparql;

use crate::{Answer, Checks, Limits, Rejection, Resolution, Statement, TrustedRoots, TrustedState, envelope};

/// A decoded proof of the expected question. Nothing else in it has been checked yet.
pub struct Proof<'a> {
    checks: &'a Checks,
    /// The caller's limits, less the memory that the proof takes.
    limits: Limits,
    storage: Option<&'a [u8]>,
    body: Body<'a>,
}

enum Body<'a> {
    One(Box<sparql::Proof>),
    /// Each answer's statement and bytes. The pages are unpacked again when their turn comes, so that only one answer's
    /// are in memory at a time.
    Timeline(Vec<(Statement, &'a [u8])>),
}

fn other_time() -> Rejection {
    Rejection::OtherQuestion("choice of --at, --from or --to")
}

fn miscounted() -> Rejection {
    Rejection::OtherGraphs("it does not have one answer for each version in its window".to_owned())
}

impl<'a> Proof<'a> {
    /// Decodes `bytes`, and rejects a proof of another question than `checks` expect. So a proof of something else never
    /// sends the caller looking for its graphs.
    pub fn decode(bytes: &'a [u8], checks: &'a Checks, limits: &Limits) -> Result<Self, Rejection> {
        let (storage, inner) = envelope::split_storage_proofs(bytes)?;
        if let Some(parts) = envelope::timeline_parts(inner)? {
            // A caller that keeps a timeline holds its bytes three times: as given, as a whole and in its answers.
            let mut limits = limits.holding(bytes.len().saturating_mul(3));
            let body = Body::Timeline(decode_timeline(parts, checks, &mut limits)?);
            return Ok(Self { checks, limits, storage, body });
        }
        let limits = limits.holding(bytes.len());
        let proof = sparql::Proof::from_bytes(inner, &limits)?;
        checks.admit(&proof.statement)?;
        // One answer of a timeline says nothing of the others, so it does not pass alone.
        if proof.statement.question.until.is_some() {
            return Err(other_time());
        }
        Ok(Self { checks, limits, storage, body: Body::One(Box::new(proof)) })
    }

    /// Returns what each answer claims to be about: its question, and a version and a root for each name. A timeline
    /// has a statement for each state of its graphs, and any other proof has one.
    pub fn statements(&self) -> Vec<&Statement> {
        match &self.body {
            Body::One(proof) => vec![&proof.statement],
            Body::Timeline(parts) => parts.iter().map(|(statement, _)| statement).collect(),
        }
    }

    /// Returns whether this is the proof of the answers over a window of time.
    pub fn is_timeline(&self) -> bool {
        matches!(self.body, Body::Timeline(_))
    }

    /// Returns the storage proofs that come with the proof, if any do.
    pub fn storage_proofs(&self) -> Option<&'a [u8]> {
        self.storage
    }

    /// Returns the checks that the proof was decoded with.
    pub fn checks(&self) -> &'a Checks {
        self.checks
    }

    /// Returns the limits that are left for finding the roots.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Runs the query over the proof's pages. It rejects the proof unless each statement has exactly the trusted
    /// `roots`, the pages hash to those, and the query reads no other page.
    pub fn verify(self, roots: TrustedRoots) -> Result<Vec<Answer>, Rejection> {
        let Self { checks, mut limits, body, .. } = self;
        let mut states = roots.states.into_iter();
        let mut answers = Vec::new();
        let mut verify_next = |proof: &sparql::Proof, limits: &Limits| {
            let TrustedState { graphs, accumulators, newer_versions, unchecked } =
                states.next().ok_or_else(miscounted)?;
            let expected = Statement { question: proof.statement.question.clone(), graphs, accumulators };
            let results = sparql::verify(proof, &expected, limits)?;
            Ok::<_, Rejection>(Answer { results, basis: roots.basis, newer_versions, unchecked })
        };
        match body {
            Body::One(proof) => answers.push(verify_next(&proof, &limits)?),
            Body::Timeline(parts) => {
                for (_, bytes) in parts {
                    let answer = verify_next(&sparql::Proof::from_bytes(bytes, &limits)?, &limits)?;
                    limits = limits.holding(answer.results.memory());
                    check_interrupt(&limits)?;
                    answers.push(answer);
                }
            }
        }
        if states.next().is_some() {
            return Err(miscounted());
        }
        answers.into_iter().map(|answer| answer.conclude(checks)).collect()
    }
}

impl fmt::Debug for Proof<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proof").field("statements", &self.statements()).finish_non_exhaustive()
    }
}

fn check_interrupt(limits: &Limits) -> Result<(), Rejection> {
    if (limits.interrupt)() { Err(sparql::Error::Interrupted.into()) } else { Ok(()) }
}

/// Returns about how much memory `statement` takes, with the copy of its versions that a source of roots makes.
fn memory_of(Statement { question, graphs, .. }: &Statement) -> usize {
    let lists = [&question.from, &question.from_named, &question.omitted].into_iter().flatten();
    let texts = lists.chain(&question.base).chain([&question.query]).map(|text| text.len() + 48);
    let versions = graphs.iter().map(|graph| 512 * (1 + graph.anchors.len()));
    texts.chain(versions).fold(1024, usize::saturating_add)
}

/// Reads at least one answer's statement. All must have one question, and each must follow from the one before.
fn decode_timeline<'a>(
    mut input: Input<'a>,
    checks: &Checks,
    limits: &mut Limits,
) -> Result<Vec<(Statement, &'a [u8])>, Rejection> {
    let mut parts = Vec::<(Statement, &[u8])>::new();
    while parts.is_empty() || !input.0.is_empty() {
        let bytes = input.bytes()?;
        let statement = sparql::Proof::from_bytes(bytes, limits)?.statement;
        if statement.question.until.is_none() {
            return Err(other_time());
        }
        checks.admit(&statement)?;
        if let Some((last, _)) = parts.last() {
            statement.question.check_is(&last.question)?;
            if !follows(&last.graphs, &statement.graphs) {
                return Err(miscounted());
            }
        }
        *limits = limits.holding(memory_of(&statement));
        check_interrupt(limits)?;
        parts.push((statement, bytes));
    }
    Ok(parts)
}

/// Returns whether `next` is `last` after one update: a graph gains a version or is new, and all else stays.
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

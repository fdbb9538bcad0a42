//! Checking a proof that came from someone else.

mod checks;
pub(crate) mod freshness;
pub(crate) mod storage_proofs;
pub(crate) mod timeline;

use std::io::Read;

use hexaproof_sparql::{self as sparql, Proof, Reference, Resolution, Statement};

pub use self::checks::Checks;
use self::storage_proofs::{proved_state, registered_anchor, split};
use crate::resolve::routing::Via;
use crate::resolve::{AnchorOf, Resolve};
use crate::{Anchor, Answer, Basis, Error, Limits, Rejection, Timeline, Unchecked};

/// Reads a proof from a file or a stream, stopping as soon as it cannot be one within `limits`.
pub fn read_proof(mut input: impl Read, limits: &Limits) -> Result<Vec<u8>, Error> {
    let mut proof = Vec::new();
    let mut read = |bytes: usize, proof: &mut Vec<u8>| {
        input
            .by_ref()
            .take(bytes as u64)
            .read_to_end(proof)
            .map_err(|cause| Error::Read { file: "the proof".to_owned(), cause })
    };
    read(Proof::MAGIC.len(), &mut proof)?;
    let is_known = [Proof::MAGIC, Timeline::MAGIC, storage_proofs::MAGIC].iter().any(|magic| proof == *magic);
    #[cfg(feature = "client")]
    let is_known = is_known || proof == hexaproof_emst::range::MAGIC;
    if !is_known {
        return Err(Rejection::NotAProof.into());
    }
    match read(limits.proof_bytes.min(limits.memory).saturating_add(1), &mut proof)? {
        length if length > limits.proof_bytes => Err(Rejection::TooLarge.into()),
        length if length > limits.memory => Err(Rejection::from(sparql::Error::Memory(limits.memory)).into()),
        _ => Ok(proof),
    }
}

/// Checks `proof` against the roots or the block in `checks`. It needs no home, no blocks and no chain, and so
/// cannot tell whether those are current.
///
/// ```
/// use hexaproof::{Checks, Error, Rejection, Results};
/// # use hexaproof::{Client, Input, Publication};
/// # let home = tempfile::tempdir()?;
/// # let client = Client::open(&home)?;
/// # let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
/// # let published = client.publish("drugs", Publication::new([data]))?;
///
/// let question = "ASK { ?drug <urn:treats> <urn:fever> }";
/// # let (proof, root) = (client.prove(&hexaproof::Query::new(question).graph("drugs"))?, published.root);
/// let checks = Checks::new().graph("drugs").named_root("drugs", root);
/// let answer = hexaproof::verify(&proof, &checks.clone().query(question))?;
/// assert!(matches!(answer.results(), Results::Boolean(true)));
///
/// // A true proof of another question is of no use.
/// let other = hexaproof::verify(&proof, &checks.query("ASK { ?drug <urn:treats> <urn:pain> }"));
/// assert!(matches!(other, Err(Error::Rejected(Rejection::OtherQuestion(_)))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
    let Some((hash, registry)) = checks.block else {
        checks.require_roots()?;
        return check_one(proof, checks, |claimed, _| {
            let basis = Basis::Roots { names_checked: checks.check_roots([claimed].into_iter())? };
            Ok(Trusted {
                graphs: claimed.graphs.clone(),
                accumulators: claimed.accumulators.clone(),
                basis,
                stale: Vec::new(),
                unchecked: Vec::new(),
            })
        });
    };
    check_one(proof, checks, |claimed, limits| {
        checks.check_any_roots([claimed].into_iter())?;
        let (state, basis) = proved_state(split(proof)?.0, hash, registry, limits)?;
        trust(&state, claimed, basis, checks.allow_stale, &registered_anchor, limits)
    })
}

/// What the registry says that the references in `claimed` stand for. With `allow_stale`, the claimed versions are
/// looked up in their place, and the current ones that they miss are returned too.
pub(crate) fn trust(
    resolver: &dyn Resolve,
    claimed: &Statement,
    basis: Basis,
    allow_stale: bool,
    anchor_of: AnchorOf<'_>,
    limits: &sparql::Limits,
) -> Result<Trusted, Error> {
    let mut passed = Vec::new();
    let resolve = |Resolution { reference, anchors }: &Resolution| {
        if (limits.interrupt)() {
            return Err(Rejection::from(sparql::Error::Interrupted).into());
        }
        let mut current =
            resolver.locate_for(reference, &claimed.question, claimed.question.at, Via::claimed(claimed))?;
        // An earlier version may be a convicted one.
        if allow_stale && reference.version().is_none() && !matches!(reference, Reference::Unconvicted(_)) {
            if *reference == Reference::All && anchors.len() < current.len() {
                // Graphs are listed oldest first, so these are the ones that the proof is too old to know.
                passed.extend(current.split_off(anchors.len()));
            }
            for (located, proved) in
                current.iter_mut().zip(anchors).filter(|(located, proved)| proved.version < located.version)
            {
                let earlier = resolver.locate_other(located, proved.version)?;
                passed.push(std::mem::replace(located, earlier));
            }
        }
        Ok(Resolution {
            reference: reference.clone(),
            anchors: current.iter().map(anchor_of).collect::<Result<_, _>>()?,
        })
    };
    let graphs = claimed.graphs.iter().map(resolve).collect::<Result<_, _>>().map_err(Error::into_rejection)?;
    let [accumulators, newer] = resolver.accumulators_of(claimed, allow_stale)?;
    let stale = passed.iter().map(anchor_of).chain(newer.map(Ok)).collect::<Result<_, _>>()?;
    Ok(Trusted { graphs, accumulators, basis, stale, unchecked: resolver.doubts_about_epoch(claimed)? })
}

pub(crate) struct Trusted {
    pub(crate) graphs: Vec<Resolution>,
    pub(crate) accumulators: Option<Anchor>,
    pub(crate) basis: Basis,
    pub(crate) stale: Vec<Anchor>,
    pub(crate) unchecked: Vec<Unchecked>,
}

/// One part of a timeline says nothing of the others, so it does not pass alone.
pub(crate) fn check_one(
    bytes: &[u8],
    checks: &Checks,
    trust: impl FnOnce(&Statement, &sparql::Limits) -> Result<Trusted, Error>,
) -> Result<Answer, Error> {
    #[cfg(feature = "client")]
    if crate::private::Range::is_proof(bytes) {
        return Err(Error::invalid("this is a range proof: check it with `hexaproof space verify-range`"));
    }
    if Timeline::is_proof(bytes) {
        return Err(Rejection::OtherQuestion("choice of --at, --from or --to").into());
    }
    let ((storage, inner), limits) = (split(bytes)?, checks.limits.start().holding(bytes.len()));
    let mut answer = check(inner, checks, &limits, |claimed| {
        if claimed.question.until.is_some() {
            Err(Rejection::OtherQuestion("choice of --at, --from or --to").into())
        } else {
            trust(claimed, &limits)
        }
    })?;
    checks.conclude(&mut answer)?;
    Ok(if storage.is_some() { Answer { proof: bytes.to_vec(), ..answer } } else { answer })
}

/// The caller must [conclude](Checks::conclude) the check.
fn check(
    bytes: &[u8],
    checks: &Checks,
    limits: &sparql::Limits,
    trust: impl FnOnce(&Statement) -> Result<Trusted, Error>,
) -> Result<Answer, Error> {
    let proof = Proof::from_bytes(bytes, limits)?;
    let question = checks.question(&proof.statement.question)?;
    // A proof of something else must not send the client looking for its graphs.
    proof.statement.question.check_is(&question)?;
    checks.check_trust(&proof.statement)?;
    let Trusted { graphs, accumulators, basis, stale, unchecked } = trust(&proof.statement)?;
    let verified = sparql::verify(&proof, &Statement { question, graphs, accumulators }, limits)?;
    drop(proof);
    Ok(Answer { stale, unchecked, ..Answer::new(verified, bytes.to_vec(), basis) })
}

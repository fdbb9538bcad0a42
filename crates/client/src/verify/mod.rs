//! Checking a proof that came from someone else.

mod checks;
pub(crate) mod freshness;
pub(crate) mod timeline;

use std::io::Read;

use hexaproof_sparql as sparql;
use hexaproof_verify::{self as verifier, Proof, RootSource, TrustedRoots, envelope};

pub use self::checks::Checks;
use crate::{Answer, Error, Limits, Rejection, Timeline};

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
    read(envelope::MAGICS[0].len(), &mut proof)?;
    let is_known = envelope::MAGICS.iter().any(|magic| proof == **magic);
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
pub fn verify(proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
    check_one(proof, checks, None)
}

/// Asks a client's chain for the roots.
pub(crate) type AskChain<'a> = &'a dyn Fn(&Proof<'_>) -> Result<TrustedRoots, Error>;

/// The source of roots that `checks` choose: their block, or else the `chain`, or else their own roots.
struct Source<'a> {
    checks: &'a Checks,
    chain: Option<AskChain<'a>>,
}

impl RootSource for Source<'_> {
    type Error = Error;

    fn roots_for(&self, proof: &Proof<'_>) -> Result<TrustedRoots, Error> {
        let Checks { roots, block, .. } = self.checks;
        // Roots that are given beside a block or a chain must hold too.
        let pinned = (!roots.is_empty()).then(|| roots.roots_for(proof)).transpose()?;
        match (block, self.chain) {
            (Some(block), _) => Ok(block.roots_for(proof)?),
            (None, Some(ask_chain)) => ask_chain(proof),
            (None, None) => pinned.ok_or_else(no_source),
        }
    }
}

fn no_source() -> Error {
    Error::invalid("without a chain, a proof can be checked only against roots or a block hash")
}

/// Verifies `proof`, once `check_kind` has passed.
fn check(
    proof: &[u8],
    checks: &Checks,
    chain: Option<AskChain<'_>>,
    check_kind: impl FnOnce() -> Result<(), Error>,
) -> Result<Vec<verifier::Answer>, Error> {
    if chain.is_none() && checks.block.is_none() && checks.roots.is_empty() {
        return Err(no_source());
    }
    check_kind()?;
    verifier::verify(proof, &checks.start()?, &Source { checks, chain }, &checks.limits.start())
}

/// Verifies the proof of one answer, and rejects that of a timeline.
pub(crate) fn check_one(proof: &[u8], checks: &Checks, chain: Option<AskChain<'_>>) -> Result<Answer, Error> {
    let check_kind = || {
        #[cfg(feature = "client")]
        if proof.starts_with(hexaproof_emst::range::MAGIC) {
            return Err(Error::invalid("this is a range proof: check it with `hexaproof space verify-range`"));
        }
        if Timeline::is_proof(proof) {
            return Err(Rejection::OtherQuestion("choice of --at, --from or --to").into());
        }
        Ok(())
    };
    let answer = check(proof, checks, chain, check_kind)?.pop().ok_or(Rejection::NotAProof)?;
    Ok(Answer::verified(answer, proof))
}

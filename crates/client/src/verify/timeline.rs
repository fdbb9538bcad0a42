//! The answers over a window of time, and their proof.

use hexaproof_verify::envelope;

use super::{AskChain, check};
use crate::{Answer, Checks, Error, Rejection};

/// The proved answers for each state that some graphs were in during a window of time.
#[derive(Clone, Debug)]
pub struct Timeline {
    answers: Vec<Answer>,
    proof: Vec<u8>,
}

impl Timeline {
    /// Whether `proof` is that of a timeline, and not of one answer.
    pub fn is_proof(proof: &[u8]) -> bool {
        envelope::is_timeline(proof)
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
        let proof = envelope::join_timeline(answers.iter().map(Answer::proof));
        Self { answers, proof }
    }

    /// About how much memory an answer of a timeline takes.
    #[cfg(feature = "client")]
    pub(crate) fn memory_of(answer: &Answer) -> usize {
        answer.verified.memory() + answer.query().len() + 256 * answer.verified.statement().anchors().count() + 1024
    }

    /// Verifies the proof of a timeline, and rejects that of one answer.
    pub(crate) fn check(proof: &[u8], checks: &Checks, chain: Option<AskChain<'_>>) -> Result<Self, Error> {
        let parts = || envelope::timeline_parts(envelope::split_storage_proofs(proof)?.1)?.ok_or(Rejection::NotAProof);
        let verified = check(proof, checks, chain, || Ok(parts().map(drop)?))?;
        let mut parts = parts()?;
        let answer = |verified| Ok(Answer::verified(verified, parts.bytes()?));
        let answers = verified.into_iter().map(answer).collect::<Result<_, Rejection>>()?;
        Ok(Self { answers, proof: proof.to_vec() })
    }
}

/// Checks a timeline's proof against the block or the roots in `checks`. With only roots, it cannot tell
/// whether those are all the versions of the window.
pub fn verify_timeline(proof: &[u8], checks: &Checks) -> Result<Timeline, Error> {
    Timeline::check(proof, checks, None)
}

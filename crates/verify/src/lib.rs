//! Checks proofs of SPARQL answers: that nothing was forged, left out or stale.
//!
//! The crate does no I/O, reads no clock, and starts a thread only for the pairings of a set proof. The caller passes
//! in the time and the limits. Every proof takes the same three steps:
//!
//! 1. [`Proof::decode`] reads the bytes, and rejects a proof of another question than the [`Checks`] expect.
//! 2. A [`RootSource`] is asked which roots the names in [`Proof::statements`] have. Only this step can need a network.
//! 3. [`Proof::verify`] runs the query over the pages in the proof, which must hash to those roots.
//!
//! [`verify`] takes all three:
//!
//! ```
//! use hexaproof_verify::{Answer, Checks, Limits, PinnedRoots, Rejection, Root};
//!
//! fn check(proof: &[u8], root: Root) -> Result<Vec<Answer>, Rejection> {
//!     let mut checks = Checks::for_query("SELECT ?use { ?drug <urn:ex:treats> ?use }");
//!     checks.graph = "drugs".parse().ok();
//!     hexaproof_verify::verify(proof, &checks, &PinnedRoots::new().named("drugs", root), &Limits::default())
//! }
//!
//! assert!(matches!(check(b"not a proof", Root::default()), Err(Rejection::NotAProof)));
//! ```
//!
//! A check is strict unless it is told otherwise: it rejects a proof if anything is left [`Unchecked`].
//! `docs/verifier.md` is a tour of the code for an auditor.
//!
//! # Features
//!
//! All are on by default. A proof that needs a feature which is off is rejected.
//!
//! | Feature | Adds |
//! |---|---|
//! | `set-proofs` | Checking succinct proofs, with pairings on BN254 |
//! | `registry` | The module `registry`, which finds the roots of names in a registry's state |
//! | `storage-proofs` | That, and `TrustedBlock`: the roots that a proof's own storage proofs show at a block's hash |

#![forbid(unsafe_code)]
#![warn(missing_debug_implementations)]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod answer;
mod checks;
#[doc(hidden)]
pub mod envelope;
mod pinned;
mod proof;
#[cfg(feature = "registry")]
pub mod registry;
mod roots;
#[cfg(feature = "storage-proofs")]
#[doc(hidden)]
pub mod storage;

pub use hexaproof_merkle::{Hash as Root, ParseRootError};
pub use hexaproof_sparql::{
    Anchor, InvalidReference, Limits, Question, Reference, Rejection, Resolution, Results, Solution, Solutions,
    Statement, Triples, Unchecked,
};
pub use oxrdf;

pub use self::answer::Answer;
pub use self::checks::{Checks, SetProofs};
pub use self::pinned::PinnedRoots;
pub use self::proof::Proof;
pub use self::roots::{Basis, RootSource, TrustedRoots, TrustedState};
#[cfg(feature = "storage-proofs")]
pub use self::storage::TrustedBlock;

/// Checks `proof` against the roots that `source` gives.
///
/// Returns one answer, or for a timeline one for each state that its graphs were in, oldest first.
pub fn verify<S: RootSource>(
    proof: &[u8],
    checks: &Checks,
    source: &S,
    limits: &Limits,
) -> Result<Vec<Answer>, S::Error> {
    let proof = Proof::decode(proof, checks, limits)?;
    let roots = source.roots_for(&proof)?;
    Ok(proof.verify(roots)?)
}

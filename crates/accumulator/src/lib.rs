//! Bilinear accumulators on BN254: proofs about sets that stay small however large the sets are.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! A [`Set`] is the polynomial that has its elements as roots, and its [`Accumulator`] is that polynomial at the secret
//! of a [`Setup`], in the exponent. A [`Claim`] about sets then comes down to divisibility and Bézout's identity. The
//! prover commits to the quotients and cofactors, and opens everything at one random point, so a verifier needs only
//! the setup's [`VerifyingKey`]. `docs/formats/accumulators.md` specifies the identities and the bytes.

#![cfg_attr(not(test), deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used))]

mod claim;
mod error;
mod point;
mod polynomial;
mod proof;
mod prove;
mod set;
mod setup;
mod transcript;
mod tree;
mod verify;

pub use claim::{Claim, Expression, Members};
pub use error::Error;
pub use proof::{ContractProof, Proof};
pub use set::{Accumulator, Element, Set};
pub use setup::{Ceremony, Contribution, Manifest, PowersOfTau, Setup, VerifyingKey};

//! Compiles SPARQL queries, runs them over any source of pages, and verifies proofs of their answers.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! The prover, in `hexaproof-prove`, runs a [`Query`] over stored datasets and records the pages that it reads.
//! [`verify`] runs the same plan over those pages alone, so the [`Answer`] is the verifier's own work and a
//! [`Proof`] holds no rows. `docs/formats/proofs.md` specifies the format and what each operator reads.
//!
//! The modules that are hidden from this documentation are public for the prover, which shares the executor.

mod answer;
mod error;
#[doc(hidden)]
pub mod exec;
mod expression;
mod limits;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod program;
mod proof;
mod reference;
mod search;
mod statement;
#[doc(hidden)]
pub mod syntax;
mod unchecked;
#[cfg(feature = "unverified-answers")]
#[doc(hidden)]
pub mod unverified;

pub use answer::{Answer, Results, Solution, Solutions, Triples};
pub use error::{Error, Rejection, SyntaxError};
pub use limits::{Limits, show_limit};
#[doc(inline)]
pub use program::Query;
#[cfg(feature = "set-proofs")]
#[doc(hidden)]
pub use proof::set_proofs;
pub use proof::{Proof, verify};
pub use reference::{InvalidReference, Reference};
pub use search::Search;
pub use statement::{Anchor, Question, Resolution, Statement};
pub use unchecked::{Unchecked, show_duration};

//! Plans, runs, proves and verifies SPARQL queries.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! [`prove`] runs a [`Query`] over stored datasets and records the pages that it reads. [`verify`]
//! runs the same plan over those pages alone, so the [`Answer`] is the verifier's own work and a
//! [`Proof`] holds no rows. `docs/formats/proofs.md` specifies the format and what each operator reads.

mod answer;
#[cfg(test)]
mod differential;
mod editor;
mod error;
mod exec;
mod explain;
mod expression;
mod limits;
mod plan;
mod program;
mod proof;
mod reference;
mod search;
mod statement;
mod syntax;
mod unchecked;
mod update;
pub mod veiled;

pub use answer::{Answer, Results, Solution, Solutions, Triples};
pub use editor::{Editor, memory_to_apply};
pub use error::{Error, Rejection, SyntaxError};
pub use explain::{Step, explain};
pub use limits::{Limits, show_limit};
pub use program::Query;
pub use proof::{Epoch, Epochs, Proof, Source, prove, prove_with, verify};
pub use reference::{InvalidReference, Reference};
pub use search::Search;
pub use statement::{Anchor, Question, Resolution, Statement};
pub use unchecked::{Unchecked, show_duration};
pub use update::Update;

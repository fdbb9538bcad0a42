//! Plans SPARQL queries, proves their answers and applies updates.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! [`prove`] plans a query, runs it over stored datasets with the executor of [`hexaproof_sparql`], and records the
//! pages that it reads. [`hexaproof_sparql::verify`] checks the result, and relies on nothing in this crate. This crate
//! does no I/O of its own: it reads blocks through the stores of the datasets that it is given.

#[cfg(test)]
mod differential;
mod editor;
mod explain;
pub mod masked;
mod plan;
mod prover;
mod size;
mod stored_graphs;
mod succinct;
mod update;

pub use editor::{Editor, memory_to_apply};
pub use explain::{Step, explain};
pub use prover::{Epoch, Epochs, Source, prove, prove_with};
pub use update::Update;

//! An RDF dataset as authenticated orderings of its statements.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! A [`Builder`] turns statements into a stored [`Dataset`] with a root that depends on the content
//! alone. A query reads it through an [`Index`]: a [`DatasetReader`] for the prover, and a
//! [`DatasetWitness`] for the verifier. `docs/formats/hexastore.md` specifies the bytes.

mod blank;
mod body;
mod build;
mod check;
mod dataset;
mod edit;
mod error;
mod index;
mod occurrences;
pub mod on_chain;
mod order;
mod rebuild;
mod statistics;
pub mod term;
mod walk;

pub use blank::scope;
pub use build::{Batch, BuildOptions, Builder, Built};
pub use dataset::Dataset;
pub use edit::{Edit, Edited};
pub use error::Error;
pub use index::{DatasetReader, DatasetWitness, Index};
pub use occurrences::ranges_by_term;
pub use order::{GRAPH, OBJECT, Order, PREDICATE, Quad, SUBJECT};
pub use statistics::Statistics;

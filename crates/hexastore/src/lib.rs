//! An RDF dataset as authenticated orderings of its statements.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! A [`Builder`] turns statements into a stored [`Dataset`] with a root that depends on the content
//! alone. A query reads it through an [`Index`]: a [`DatasetReader`] for the prover, and a
//! [`DatasetWitness`] for the verifier. `docs/formats/hexastore.md` specifies the bytes.
//!
//! Without the feature `store`, the crate has only what a verifier needs: terms, orderings and witnesses.

mod error;
mod index;
mod order;
mod root;
pub mod scope;
pub mod term;

#[cfg(feature = "store")]
mod blank;
#[cfg(feature = "store")]
mod body;
#[cfg(feature = "store")]
mod build;
#[cfg(feature = "store")]
mod check;
#[cfg(feature = "store")]
mod dataset;
#[cfg(feature = "store")]
mod edit;
#[cfg(feature = "store")]
mod occurrences;
#[cfg(feature = "store")]
pub mod on_chain;
#[cfg(feature = "store")]
mod reader;
#[cfg(feature = "store")]
mod rebuild;
#[cfg(feature = "store")]
mod statistics;
#[cfg(feature = "store")]
mod walk;

pub use error::Error;
pub use index::{DatasetWitness, Index};
pub use order::{GRAPH, OBJECT, Order, PREDICATE, Quad, SUBJECT, ranges_by_term};

#[cfg(feature = "store")]
pub use build::{Batch, BuildOptions, Builder, Built};
#[cfg(feature = "store")]
pub use dataset::Dataset;
#[cfg(feature = "store")]
pub use edit::{Edit, Edited};
#[cfg(feature = "store")]
pub use reader::DatasetReader;
#[cfg(feature = "store")]
pub use statistics::Statistics;

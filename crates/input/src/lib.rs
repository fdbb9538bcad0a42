//! Reads users' RDF files as quads, with remarks on what was left out.
//!
//! Without the feature `reader`, the crate only knows the names of the syntaxes.

#![warn(missing_debug_implementations)]

mod error;
#[cfg(feature = "reader")]
mod reader;
mod syntax;

pub use error::Error;
#[cfg(feature = "reader")]
pub use reader::{Input, Remarks, open_binary, read_all, read_sparql, read_tabbed};
pub use syntax::Syntax;

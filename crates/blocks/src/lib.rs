//! Block stores.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.

pub mod database;
mod embedded;

pub use embedded::{BlockWriter, EmbeddedBlocks};

//! Block stores.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.

mod car;
pub mod database;
mod draft;
mod embedded;

pub use car::{CarReader, CarWriter};
pub use draft::Draft;
pub use embedded::{BlockWriter, Collector, EmbeddedBlocks};

//! Block stores.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.

mod car;
pub mod database;
mod embedded;
mod fetching;
mod gateway;
pub mod http;
mod kubo;

pub use car::{CarReader, CarWriter};
pub use embedded::{
    BlockWriter, Collector, EmbeddedBlocks, Garbage, LOST_BLOCKS, Record, UNRECORDED_BLOCKS, is_damage,
};
pub use fetching::{Fetching, Remote};
pub use gateway::Gateway;
pub use kubo::Kubo;

//! Block stores.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.

mod car;
mod embedded;
mod fetching;
mod gateway;
mod kubo;

pub use car::{CarReader, CarWriter};
pub use embedded::{
    BlockWriter, Collector, EmbeddedBlocks, Garbage, LOST_BLOCKS, Record, UNRECORDED_BLOCKS, is_damage,
};
pub use fetching::{Fetching, Remote};
pub use gateway::Gateway;
pub use kubo::Kubo;
pub use {hexaproof_database as database, hexaproof_http as http};

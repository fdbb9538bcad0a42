//! An authenticated ordered set of four-field entries.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! A sorted run of entries is cut into [`Page`]s by content. The pages are the leaves of a binary
//! Merkle tree whose nodes commit to counts. A [`TreeBuilder`] stores the tree as blocks, a
//! [`Reader`] reads it and records what it read, and a [`Witness`] replays that record against
//! the tree's [`Summary`]. Both are a [`Run`], so one [`Cursor`] serves prover and verifier.
//! `docs/formats/hexastore.md` specifies the bytes.
//!
//! Without the feature `store`, the crate has only what a verifier needs: it reads witnesses, and knows no blocks.

mod cursor;
mod entries;
mod error;
mod page;
mod summary;
pub mod wire;
mod witness;

#[cfg(feature = "store")]
mod audit;
#[cfg(feature = "store")]
mod balance;
#[cfg(feature = "store")]
mod block;
#[cfg(feature = "store")]
mod builder;
#[cfg(feature = "store")]
mod cbor;
#[cfg(feature = "store")]
mod diff;
#[cfg(feature = "store")]
mod draft;
#[cfg(feature = "store")]
mod edit;
#[cfg(feature = "store")]
mod encoding;
#[cfg(feature = "store")]
mod heads;
#[cfg(feature = "store")]
mod node;
#[cfg(feature = "store")]
mod page_writer;
#[cfg(feature = "store")]
mod path;
#[cfg(feature = "store")]
mod reader;
#[cfg(feature = "store")]
mod store;

pub use cid::Cid;
pub use cursor::{Bound, Cursor, Leaf, Run};
pub use error::Error;
pub use page::{Entry, MAX_FIELD_BYTES, Page};
pub use summary::{Hash, ParseRootError, Summary};
pub use witness::{Witness, WitnessReader, WitnessWriter};

#[cfg(feature = "store")]
pub use audit::Defect;
#[cfg(feature = "store")]
pub use block::{Block, BlockSink, BlockSource, DAG_CBOR, MAX_BLOCK_BYTES, MemoryBlocks, RAW};
#[cfg(feature = "store")]
pub use builder::TreeBuilder;
#[cfg(feature = "store")]
pub use diff::diff;
#[cfg(feature = "store")]
pub use draft::Draft;
#[cfg(feature = "store")]
pub use edit::{Change, edit};
#[cfg(feature = "store")]
pub use encoding::Tree;
#[cfg(feature = "store")]
pub use page_writer::PageWriter;
#[cfg(feature = "store")]
pub use path::{Opening, Path};
#[cfg(feature = "store")]
pub use reader::Reader;
#[cfg(feature = "store")]
pub use store::Store;

/// A function that says whether to give up.
pub type Interrupt = std::sync::Arc<dyn Fn() -> bool + Send + Sync>;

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

mod audit;
mod block;
mod builder;
mod cbor;
mod cursor;
mod diff;
mod draft;
mod edit;
mod encoding;
mod entries;
mod error;
mod node;
mod page;
mod path;
mod reader;
mod store;
mod summary;
pub mod wire;
mod witness;

pub use audit::Defect;
pub use block::{Block, BlockSink, BlockSource, DAG_CBOR, Interrupt, MAX_BLOCK_BYTES, MemoryBlocks, RAW};
pub use builder::TreeBuilder;
pub use cid::Cid;
pub use cursor::{Bound, Cursor, Leaf, Run};
pub use diff::diff;
pub use draft::Draft;
pub use edit::{Change, edit};
pub use encoding::Tree;
pub use error::Error;
pub use page::{Entry, MAX_FIELD_BYTES, Page, PageWriter};
pub use path::{Opening, Path};
pub use reader::Reader;
pub use store::Store;
pub use summary::{Hash, ParseRootError, Summary};
pub use witness::{Witness, WitnessReader, WitnessWriter};

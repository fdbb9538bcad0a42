//! The RGB-Trie: which graphs of a registry hold each term, in which position and how often.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! It is a Merkle radix trie that branches on bits. A [`Trie`] is stored as packs, and [`fold`] brings it up to date
//! with some graphs. A [`View`] reads one and keeps what it opened as a witness, or reads such a witness, so the same
//! look-ups serve prover and verifier. [`audit`] finds what a contract needs to convict a false trie.
//! With an [`Accumulation`], it also has accumulators for the graphs' large sets. `docs/formats/index.md` specifies the bytes.
//!
//! Without the features `store` and `sets`, the crate has only what a verifier needs to look terms up in a witness.

mod bits;
mod key;
mod lookup;
mod node;
mod view;
mod witness;

#[cfg(feature = "store")]
mod accumulating;
#[cfg(feature = "store")]
pub mod audit;
#[cfg(feature = "store")]
mod builder;
#[cfg(feature = "store")]
mod changes;
#[cfg(feature = "store")]
mod edge;
#[cfg(feature = "store")]
mod fold;
#[cfg(feature = "store")]
mod item;
#[cfg(feature = "store")]
mod pack;
#[cfg(feature = "sets")]
mod sets;
#[cfg(feature = "store")]
mod trie;

pub use key::{Colour, GraphId, Record, TrieKey};
pub use node::Counts;
pub use view::View;

#[cfg(feature = "store")]
pub use accumulating::Accumulating;
#[cfg(feature = "store")]
pub use changes::Changes;
#[cfg(feature = "store")]
pub use fold::{Folded, Folding, Target, fold};
#[cfg(feature = "sets")]
pub use sets::{Accumulated, Accumulation, SetName, Side, VersionSets};
#[cfg(feature = "store")]
pub use trie::{Packs, Trie};

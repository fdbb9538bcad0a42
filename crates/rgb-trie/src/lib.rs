//! The RGB-Trie: which graphs of a registry hold each term, in which position and how often.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! It is a Merkle radix trie that branches on bits. A [`Trie`] is stored as packs, and [`fold`] brings it up to date
//! with some graphs. A [`View`] reads one and keeps what it opened as a witness, or reads such a witness, so the same
//! look-ups serve prover and verifier. [`audit`] finds what a contract needs to convict a false trie.
//! With an [`Accumulation`], it also has accumulators for the graphs' large sets. `docs/formats/index.md` specifies the bytes.

mod accumulating;
pub mod audit;
mod bits;
mod builder;
mod changes;
mod fold;
mod item;
mod key;
mod lookup;
mod node;
mod pack;
mod sets;
mod trie;
mod view;
mod witness;

pub use accumulating::Accumulating;
pub use changes::Changes;
pub use fold::{Folded, Folding, Target, fold};
pub use key::{Colour, GraphId, Record, TrieKey};
pub use node::Counts;
pub use sets::{Accumulated, Accumulation, SetName, Side, VersionSets};
pub use trie::{Packs, Trie};
pub use view::View;

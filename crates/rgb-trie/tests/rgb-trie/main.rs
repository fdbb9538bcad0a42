//! The trie against a plain map, and against hostile bytes.

mod accumulating;
mod editing;
mod fixture;
mod folding;
mod packs;
mod reading;
mod witnesses;

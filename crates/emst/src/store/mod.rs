//! The storage layout of a private graph: records in chunks, tables of records, and the trie's nodes as tables.

mod fragment;
#[cfg(test)]
mod malformed;
mod manifest;
mod prefix;
mod record;
mod row;
mod table;
mod term;

pub(crate) use fragment::{Fragment, MIN_ACCUMULATED, columns, token_input};
pub use manifest::Emst;
pub(crate) use manifest::root;
pub(crate) use prefix::{Child, prefix_input, prefixes, tokens_under, write_children};
pub(crate) use record::{Chunks, Records};
pub use row::Tag;
pub(crate) use row::{Class, Pointer, Reference, Row};
pub(crate) use term::{bare_term, padded_term, read_term, unpadded_term};

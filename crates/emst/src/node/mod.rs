//! How a node finds the rows for a request's tokens and tags, and how the verifier checks that work.
//!
//! The node reads a group's patterns in an order of its choice. Each pattern narrows down the tags that its variables
//! can have, and for a later pattern only the buckets of the remaining tags are read. The verifier does the same over
//! the witness, so a row that is missing from the proof is one that could not have joined.

mod gather;
mod join;
mod meet;
mod plan;
mod prove;
mod request;
mod verify;

pub(crate) use join::{Join, Match};
pub use prove::{Powers, prove};
pub(crate) use request::{Ask, Group, Opening, Pattern, Place};
pub use request::{Request, Version};
pub(crate) use verify::{verify_rows, verify_terms};

/// Of requests and proofs.
const VERSION: u8 = 1;

//! What a node does with tokens and tags, and how that is checked.
//!
//! The node reads a group's patterns in an order of its choice. Each leaves its variables fewer tags, and of a later
//! pattern only the buckets of those are read. The verifier does the same over the witness, so a row that is missing
//! from the proof is one that could not have joined.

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

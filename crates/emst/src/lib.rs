//! The encrypted index of a private graph, and what is proved from it.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! An [`Owner`] turns a dataset into an [`Emst`]: equal chunks under random labels, in one `merkle` map. A token opens
//! the rows of one term, in which terms are [`Tag`]s. A [node] reads the rows that a join needs and proves them,
//! and [`answer`] checks that, has the terms that it needs decrypted, and runs the query. [`range`] proves bounds on
//! values to those who have no token. `docs/formats/private.md` specifies the bytes.

#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used))]

mod budget;
mod error;
pub mod node;
mod owner;
mod query;
pub mod range;
mod store;

pub use error::Error;
pub use owner::{Content, Owner, Tags};
pub use query::{Answered, Asked, Check, Graph, Graphs, Inputs, Services, Usage, answer};
pub use store::{Emst, Tag};

//! The blocks crate through its public API.

mod embedded;

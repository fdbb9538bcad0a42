//! Set proofs and setups, through the crate's API.

mod ceremony;
#[path = "../../../cli/tests/cli/data.rs"]
mod data;
mod fixture;
mod operations;
mod ptau;
mod rejections;
mod stored;
mod vectors;

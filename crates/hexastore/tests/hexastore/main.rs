//! The hexastore crate through its public API.

mod blank_nodes;
mod building;
mod editing;
mod fixture;
mod long_terms;
mod malformed;
mod ranges;
mod terms;
mod vectors;
mod witnesses;

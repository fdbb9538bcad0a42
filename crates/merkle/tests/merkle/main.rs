//! The merkle crate through its public API.

mod blocks;
mod caps;
mod editing;
mod fixture;
mod nodes;
mod pages;
mod reading;
mod wire;
mod witnesses;

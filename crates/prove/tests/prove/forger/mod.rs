//! A dishonest prover, and the data that it lies about. The command line's tests use it too.

mod anatomy;
mod attempts;
pub mod frame;
pub mod scenario;

pub use attempts::{KINDS, attempts};

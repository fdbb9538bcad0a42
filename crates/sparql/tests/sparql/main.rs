//! The verifier against a dishonest prover.

mod fixture;
mod forger;
mod forgeries;
mod framing;
mod limits;
mod plans;
mod references;
mod statements;
mod vectors;

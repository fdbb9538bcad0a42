//! The verifier against a dishonest prover.

mod fixture;
mod forger;
mod forgeries;
mod framing;
mod limits;
mod plans;
mod references;
mod set_proofs;
mod statements;
mod vectors;

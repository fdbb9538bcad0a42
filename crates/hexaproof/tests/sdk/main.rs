//! The SDK, used as an application would use it.

mod complexity;
mod functions;
mod graphs;
mod home;
mod proof_size;
mod syntax;
mod w3c;
mod work;

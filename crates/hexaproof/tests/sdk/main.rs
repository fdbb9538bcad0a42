//! The SDK, used as an application would use it.

mod complexity;
mod data;
mod errors;
mod export;
mod functions;
mod graphs;
mod home;
mod input;
mod isomorphism;
mod network;
mod proof_size;
mod real_files;
mod statements;
mod syntax;
mod update_model;
mod updates;
mod w3c;
mod work;

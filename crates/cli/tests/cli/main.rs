//! The `hexaproof` binary, run as a user runs it.

mod catalog;
mod data;
mod export;
#[path = "../../../sparql/tests/sparql/forger/mod.rs"]
mod forger;
mod forgeries;
mod home;
mod hostile;
mod pinning;
mod publish;
mod query;
mod settings;
mod syntax_errors;
mod verify;
mod watdiv;

//! The `hexaproof` binary, run as a user runs it.

mod archive;
mod catalog;
#[cfg(unix)]
mod crashes;
mod curation;
mod data;
mod display;
#[cfg(unix)]
mod durability;
mod embed;
mod explain;
mod export;
#[cfg(unix)]
mod federation;
#[path = "../../../prove/tests/prove/forger/mod.rs"]
mod forger;
mod forgeries;
mod history;
mod home;
mod hostile;
mod index;
#[cfg(target_os = "linux")]
mod limits;
mod links;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
mod network;
mod pinning;
#[cfg(unix)]
mod private;
mod publish;
mod query;
#[cfg(unix)]
mod released;
#[cfg(unix)]
mod serve;
mod settings;
mod store;
mod succinct;
mod syntax_errors;
mod update;
mod upkeep;
mod usage_mistakes;
mod verdicts;
mod verifier;
mod verify;
mod watdiv;

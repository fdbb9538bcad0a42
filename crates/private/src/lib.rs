//! Private graphs: spaces, custodians, grants, encrypted queries and range proofs.

#![warn(missing_debug_implementations)]

mod access;
mod create;
mod custodian;
mod directory;
mod log;
mod membership;
mod pinning;
mod proving;
mod publish;
mod query;
mod quorum;
mod range;
mod resolve;
mod servers;

use hexaproof_client::Context;

use crate::directory::space_of;
pub use access::{Grant, Terms};
pub use create::set_up_spaces;
pub use custodian::Custodian;
pub use custodian::folder::has_damaged_key;
pub use directory::{private_namesake, spaces};
pub use log::{Log, LogEntry};
pub use membership::{CustodianInfo, DEFAULT_TAGS, GraphInfo, Member, SpaceInfo};
pub use proving::prove_private;
pub use range::{Range, RangeChecks, VerifiedRange, verify_range};

/// One space, by its name.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    client: &'a Context,
    name: &'a str,
}

/// One private graph, by its name, for its owner.
#[derive(Clone, Copy)]
pub struct PrivateGraph<'a> {
    client: &'a Context,
    name: &'a str,
}

impl PrivateGraph<'_> {
    /// The name of its space, if there is such a graph.
    pub fn space(self) -> Result<Option<String>, hexaproof_client::Error> {
        space_of(&self.client.view()?, self.name)
    }
}

/// The space `name`, which need not exist yet.
pub fn space<'a>(client: &'a Context, name: &'a str) -> Space<'a> {
    Space { client, name }
}

/// The private graph `name`.
pub fn private_graph<'a>(client: &'a Context, name: &'a str) -> PrivateGraph<'a> {
    PrivateGraph { client, name }
}

hexaproof_client::debug_without_fields!(Space<'_>, PrivateGraph<'_>, Custodian);

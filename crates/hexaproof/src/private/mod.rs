//! Encrypted graphs that their owners can join, and that only those with a grant can ask.
//!
//! A [`Space`] has members, and [custodians](Custodian) who hold its keys in shares. A member publishes into it with
//! [`Publication::space`](crate::Publication::space), and decides through [`PrivateGraph`] who may ask.
//! [`Query::space`](crate::Query::space) then joins all graphs that the account has a grant for.
//!
//! ```no_run
//! use hexaproof::private::Terms;
//! use hexaproof::{Client, Input, Publication, Query};
//!
//! let maker = Client::open("home")?.with_account("maker");
//! let shop = Client::open("home")?.with_account("shop");
//! maker.space("supply").create(&["https://one.example", "https://two.example"], 2)?;
//! maker.publish("batches", Publication::new([Input::path("batches.ttl")]).space("supply"))?;
//! maker.private_graph("batches").grant(shop.address()?, Terms::default())?;
//!
//! let answer = shop.query(&Query::new("SELECT * { ?batch <urn:ex:madeAt> ?site }").space("supply"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod asking;
mod custodian;
mod directory;
mod founding;
mod keeping;
mod log;
mod membership;
mod owning;
mod proving;
mod quorum;
mod range;
mod resolving;
mod servers;

pub use access::{Grant, NoAccess, Terms};
pub use asking::Coverage;
pub use custodian::Custodian;
#[cfg(feature = "embedded-chain")]
pub(crate) use custodian::folder::has_damaged_key;
pub use log::{Log, LogEntry};
pub use membership::{CustodianInfo, DEFAULT_TAGS, GraphInfo, Member, SpaceInfo};
pub use quorum::CustodianFault;
pub use range::{Range, RangeChecks, VerifiedRange};

use crate::Client;

/// One space, by its name.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    client: &'a Client,
    name: &'a str,
}

/// One private graph, by its name, for its owner.
#[derive(Clone, Copy)]
pub struct PrivateGraph<'a> {
    client: &'a Client,
    name: &'a str,
}

impl PrivateGraph<'_> {
    /// The name of its space, if there is such a graph.
    pub fn space(self) -> Result<Option<String>, crate::Error> {
        self.client.space_of(&self.client.view()?, self.name)
    }
}

impl Client {
    /// The space `name`, which need not exist yet.
    pub fn space<'a>(&'a self, name: &'a str) -> Space<'a> {
        Space { client: self, name }
    }

    /// The private graph `name`. No two spaces have a graph of the same name.
    pub fn private_graph<'a>(&'a self, name: &'a str) -> PrivateGraph<'a> {
        PrivateGraph { client: self, name }
    }
}

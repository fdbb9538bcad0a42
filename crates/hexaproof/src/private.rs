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

use std::path::Path;
use std::time::Duration;

use crate::{Address, Client, Error};
pub use hexaproof_client::{Coverage, CustodianFault, NoAccess};
pub use hexaproof_private::{
    CustodianInfo, DEFAULT_TAGS, Grant, GraphInfo, Log, LogEntry, Member, PrivateGraph, Range, RangeChecks, Space,
    SpaceInfo, Terms, VerifiedRange,
};

/// One custodian, apart from how requests reach it. `hexaproof custodian` serves one over HTTP.
pub struct Custodian(hexaproof_private::Custodian);

hexaproof_client::debug_without_fields!(Custodian);

impl Custodian {
    /// The most bytes that a request may have.
    pub const MAX_REQUEST_BYTES: usize = hexaproof_private::Custodian::MAX_REQUEST_BYTES;

    /// Opens the custodian whose key and records are in `folder`, or makes one. It reads `client`'s chain.
    pub fn open(client: &Client, folder: impl AsRef<Path>) -> Result<Self, Error> {
        hexaproof_private::Custodian::open(&client.0, folder).map(Self)
    }

    /// Serves only the spaces that these accounts found. With none, it serves anyone's.
    #[must_use]
    pub fn only_for(self, founders: impl IntoIterator<Item = Address>) -> Self {
        Self(self.0.only_for(founders))
    }

    /// Refuses every request while the chain's newest block is older than `age`, since a grant may have been revoked
    /// after it. The default is 15 minutes, and no limit on a development chain.
    #[must_use]
    pub fn max_age(self, age: Duration) -> Self {
        Self(self.0.max_age(age))
    }

    /// Its public key, by which spaces know it.
    pub fn key(&self) -> [u8; 32] {
        self.0.key()
    }

    /// The reply to one who asks for that key.
    pub fn introduce(&self) -> Vec<u8> {
        self.0.introduce()
    }

    /// The reply to `request`, which may be a refusal. It fails only if the chain or the folder cannot be used.
    pub fn answer(&self, request: &[u8]) -> Result<Vec<u8>, Error> {
        self.0.answer(request)
    }
}

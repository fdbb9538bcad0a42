//! Publish RDF graphs, and get SPARQL answers with proof that nothing was forged, left out or stale.
//!
//! A [`Client`] works on a *home*: a folder with a block store and an embedded Ethereum chain,
//! both made on first use. [`Client::connect`] adds a real chain and IPFS.
//!
//! ```
//! use hexaproof::{Checks, Client, Input, Publication, Query};
//!
//! # let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! let data = r#"<urn:drug:aspirin> <urn:ex:treats> "headache" ."#;
//! let published = client.publish("drugs", Publication::new([Input::bytes("drugs.ttl", data)]))?;
//!
//! let answer = client.query(&Query::new("SELECT ?use { ?drug <urn:ex:treats> ?use }").graph("drugs"))?;
//! let uses: Vec<_> = answer.rows().filter_map(|row| row.get("use")).map(|term| term.to_string()).collect();
//! assert_eq!(uses, ["\"headache\""]);
//!
//! // Someone with only the proof and the root gets the same rows.
//! let again = hexaproof::verify(answer.proof(), &Checks::new().root(published.root))?;
//! assert_eq!(again.rows().count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
#[cfg(feature = "client")]
mod client;
#[cfg(feature = "client")]
pub mod curation;
#[cfg(feature = "embeddings")]
pub mod embed;
mod error;
mod format;
#[cfg(feature = "client")]
pub mod index;
mod limits;
#[cfg(feature = "client")]
pub mod private;
mod resolve;
#[cfg(feature = "client")]
pub mod setup;
mod time;
mod verify;
mod writer;

pub use answer::{Answer, Basis};
#[cfg(feature = "client")]
pub use client::{
    Client,
    anchoring::Anchored,
    catalog::{Contents, Graph, Info, Version},
    export::Export,
    follow::{Followed, Follower},
    gc::Collected,
    input::{Input, Remarks, read_sparql},
    intersection::{IntersectionProof, TermSet},
    key::Key,
    network::Network,
    node::{FaultKind, NodeFault},
    on_chain::{Audit, FactProof},
    progress::{Progress, Stage},
    publish::{Publication, Published},
    query::{Position, Query},
    update::Update,
};
pub use error::{Error, Opaque};
pub use format::{Format, Syntax};
pub use hexaproof_chain::{Address, B256 as BlockHash};
pub use hexaproof_merkle::{Cid, Hash as Root};
pub use hexaproof_sparql::{Anchor, Rejection, Results, Solution, Solutions, Triples};
pub use limits::Limits;
pub use oxrdf;
pub use verify::timeline::{Timeline, verify_timeline};
pub use verify::{Checks, read_proof, verify};
#[cfg(feature = "client")]
pub use {hexaproof_chain::Deployment, hexaproof_hexastore::on_chain::Fault, hexaproof_sparql::Step};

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
mod archive;
mod calls;
mod catalog;
mod citation;
mod client;
mod collection;
pub mod curation;
pub mod embed;
mod error;
mod export;
mod file;
mod follow;
mod format;
mod history;
pub mod index;
mod input;
mod intersection;
mod key;
mod limits;
mod network;
mod node;
mod on_chain;
mod pinning;
pub mod private;
mod progress;
mod publish;
mod query;
mod resolve;
mod routing;
pub mod setup;
mod spreadsheet;
mod storage_proofs;
mod update;
mod upkeep;
mod verify;
mod writer;

pub use answer::{Answer, Basis};
pub use catalog::{Contents, Graph, Info, Version};
pub use client::Client;
pub use error::{Error, Opaque};
pub use export::Export;
pub use follow::{Followed, Follower};
pub use format::{Format, Syntax};
pub use hexaproof_chain::{Address, B256 as BlockHash, Deployment};
pub use hexaproof_hexastore::on_chain::Fault;
pub use hexaproof_merkle::{Cid, Hash as Root};
pub use hexaproof_sparql::{Anchor, Rejection, Results, Solution, Solutions, Step, Triples};
pub use history::{Timeline, verify_timeline};
pub use input::{Input, Remarks, read_sparql};
pub use intersection::{IntersectionProof, TermSet};
pub use key::Key;
pub use limits::Limits;
pub use network::Network;
pub use node::{FaultKind, NodeFault};
pub use on_chain::{Audit, FactProof};
pub use oxrdf;
pub use progress::{Progress, Stage};
pub use publish::{Publication, Published};
pub use query::{Position, Query};
pub use storage_proofs::Anchored;
pub use update::Update;
pub use upkeep::Collected;
pub use verify::{Checks, read_proof, verify};

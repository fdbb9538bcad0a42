//! Publish RDF graphs, and get SPARQL answers with proof that nothing was forged, left out or stale.
//!
//! A [`Client`] works on a *home*: a folder with a block store and an embedded Ethereum chain, both made on first use.
//! [`Client::connect`] adds a real chain and IPFS. Every call blocks, and needs no runtime.
//!
//! ```
//! use hexaproof::{Checks, Client, Input, Publication, Query};
//!
//! let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! let data = r#"<urn:drug:aspirin> <urn:ex:treats> "headache" ."#;
//! let published = client.publish("drugs", Publication::new([Input::bytes("drugs.ttl", data)]))?;
//!
//! let question = "SELECT ?use { ?drug <urn:ex:treats> ?use }";
//! let answer = client.query(&Query::new(question).graph("drugs"))?;
//! let uses: Vec<_> = answer.rows().filter_map(|row| row.get("use")).map(|term| term.to_string()).collect();
//! assert_eq!(uses, ["\"headache\""]);
//!
//! // Someone with only the proof and the root gets the same rows.
//! let checks = Checks::new().query(question).graph("drugs").named_root("drugs", published.root);
//! assert_eq!(hexaproof::verify(answer.proof(), &checks)?.rows().count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Only checking a proof makes an [`Answer`]. Every failure is an [`Error`], whose variants tell the causes apart.
//!
//! | To | Start from |
//! |---|---|
//! | Publish and change graphs | [`Client::publish`], [`Client::update`] |
//! | Ask, also through nodes that you do not trust | [`Client::query`], [`Client::with_nodes`] |
//! | Check someone else's proof | [`verify`], [`Client::verify`] |
//! | Look at the past | [`Client::log`], [`Client::diff`], [`Client::query_timeline`] |
//! | Back a home up, restore it, repair it | [`home`] |
//! | Give a contract a proof | [`Client::prove_fact`] |
//! | Curate, audit the index, join encrypted graphs, train embeddings | [`curation`], [`index`], [`private`], [`embed`] |
//!
//! # Features
//!
//! All are on by default. With none, the crate only checks proofs, against roots or a block's hash: it then has no
//! network, database or EVM.
//!
//! | Feature | Adds |
//! |---|---|
//! | `client` | [`Client`], over an RPC and IPFS |
//! | `embedded-chain` | That, and [`Client::open`]: the chain in the home, which revm runs |
//! | `embeddings` | That client, and [`embed`] |

#![warn(missing_debug_implementations)]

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
pub mod home;
#[cfg(feature = "client")]
pub mod index;
mod limits;
#[cfg(feature = "client")]
pub mod private;
mod resolve;
#[cfg(feature = "client")]
pub mod setup;
mod time;
#[cfg(feature = "client")]
pub mod upgrade;
mod verify;
mod writer;

pub use answer::{Answer, Basis};
#[cfg(feature = "client")]
pub use client::{
    Client,
    amount::Amount,
    anchoring::BlockProof,
    calls::Service,
    catalog::{Contents, Graph, Info, Upgrade, Version},
    diff::Changes,
    export::Export,
    follow::{Followed, Follower},
    input::{Input, Remarks, read_sparql},
    intersection::{IntersectionProof, TermSet},
    key::Key,
    network::Network,
    node::{NodeFault, NodeFaultKind},
    on_chain::{Audit, FactProof},
    progress::{Progress, Stage},
    publish::{Publication, Published},
    query::{Position, Query},
    update::Update,
};
pub use error::{Error, Opaque};
pub use format::{Format, Syntax};
pub use hexaproof_merkle::{Cid, Hash as Root, ParseRootError};
pub use hexaproof_sparql::{Anchor, Rejection, Results, Solution, Solutions, Triples, Unchecked};
#[doc(hidden)]
pub use hexaproof_sparql::{show_duration, show_limit};
pub use hexaproof_verify::registry::{Address, B256 as BlockHash};
pub use limits::Limits;
pub use oxrdf;
pub use verify::timeline::{Timeline, verify_timeline};
pub use verify::{Checks, read_proof, verify};
#[cfg(feature = "client")]
pub use {hexaproof_chain::Deployment, hexaproof_hexastore::on_chain::Fault, hexaproof_prove::Step, home::Collected};

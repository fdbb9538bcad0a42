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

#[cfg(feature = "client")]
mod client;
#[cfg(feature = "client")]
pub mod curation;
#[cfg(feature = "embeddings")]
pub mod embed;
#[cfg(feature = "client")]
pub mod home;
#[cfg(feature = "client")]
pub mod index;
#[cfg(feature = "client")]
pub mod private;
#[cfg(feature = "client")]
pub mod setup;
#[cfg(feature = "client")]
pub mod upgrade;

#[cfg(feature = "client")]
pub use client::Client;
pub use hexaproof_client::{
    Address, Anchor, Answer, Basis, BlockHash, Checks, Cid, Error, Format, Limits, Opaque, ParseRootError, Rejection,
    Results, Root, Solution, Solutions, Syntax, Timeline, Triples, Unchecked, read_proof, verify_timeline,
};
#[cfg(feature = "client")]
pub use hexaproof_client::{
    Amount, Audit, BlockProof, Changes, Contents, Deployment, Export, FactProof, Fault, Followed, Follower, Graph,
    Info, Input, IntersectionProof, Key, Network, NodeFault, NodeFaultKind, Position, Progress, Publication, Published,
    Query, Remarks, Service, Stage, Step, TermSet, Update, Upgrade, Version, read_sparql,
};
#[doc(hidden)]
pub use hexaproof_sparql::{show_duration, show_limit};
#[cfg(feature = "client")]
pub use home::Collected;
pub use oxrdf;

/// Checks `proof` against the roots or the block in `checks`. It needs no home, no blocks and no chain, and so
/// cannot tell whether those are current.
///
/// ```
/// use hexaproof::{Checks, Error, Rejection, Results};
/// # use hexaproof::{Client, Input, Publication};
/// # let home = tempfile::tempdir()?;
/// # let client = Client::open(&home)?;
/// # let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
/// # let published = client.publish("drugs", Publication::new([data]))?;
///
/// let question = "ASK { ?drug <urn:treats> <urn:fever> }";
/// # let (proof, root) = (client.prove(&hexaproof::Query::new(question).graph("drugs"))?, published.root);
/// let checks = Checks::new().graph("drugs").named_root("drugs", root);
/// let answer = hexaproof::verify(&proof, &checks.clone().query(question))?;
/// assert!(matches!(answer.results(), Results::Boolean(true)));
///
/// // A true proof of another question is of no use.
/// let other = hexaproof::verify(&proof, &checks.query("ASK { ?drug <urn:treats> <urn:pain> }"));
/// assert!(matches!(other, Err(Error::Rejected(Rejection::OtherQuestion(_)))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
    hexaproof_client::verify(proof, checks)
}

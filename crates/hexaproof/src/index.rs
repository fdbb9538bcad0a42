//! The network index, which lets a query of all graphs read only those that can match.
//!
//! Queries use it of their own accord. [`Client::index`](crate::Client::index) is the way in for those who build and audit it.
//!
//! ```
//! use hexaproof::{Client, Input, Publication, Query};
//!
//! # let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! for name in ["drugs", "genes"] {
//!     let data = format!("<urn:{name}> <urn:is> <urn:known> .");
//!     client.publish(name, Publication::new([Input::bytes("data.nt", data)]))?;
//! }
//! client.index().build()?;
//!
//! let answer = client.query(&Query::new("SELECT * { <urn:genes> ?p ?o }"))?;
//! assert_eq!(Vec::from_iter(answer.graphs().iter().map(|graph| &graph.name)), ["genes"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use hexaproof_auditor::{
    Accumulators, Audited, Auditor, Built, Demand, Epoch, Event, Falsehood, Index, Outcome, Seat, SeatState, Status,
    Terms,
};

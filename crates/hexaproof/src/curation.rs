//! Lists of graphs that are worth reading, and a market that convicts malformed ones.
//!
//! [`Client::curation`](crate::Client::curation) is the way in. A query reads a list as `list:ADDRESS`.
//!
//! ```
//! use hexaproof::{Client, Input, Publication, Query};
//!
//! # let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! client.publish("drugs", Publication::new([Input::bytes("drugs.ttl", "<urn:a> <urn:b> <urn:c> .")]))?;
//!
//! let list = client.curation().create_list("Worth reading", false)?;
//! client.curation().curated(list)?.update(&[], &["drugs"])?;
//!
//! let answer = client.query(&Query::new("SELECT * { ?s ?p ?o }").graph(format!("list:{list}")))?;
//! assert_eq!(answer.rows().count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use hexaproof_curation::{
    Action, Case, Choice, CuratedList, Curation, Demand, Deployed, Due, Entry, Finding, Item, List, ListKind, Market,
    MarketTerms, Poll, ReputationList, Rule, Side, Standing, Terms, Token, TokenCuratedList, Verdict,
};

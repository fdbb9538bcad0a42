//! The core's interface to private graphs: the calls that it passes on, and the types that answers and errors carry.

use std::fmt;
use std::time::{Duration, SystemTime};

use hexaproof_emst::Usage;
use hexaproof_hexastore::Edited;
use hexaproof_merkle::BlockSink;
use hexaproof_prove::Source;
use hexaproof_sparql as sparql;

use crate::time::{seconds, show_time};
use crate::{Address, Answer, Cid, Context, Error, Input, Published, Query};

/// Applies an update to a version, and writes the new blocks to the sink.
pub type ApplyEdit<'a> = &'a dyn Fn(&Source, &dyn BlockSink) -> Result<Edited, Error>;

/// The operations on private graphs that publishing, updating and querying pass on. The SDK supplies them.
pub trait PrivateGraphs: Sync {
    /// Returns the space and the owner of the private graph `name`, if there is one.
    fn find(&self, client: &Context, name: &str) -> Result<Option<(String, Address)>, Error>;

    /// Publishes `inputs` as the next version of the private graph `name` in `space`.
    fn publish(&self, client: &Context, space: &str, name: &str, inputs: Vec<Input>) -> Result<Published, Error>;

    /// Makes a version by applying `edit` to the latest one. Also returns how many statements to remove were absent.
    fn change(&self, client: &Context, name: &str, edit: ApplyEdit<'_>) -> Result<(Published, u64), Error>;

    /// Answers `query` from the graphs of `space`.
    fn query(&self, client: &Context, space: &str, query: &Query, limits: &sparql::Limits) -> Result<Answer, Error>;
}

/// The graphs that an answer from a space covers, and the cost of getting it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coverage {
    /// The space's graphs that the answer leaves out, since the account may not ask them.
    pub ungranted: Vec<(String, NoAccess)>,
    /// The failures of the custodians that the answer had to do without.
    pub custodian_faults: Vec<CustodianFault>,
    /// The tags that were asked for.
    pub tags: usize,
    /// The tokens, over all graphs.
    pub tokens: usize,
    /// The decryptions, over all graphs.
    pub decryptions: usize,
    /// Whether a token was for the empty prefix. Whoever has that can open every row of the graph, until it is rekeyed.
    pub opened_all: bool,
    /// The time that it took to get the tags and the tokens.
    pub token_time: Duration,
    /// The size of the proofs of rows and terms.
    pub proof_bytes: usize,
    /// How much of that is set proofs.
    pub set_proof_bytes: usize,
    /// The space's setup, if set proofs were asked for and it has one.
    pub setup: Option<Cid>,
}

impl Coverage {
    #[doc(hidden)]
    pub fn new(
        ungranted: Vec<(String, NoAccess)>,
        custodian_faults: Vec<CustodianFault>,
        usage: Usage,
        token_time: Duration,
        setup: Option<Cid>,
    ) -> Self {
        let Usage { tags, tokens, decryptions, opened_all, proof_bytes, set_proof_bytes } = usage;
        Self {
            ungranted,
            custodian_faults,
            tags,
            tokens,
            decryptions,
            opened_all,
            token_time,
            proof_bytes,
            set_proof_bytes,
            setup,
        }
    }
}

/// Why an account may not ask a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoAccess {
    /// It has never had a grant.
    NoGrant,
    /// Its grant expired then.
    Expired(SystemTime),
    /// Its grant was revoked.
    Revoked,
}

impl fmt::Display for NoAccess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoGrant => f.write_str("the account has no grant"),
            Self::Expired(time) => write!(f, "the account's grant expired at {}", show_time(seconds(*time))),
            Self::Revoked => f.write_str("the account's grant was revoked"),
        }
    }
}

/// One custodian's failure to serve a request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CustodianFault {
    /// Its number in the space, from 1.
    pub number: usize,
    /// Its address.
    pub url: String,
    /// The reason for the failure. Part of this text may be the custodian's own.
    pub reason: String,
    /// The graph for which it refused, and its words.
    #[doc(hidden)]
    pub refusal: Option<(String, String)>,
}

impl CustodianFault {
    #[doc(hidden)]
    pub fn new(number: usize, url: String, reason: String, refusal: Option<(String, String)>) -> Self {
        Self { number, url, reason, refusal }
    }
}

impl fmt::Display for CustodianFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "custodian {} at {} {}", self.number, self.url, self.reason)
    }
}

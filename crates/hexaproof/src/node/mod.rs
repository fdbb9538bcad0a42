//! Query nodes: asking them for proofs, and being one.

mod request;

use std::fmt;
use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hexaproof_merkle::{self as merkle, Block, BlockSource, MAX_BLOCK_BYTES};
use hexaproof_sparql::{self as sparql, Proof, Statement};
use reqwest::Url;
use reqwest::blocking::RequestBuilder;

use self::request::Request;
use crate::resolve::Located;
use crate::{Answer, Basis, Cid, Client, Error, Rejection};

/// How much of a node's own error is repeated.
const MAX_REASON_BYTES: u64 = 300;

/// What one node did in place of proving the answer.
#[derive(Debug)]
#[non_exhaustive]
pub struct NodeFault {
    /// The node's address, without any password.
    pub node: String,
    /// What it did.
    pub kind: FaultKind,
    /// The details. Part of this text may be the node's own.
    pub reason: String,
    rejected: bool,
}

impl NodeFault {
    /// Whether the node sent a proof, which was then rejected.
    pub fn is_rejected_proof(&self) -> bool {
        self.rejected
    }
}

/// The ways in which a node can fail a client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// It sent something that is not a true proof.
    Lied,
    /// It proved the answer for an earlier version, or does not have the current one.
    Lagged,
    /// It did not answer in time.
    Hung,
    /// It could not be reached, or refused.
    Failed,
}

impl fmt::Display for NodeFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            FaultKind::Lied => "sent a false proof",
            FaultKind::Lagged => "lags behind",
            FaultKind::Hung => "hung",
            FaultKind::Failed => "failed",
        };
        write!(f, "{} {what}: {}", self.node, self.reason)
    }
}

/// Nodes to ask in turn. None of them is trusted.
pub(crate) struct Nodes {
    urls: Vec<Url>,
    http: reqwest::blocking::Client,
    timeout: Duration,
}

type Fault = (FaultKind, String);

impl Nodes {
    pub(crate) fn new(urls: impl IntoIterator<Item = impl AsRef<str>>, timeout: Duration) -> Result<Self, Error> {
        let parse = |text: &str| {
            let url = Url::parse(&format!("{}/", text.trim_end_matches('/')))
                .ok()
                .filter(|url| matches!(url.scheme(), "http" | "https"));
            url.ok_or_else(|| Error::invalid("a node's address is a URL, as in http://127.0.0.1:7878"))
        };
        let urls = urls.into_iter().map(|url| parse(url.as_ref())).collect::<Result<Vec<_>, _>>()?;
        // A node must not send the client to another address.
        let http = reqwest::blocking::Client::builder().redirect(reqwest::redirect::Policy::none()).timeout(timeout);
        Ok(Self { urls, http: http.build().map_err(Error::invalid)?, timeout })
    }

    /// The body of a successful reply, of at most `limit` bytes. The timeout covers all of it.
    fn fetch(&self, request: RequestBuilder, limit: usize) -> Result<Vec<u8>, Fault> {
        let hung = || (FaultKind::Hung, format!("no answer in {:.1} s", self.timeout.as_secs_f64()));
        let broken = |error: &(dyn std::error::Error + 'static)| {
            let chain = std::iter::successors(Some(error), |error| error.source());
            if chain.clone().any(|error| error.downcast_ref().is_some_and(reqwest::Error::is_timeout)) {
                return hung();
            }
            (FaultKind::Failed, chain.last().map(ToString::to_string).unwrap_or_default())
        };
        let response = request.timeout(self.timeout).send().map_err(|error| broken(&error.without_url()))?;
        let (status, mut body) = (response.status(), Vec::new());
        let most = if status.is_success() { (limit as u64).saturating_add(1) } else { MAX_REASON_BYTES };
        response
            .take(most)
            .read_to_end(&mut body)
            .map_err(|error| error.get_ref().map_or_else(|| broken(&error), |inner| broken(inner)))?;
        if !status.is_success() {
            let kind = if status == reqwest::StatusCode::CONFLICT { FaultKind::Lagged } else { FaultKind::Failed };
            return Err((kind, format!("{status}: {:?}", String::from_utf8_lossy(&body).trim())));
        }
        if body.len() > limit {
            Err((FaultKind::Failed, "its reply is larger than the limit".to_owned()))
        } else {
            Ok(body)
        }
    }

    /// The first node's answer that verifies, with what those before it did.
    pub(crate) fn ask(
        &self,
        client: &Client,
        query: &sparql::Query,
        state: &[Vec<Located>],
        block: u64,
        limits: &sparql::Limits,
    ) -> Result<Answer, Error> {
        let expected =
            Statement { question: query.question().clone(), graphs: client.resolutions(query.references(), state)? };
        let request = serde_json::to_vec(&Request::new(&expected, state)?).map_err(Error::invalid)?;
        let mut faults = Vec::new();
        for url in &self.urls {
            if (limits.interrupt)() {
                return Err(Error::Limit(sparql::Error::Interrupted.to_string()));
            }
            let post =
                self.http.post(format!("{url}proof")).header("content-type", "application/json").body(request.clone());
            let fetched = self.fetch(post, limits.proof_bytes);
            let rejected = fetched.is_ok();
            let checked = fetched.and_then(|proof| {
                // A hostile plan must not use up the time that the next node needs.
                let (outer, deadline) = (limits.interrupt.clone(), Instant::now().checked_add(self.timeout));
                let interrupt = Arc::new(move || outer() || deadline.is_some_and(|deadline| Instant::now() > deadline));
                let limits = sparql::Limits { interrupt, ..limits.clone() };
                let verified =
                    Proof::from_bytes(&proof, &limits).and_then(|decoded| sparql::verify(&decoded, &expected, &limits));
                verified
                    .map(|verified| (verified, proof))
                    .map_err(|rejection| (blame(&rejection), rejection.to_string()))
            });
            match checked {
                Ok((verified, proof)) => {
                    return Ok(Answer {
                        node: Some((shown(url), faults.into())),
                        ..Answer::new(verified, proof, Basis::Chain { block })
                    });
                }
                Err((kind, reason)) => faults.push(NodeFault { node: shown(url), kind, reason, rejected }),
            }
        }
        Err(Error::Nodes(faults))
    }
}

fn blame(rejection: &Rejection) -> FaultKind {
    match rejection {
        Rejection::Stale { .. } => FaultKind::Lagged,
        Rejection::Limit(_) | Rejection::TooLarge | Rejection::NewerFormat(_) => FaultKind::Failed,
        _ => FaultKind::Lied,
    }
}

fn shown(url: &Url) -> String {
    format!("{}{}", url.origin().ascii_serialization(), url.path().trim_end_matches('/'))
}

/// The home's blocks, and then those that nodes serve as gateways do.
pub(crate) struct WithNodes(pub(crate) hexaproof_blocks::EmbeddedBlocks, pub(crate) Arc<Nodes>);

impl BlockSource for WithNodes {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, merkle::Error> {
        let Self(home, nodes) = self;
        let from_node = |url: &Url| {
            let bytes = nodes.fetch(nodes.http.get(format!("{url}ipfs/{cid}?format=raw")), MAX_BLOCK_BYTES).ok()?;
            Block::checked(cid, bytes).ok().map(|block| block.bytes().to_vec())
        };
        Ok(home.get(cid)?.or_else(|| nodes.urls.iter().find_map(from_node)))
    }
}

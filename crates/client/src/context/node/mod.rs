//! Query nodes: asking them for proofs, and being one.

mod proving;
mod request;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use hexaproof_blocks::http::{Endpoint, Failure, StatusCode, with_backoff};
use hexaproof_blocks::{Gateway, Remote};
use hexaproof_sparql::{self as sparql, Proof};

use self::request::Request;
use crate::context::resolver::Asked;
use crate::{Answer, Basis, Context, Error, Rejection};

/// What one node did in place of proving the answer.
#[derive(Debug)]
#[non_exhaustive]
pub struct NodeFault {
    /// The node's address, without any password.
    pub node: String,
    /// What it did.
    pub kind: NodeFaultKind,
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
pub enum NodeFaultKind {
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
            NodeFaultKind::Lied => "sent a false proof",
            NodeFaultKind::Lagged => "lags behind",
            NodeFaultKind::Hung => "hung",
            NodeFaultKind::Failed => "failed",
        };
        write!(f, "{} {what}: {}", self.node, self.reason)
    }
}

/// Nodes to ask in turn. None of them is trusted.
pub struct Nodes {
    endpoints: Vec<Endpoint>,
    /// The one to ask first: that after the last which did not answer.
    preferred: AtomicUsize,
}

impl Nodes {
    pub(crate) fn new(urls: impl IntoIterator<Item = impl AsRef<str>>, timeout: Duration) -> Result<Self, Error> {
        let nodes = urls.into_iter().map(|url| Endpoint::new("a node's address", url.as_ref(), timeout));
        Ok(Self { endpoints: nodes.collect::<Result<_, _>>().map_err(Error::Invalid)?, preferred: AtomicUsize::new(0) })
    }

    /// The nodes as servers of blocks.
    pub(crate) fn gateways(&self) -> Vec<Arc<dyn Remote>> {
        self.endpoints.iter().map(|node| Arc::new(Gateway(node.clone())) as _).collect()
    }

    /// The first node's answer that verifies, with what those before it did.
    pub(crate) fn ask(
        &self,
        client: &Context,
        asked: Asked<'_>,
        basis: Basis,
        limits: &sparql::Limits,
    ) -> Result<Answer, Error> {
        let expected = asked.statement(&|located| client.until(&limits.interrupt).anchor_of(located))?;
        let request = serde_json::to_vec(&Request::new(&expected, asked)?).map_err(Error::invalid)?;
        let check = |proof: Vec<u8>, limits: &sparql::Limits| {
            let limits = &limits.holding(proof.len());
            let verified =
                Proof::from_bytes(&proof, limits).and_then(|decoded| sparql::verify(&decoded, &expected, limits));
            verified.map(|verified| Answer::new(verified, proof, basis))
        };
        let (answer, node, faults) = self.post(("proof", "application/json"), &request, limits, check)?;
        Ok(answer.noting(|origin| origin.node = Some((node, faults.into()))))
    }

    /// What `check` makes of the first reply that it accepts, with the node that sent it and what those before it did.
    pub fn post<T>(
        &self,
        (route, media_type): (&str, &str),
        request: &[u8],
        limits: &sparql::Limits,
        check: impl Fn(Vec<u8>, &sparql::Limits) -> Result<T, Rejection>,
    ) -> Result<(T, String, Vec<NodeFault>), Error> {
        let (mut faults, count) = (Vec::new(), self.endpoints.len());
        for (at, node) in self.endpoints.iter().enumerate().cycle().skip(self.preferred.load(Relaxed)).take(count) {
            let post = || {
                let post = node.post(route).header("content-type", media_type).body(request.to_vec());
                node.fetch_unless(post, limits.proof_bytes.min(limits.memory), &*limits.interrupt)
            };
            // A busy node is waited for only if there is no other to ask.
            let patience = if faults.len() + 1 == count { node.timeout() } else { Duration::ZERO };
            let fetched = with_backoff(patience, post, |failure| failure.pause().filter(|_| !(limits.interrupt)()));
            let fetched = fetched.map_err(|failure| (kind_of(&failure), failure.to_string()));
            let rejected = fetched.is_ok();
            let checked = fetched.and_then(|proof| {
                // A hostile plan must not use up the time that the next node needs.
                let (outer, deadline) = (limits.interrupt.clone(), Instant::now().checked_add(node.timeout()));
                let interrupt = Arc::new(move || outer() || deadline.is_some_and(|deadline| Instant::now() > deadline));
                let limits = sparql::Limits { interrupt, ..limits.clone() };
                check(proof, &limits).map_err(|rejection| (blame(&rejection), rejection.to_string()))
            });
            self.preferred.store(if checked.is_ok() { at } else { (at + 1) % count }, Relaxed);
            match checked {
                Ok(checked) => return Ok((checked, node.shown(), faults)),
                Err(_) if (limits.interrupt)() => return Err(Error::Interrupted),
                Err((kind, reason)) => {
                    faults.push(NodeFault { node: node.shown(), kind, reason: node.without_secrets(reason), rejected })
                }
            }
        }
        Err(Error::Nodes(faults))
    }
}

fn blame(rejection: &Rejection) -> NodeFaultKind {
    match rejection {
        Rejection::Stale { .. } => NodeFaultKind::Lagged,
        Rejection::Limit(_) | Rejection::TooLarge | Rejection::NewerFormat(_) => NodeFaultKind::Failed,
        _ => NodeFaultKind::Lied,
    }
}

fn kind_of(failure: &Failure) -> NodeFaultKind {
    match failure {
        Failure::Hung(_) => NodeFaultKind::Hung,
        Failure::Refused { status: StatusCode::CONFLICT, .. } => NodeFaultKind::Lagged,
        _ => NodeFaultKind::Failed,
    }
}

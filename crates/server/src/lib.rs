//! The HTTP routes of a query node and of a custodian. A node only reads, and never fetches an address that a query names.
//!
//! **Internal to Hexaproof.** The routes are stable, and `docs/guides/nodes.md` describes them; this API
//! may change in any release.

mod custodian;
mod explorer;
mod fragments;
mod listening;
mod metrics;
mod node;
mod problem;
mod proofs;
mod request;
mod scheduler;
mod sparql;
mod spool;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::DefaultBodyLimit;
use axum::http::Method;
use axum::routing::{get, post};
use axum::{Router, middleware};
use hexaproof::{Client, Limits};
use tower_http::cors::{Any, CorsLayer};

pub use crate::custodian::serve_custodian;
use crate::node::Node;

/// A node's configuration: its limits, and its public address.
#[derive(Clone, Debug)]
pub struct Options {
    /// The time for a request, from its first byte to its answer.
    pub timeout: Duration,
    /// The limits on each query's memory and proof.
    pub limits: Limits,
    /// The largest body of a request.
    pub request_bytes: usize,
    /// How many long queries run at once. Quick ones run beside them.
    pub concurrency: usize,
    /// The greatest age of the chain's newest block, above which answers are refused.
    pub max_age: Option<Duration>,
    /// The address that clients use, for links. By default it is taken from each request.
    pub public_url: Option<String>,
}

/// Serves `client` until the process is interrupted or terminated, then finishes the requests that
/// have begun.
pub fn serve(client: &Client, listener: TcpListener, options: Options) -> io::Result<()> {
    let grace = options.timeout + Duration::from_secs(1);
    let body_limit = DefaultBodyLimit::max(options.request_bytes);
    let node = Arc::new(Node::new(client.clone(), options));
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(Any)
        .expose_headers(Any);
    let endpoint = || get(sparql::answer).post(sparql::answer);
    let routes = Router::new()
        .merge(explorer::routes())
        .route("/health", get("ok\n"))
        .route("/metrics", get(metrics::report))
        .route("/sparql", endpoint())
        .route("/sparql/", endpoint())
        .route("/graphs/{graph}/sparql", endpoint())
        .route("/graphs/{graph}/fragments", get(fragments::fragment))
        .route("/proof", post(proofs::prove))
        .route("/private", post(proofs::prove_private))
        .route("/ipfs/{cid}", get(proofs::block))
        .layer(middleware::from_fn_with_state(node.clone(), node::oversee))
        .layer((cors, body_limit))
        .with_state(node);
    listening::run(routes, listener, grace)
}

//! What all routes share: the client, and the limits on time and on work at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use axum::body::{Bytes, to_bytes};
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use hexaproof::{Client, Limits};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::metrics::Metrics;
use crate::problem::Problem;
use crate::{Options, explorer};

/// How many requests may wait for each that may run.
const QUEUE: usize = 64;

pub(crate) struct Node {
    client: Client,
    pub(crate) options: Options,
    pub(crate) metrics: Metrics,
    running: Arc<Semaphore>,
    admitted: Semaphore,
    /// Room, in MiB, for large replies that their clients have not read yet.
    unsent: Arc<Semaphore>,
}

/// A reply, which keeps its room until it is sent.
struct Unsent {
    bytes: Bytes,
    _room: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Unsent {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

fn busy() -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the node is busy: try again")
}

/// Stops the work when the request is dropped: its client has left, or its time has passed.
struct Cancel(Arc<AtomicBool>);

impl Drop for Cancel {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Node {
    pub(crate) fn new(client: Client, options: Options) -> Self {
        let (running, admitted) =
            (Arc::new(Semaphore::new(options.concurrency)), Semaphore::new(options.concurrency * (1 + QUEUE)));
        let largest = options.limits.memory.max(options.limits.proof_bytes) >> 20;
        let unsent = Arc::new(Semaphore::new(largest.saturating_mul(options.concurrency).min(Semaphore::MAX_PERMITS)));
        Self { client, options, metrics: Metrics::new(), running, admitted, unsent }
    }

    /// A request counts from before its body is read, and a reply until it is sent.
    async fn admit(&self, request: Request, next: Next) -> Result<Response, Problem> {
        let path = request.uri().path();
        let is_free = matches!(path, "/health" | "/metrics") || explorer::is_asset(path);
        let _admitted = self.admitted.try_acquire_many(u32::from(!is_free)).map_err(|_| busy())?;
        let (head, body) = next.run(request).await.into_parts();
        let bytes = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
        let size = u32::try_from(bytes.len() >> 20).unwrap_or(u32::MAX);
        let _room = self.unsent.clone().try_acquire_many_owned(size).map_err(|_| busy())?;
        Ok(Response::from_parts(head, Bytes::from_owner(Unsent { bytes, _room }).into()))
    }

    /// Runs `work` on a thread once there is room for it.
    pub(crate) async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Client, Limits) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let permit = self.running.clone().acquire_owned().await.map_err(|_| busy())?;
        let (node, cancel, mut limits) = (self.clone(), Cancel(Arc::default()), self.options.limits.clone());
        limits.cancelled = Some(cancel.0.clone());
        // The permit goes with the thread, so work that is still stopping counts too.
        let done = tokio::task::spawn_blocking(move || {
            let _running = (permit, node.metrics.running());
            work(&node.client, limits)
        });
        done.await
            .unwrap_or_else(|_| Err(Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the query failed unexpectedly")))
    }
}

/// Holds a request to the time limit, and counts it.
pub(crate) async fn oversee(State(node): State<Arc<Node>>, request: Request, next: Next) -> Response {
    let (started, timeout) = (Instant::now(), node.options.timeout);
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let late = || {
        Problem::new(StatusCode::GATEWAY_TIMEOUT, format!("the request passed this node's time limit of {timeout:?}"))
            .into_response()
    };
    let mut response = tokio::time::timeout(timeout, node.admit(request, next))
        .await
        .map_or_else(|_| late(), IntoResponse::into_response);
    // Replies hold other people's text, which a browser must never take for a page.
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    node.metrics.count(route, response.status(), started.elapsed());
    response
}

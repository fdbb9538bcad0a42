//! What all routes share: the client, and the limits on time and on work at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use hexaproof::{Client, Limits};
use tokio::sync::Semaphore;

use crate::Options;
use crate::metrics::Metrics;
use crate::problem::Problem;

/// How many requests may wait for each that may run.
const QUEUE: usize = 64;

pub(crate) struct Node {
    client: Client,
    pub(crate) options: Options,
    pub(crate) metrics: Metrics,
    running: Arc<Semaphore>,
    admitted: Semaphore,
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
        Self { client, options, metrics: Metrics::new(), running, admitted }
    }

    /// Runs `work` on a thread once there is room for it.
    pub(crate) async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Client, Limits) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let busy = || Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the node is busy: try again");
        let _admitted = self.admitted.try_acquire().map_err(|_| busy())?;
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
    let mut response = tokio::time::timeout(timeout, next.run(request)).await.unwrap_or_else(|_| late());
    // Replies hold other people's text, which a browser must never take for a page.
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    node.metrics.count(route, response.status(), started.elapsed());
    response
}

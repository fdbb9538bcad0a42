//! The state that all routes share: the client, and the limits on requests.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Instant;

use axum::body::{Body, HttpBody};
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use hexaproof::{Client, Limits, show_limit};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::metrics::Metrics;
use crate::problem::Problem;
use crate::scheduler::{QUEUE, Scheduler};
use crate::spool::Spool;
use crate::{Options, explorer};

/// The unit in which the bodies of requests are counted. A smaller body is free.
const BODY_UNIT: usize = 64 << 10;

tokio::task_local! {
    /// Whether the request that is being served has a body of at least [`BODY_UNIT`].
    static HAS_LARGE_BODY: bool;
}

pub(crate) struct Node {
    client: Client,
    pub(crate) options: Options,
    pub(crate) metrics: Metrics,
    pub(crate) spool: Spool,
    scheduler: Scheduler,
    admitted: Semaphore,
    /// Memory for the bodies of requests.
    bodies: Semaphore,
}

/// The most requests at once. It leaves room for quick ones when the queue of long ones is full.
fn most_requests(options: &Options) -> usize {
    4 * QUEUE * options.concurrency
}

impl Node {
    pub(crate) fn new(client: Client, options: Options) -> Self {
        let largest_reply = options.limits.memory.max(options.limits.proof_bytes);
        let body_units = (options.request_bytes / BODY_UNIT).saturating_mul(2 * options.concurrency);
        Self {
            client,
            metrics: Metrics::new(),
            spool: Spool::new(largest_reply.saturating_mul(options.concurrency)),
            scheduler: Scheduler::new(options.limits.clone(), options.concurrency),
            admitted: Semaphore::new(most_requests(&options)),
            bodies: Semaphore::new(body_units.min(Semaphore::MAX_PERMITS)),
            options,
        }
    }

    /// A request counts from before its body is read, and a reply until it is sent.
    async fn admit(&self, request: Request, next: Next) -> Result<Response, Problem> {
        let path = request.uri().path();
        let is_free = matches!(path, "/health" | "/metrics") || explorer::is_asset(path);
        let full =
            |_| Problem::busy(format!("it has {} requests already (--max-queries)", most_requests(&self.options)));
        let _admitted = self.admitted.try_acquire_many(u32::from(!is_free)).map_err(full)?;
        let (head, body) = request.into_parts();
        let (body, memory) = self.read(body).await?;
        let reply = HAS_LARGE_BODY.scope(!memory.is_empty(), next.run(Request::from_parts(head, body.into()))).await;
        self.spool.take(reply).await
    }

    /// Reads a request's body, and takes memory for it as it arrives.
    async fn read(&self, mut body: Body) -> Result<(Vec<u8>, Vec<SemaphorePermit<'_>>), Problem> {
        let limit = self.options.request_bytes;
        let mut bytes = Vec::new();
        let mut memory = Vec::new();
        while let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
            let data =
                frame.map_err(|_| Problem::bad_request("the request is cut short"))?.into_data().unwrap_or_default();
            if bytes.len() + data.len() > limit {
                let reason =
                    format!("the request is larger than this node's limit of {} (--max-request)", show_limit(limit));
                return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, reason));
            }
            bytes.extend_from_slice(&data);
            while memory.len() < bytes.len() / BODY_UNIT {
                let full = |_| {
                    Problem::busy("large requests fill its memory for them (twice --max-request times --max-queries)")
                };
                memory.push(self.bodies.try_acquire().map_err(full)?);
            }
        }
        Ok((bytes, memory))
    }

    /// Runs `work` on a thread once there is room for it. It may be stopped and run again.
    pub(crate) async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl Fn(&Client, Limits) -> Result<T, Problem> + Send + Sync + 'static,
    ) -> Result<T, Problem> {
        let node = self.clone();
        let counted = move |limits| {
            let _running = node.metrics.running();
            work(&node.client, limits)
        };
        // Parsing cannot be stopped, so a long text would keep its slot among the quick queries.
        let may_be_quick = !HAS_LARGE_BODY.try_with(|is_large| *is_large).unwrap_or(false);
        self.scheduler.run(may_be_quick, counted).await
    }
}

/// Holds a request to the time limit, and counts it.
pub(crate) async fn oversee(State(node): State<Arc<Node>>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let timeout = node.options.timeout;
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let late = || {
        let reason = format!("the request passed this node's time limit of {timeout:?} (--timeout)");
        Problem::new(StatusCode::GATEWAY_TIMEOUT, reason).into_response()
    };
    let mut response = tokio::time::timeout(timeout, node.admit(request, next))
        .await
        .map_or_else(|_| late(), IntoResponse::into_response);
    // Replies hold other people's text, which a browser must never take for a page.
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    node.metrics.count(route, response.status(), started.elapsed());
    response
}

//! The routes of a custodian.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::to_bytes;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use hexaproof::private::Custodian;
use tokio::sync::Semaphore;

use crate::problem::Problem;

/// How long a request may take to arrive, and again to get its turn.
const PATIENCE: Duration = Duration::from_secs(10);
/// How many requests are answered at once, and how many may be there at all.
const RUNNING: usize = 8;
const ADMITTED: usize = 256;

struct Server {
    custodian: Custodian,
    running: Arc<Semaphore>,
    admitted: Semaphore,
}

fn reply(bytes: Vec<u8>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/octet-stream"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")], bytes)
}

async fn answer(State(server): State<Arc<Server>>, request: Request) -> Result<impl IntoResponse, Problem> {
    let busy = || Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the custodian is busy: try again");
    let _admitted = server.admitted.try_acquire().map_err(|_| busy())?;
    let body = tokio::time::timeout(PATIENCE, to_bytes(request.into_body(), Custodian::MAX_REQUEST_BYTES)).await;
    let body = body.map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the request took too long to arrive"))?;
    let body =
        body.map_err(|_| Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "the request is cut short, or above 1 MiB"))?;
    let turn = tokio::time::timeout(PATIENCE, server.running.clone().acquire_owned()).await;
    let turn = turn.map_err(|_| busy())?.map_err(|_| busy())?;
    let server = server.clone();
    let answered = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        server.custodian.answer(&body)
    });
    answered.await.map_err(Problem::internal)?.map(reply).map_err(Problem::internal)
}

/// Serves `custodian` until the process is interrupted or terminated, then finishes the requests that have begun.
pub fn serve_custodian(custodian: Custodian, listener: TcpListener) -> io::Result<()> {
    let key = custodian.introduce();
    let server = Server { custodian, running: Arc::new(Semaphore::new(RUNNING)), admitted: Semaphore::new(ADMITTED) };
    let routes = Router::new()
        .route("/", get("This is a Hexaproof custodian.\n"))
        .route("/health", get("ok\n"))
        .route("/key", get(async move || reply(key)))
        .route("/request", post(answer))
        .with_state(Arc::new(server));
    crate::listening::run(routes, listener, 3 * PATIENCE)
}

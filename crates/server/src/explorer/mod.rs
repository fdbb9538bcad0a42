//! The explorer: its page, and the routes that only the page uses. `explorer/src/api.ts` has their shapes.

mod answers;
mod assets;
mod catalog;
mod report;
mod terms;

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::Value;

pub(crate) use self::assets::is_asset;
use crate::node::Node;

pub(crate) fn routes() -> Router<Arc<Node>> {
    assets::routes()
        .route("/explorer/registry", get(catalog::registry))
        .route("/explorer/graph", get(catalog::graph))
        .route("/explorer/diff", get(catalog::diff))
        .route("/explorer/list", get(catalog::list))
        .route("/explorer/query", post(answers::query))
        .route("/explorer/verify", post(answers::verify))
        .route("/explorer/export", post(answers::export))
}

fn reply(value: &Value) -> Response {
    ([(header::CONTENT_TYPE, "application/json"), (header::CACHE_CONTROL, "no-store")], value.to_string())
        .into_response()
}

//! The page's files, which `explorer/build.js` makes.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use axum::Router;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;

use crate::node::Node;
use crate::request::text;

/// The page loads nothing from other hosts, and no text can become markup or a script. The editor writes its own styles.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

/// Each file's path, media type and content.
static ASSETS: [(&str, &str, &str); 5] = [
    ("/", "text/html", include_str!("../../assets/index.html")),
    ("/explorer/explorer.js", "text/javascript", include_str!("../../assets/explorer.js")),
    ("/explorer/explorer.css", "text/css", include_str!("../../assets/explorer.css")),
    ("/explorer/icon.svg", "image/svg+xml", include_str!("../../assets/icon.svg")),
    ("/explorer/licences.txt", "text/plain", include_str!("../../assets/licences.txt")),
];

pub(crate) fn is_asset(path: &str) -> bool {
    ASSETS.iter().any(|asset| asset.0 == path)
}

pub(super) fn routes() -> Router<Arc<Node>> {
    ASSETS.iter().fold(Router::new(), |routes, &(path, media_type, content)| {
        let mut hasher = DefaultHasher::new();
        hasher.write(content.as_bytes());
        let tag = format!("\"{:x}\"", hasher.finish());
        let serve = async move |request: HeaderMap| {
            let is_known = text(&request, &header::IF_NONE_MATCH).is_some_and(|known| known.contains(&tag));
            let headers = [
                (header::CONTENT_TYPE, format!("{media_type}; charset=utf-8")),
                (header::CONTENT_SECURITY_POLICY, POLICY.to_owned()),
                (header::CACHE_CONTROL, "no-cache".to_owned()),
                (header::ETAG, tag),
            ];
            if is_known {
                (StatusCode::NOT_MODIFIED, headers).into_response()
            } else {
                (headers, content).into_response()
            }
        };
        routes.route(path, get(serve))
    })
}

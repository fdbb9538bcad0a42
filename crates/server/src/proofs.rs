//! The routes that serve proofs and blocks, which a client verifies for itself.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::IntoResponse;
use hexaproof::Cid;

use crate::node::Node;
use crate::problem::Problem;
use crate::request::{Parameters, text};

const RAW: &str = "application/vnd.ipld.raw";

pub(crate) async fn prove(State(node): State<Arc<Node>>, request: Bytes) -> Result<impl IntoResponse, Problem> {
    let proof = node.run(move |client, limits| Ok(client.prove_request(&request, &limits)?)).await?;
    Ok(([(header::CONTENT_TYPE, "application/vnd.hexaproof.proof")], proof))
}

pub(crate) async fn prove_private(State(node): State<Arc<Node>>, request: Bytes) -> Result<impl IntoResponse, Problem> {
    let proof = node.run(move |client, limits| Ok(client.prove_private(&request, &limits)?)).await?;
    Ok(([(header::CONTENT_TYPE, "application/octet-stream")], proof))
}

/// A block, as a trustless gateway serves it.
pub(crate) async fn block(
    State(node): State<Arc<Node>>,
    Path(cid): Path<String>,
    uri: Uri,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Problem> {
    let parameters = Parameters::of(&uri)?;
    let accepts_raw = || text(&headers, &header::ACCEPT).is_some_and(|accept| accept.contains(RAW));
    if !parameters.one("format")?.map_or_else(accepts_raw, |format| format == "raw") {
        return Err(Problem::bad_request("only single blocks are served: ask with ?format=raw"));
    }
    let cid: Cid = cid.parse().map_err(|_| Problem::bad_request("that is not a CID"))?;
    let bytes = node.run(move |client, _| Ok(client.block(&cid)?)).await?;
    let headers = [
        (header::CONTENT_TYPE, RAW.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{cid}.bin\"")),
        (header::ETAG, format!("\"{cid}.raw\"")),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable".to_owned()),
    ];
    Ok((headers, bytes.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, format!("this node does not have {cid}")))?))
}

//! Questions from the page, and proofs that it sends to be checked.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::State;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use hexaproof::{Answer, Checks, Client, Error, Limits, Query, Timeline};

use super::{reply, report};
use crate::node::Node;
use crate::problem::Problem;
use crate::request::Parameters;

/// Replies with a line of JSON and then the proof, so that what is downloaded is what was checked.
pub(super) async fn query(State(node): State<Arc<Node>>, uri: Uri, body: Bytes) -> Result<Vec<u8>, Problem> {
    let parameters = Parameters::of(&uri)?;
    let text = str::from_utf8(&body).map_err(|_| Problem::bad_request("the query is not UTF-8"))?;
    let query = Query::new(text).union(parameters.flag("union")?);
    let query = parameters.one("graph")?.filter(|graph| !graph.is_empty()).into_iter().fold(query, Query::graph);
    let query = node.options.max_age.into_iter().fold(query, Query::max_age);
    node.run(move |client, limits| match client.query(&query.clone().limits(limits)) {
        Ok(answer) => {
            let line = format!("{}\n", report::verified(client, std::slice::from_ref(&answer)));
            Ok([line.as_bytes(), answer.proof()].concat())
        }
        Err(error) => Ok(format!("{}\n", report::refused(error)?).into()),
    })
    .await
}

/// With `lenient`, a proof may be stale or partial. The page shows the question, and all that the proof trusts.
fn check(
    client: &Client,
    proof: &[u8],
    lenient: bool,
    max_age: Option<Duration>,
    limits: &Limits,
) -> Result<Vec<Answer>, Error> {
    let checks = Checks::new().succinct(true).allow_stale(lenient).allow_partial(lenient).limits(limits.clone());
    let checks = max_age.into_iter().fold(checks, Checks::max_age);
    match Timeline::is_proof(proof) {
        true => client.verify_timeline(proof, &checks).map(Timeline::into_answers),
        false => client.verify(proof, &checks).map(|answer| vec![answer]),
    }
}

pub(super) async fn verify(State(node): State<Arc<Node>>, uri: Uri, proof: Bytes) -> Result<Response, Problem> {
    let lenient = Parameters::of(&uri)?.flag("lenient")?;
    let max_age = node.options.max_age;
    node.run(move |client, limits| match check(client, &proof, lenient, max_age, &limits) {
        Ok(answers) => Ok(reply(&report::verified(client, &answers))),
        Err(error) => {
            let mut report = report::refused(error)?;
            report["passes_leniently"] = (!lenient && check(client, &proof, true, max_age, &limits).is_ok()).into();
            Ok(reply(&report))
        }
    })
    .await
}

/// All rows of an answer that the page shows. They come from its proof, since the graph may have changed meanwhile.
pub(super) async fn export(State(node): State<Arc<Node>>, uri: Uri, proof: Bytes) -> Result<Response, Problem> {
    let parameters = Parameters::of(&uri)?;
    let format = parameters.required("format")?.parse()?;
    let place = parameters.required("answer")?.parse::<usize>().ok();
    let spool = node.spool.clone();
    node.run(move |client, limits| {
        let answers = check(client, &proof, true, None, &limits).map_err(|error| match error.is_rejection() {
            true => Problem::new(StatusCode::CONFLICT, format!("ask again, since the registry has changed: {error}")),
            false => error.into(),
        })?;
        let answer = place.and_then(|place| answers.get(place));
        let answer = answer.ok_or_else(|| Problem::bad_request("the proof has no such answer"))?;
        Ok(([(header::CONTENT_TYPE, "application/octet-stream")], spool.answer(answer, format, &limits)?)
            .into_response())
    })
    .await
}

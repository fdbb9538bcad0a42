//! The query operation of the SPARQL 1.1 Protocol.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::IntoResponse;
use hexaproof::{Format, Query, Results, Syntax};

use crate::node::Node;
use crate::problem::Problem;
use crate::request::{Parameters, negotiate, own_url, proved, text};

const TABLES: [(&str, Format); 6] = [
    ("application/sparql-results+json", Format::Json),
    ("application/sparql-results+xml", Format::Xml),
    ("text/tab-separated-values", Format::Tsv),
    ("text/csv", Format::Csv),
    ("application/json", Format::Json),
    ("application/xml", Format::Xml),
];

const GRAPHS: [(&str, Format); 7] = [
    ("text/turtle", Format::Rdf(Syntax::Turtle)),
    ("application/n-triples", Format::Rdf(Syntax::NTriples)),
    ("application/n-quads", Format::Rdf(Syntax::NQuads)),
    ("application/trig", Format::Rdf(Syntax::TriG)),
    ("application/rdf+xml", Format::Rdf(Syntax::RdfXml)),
    ("application/ld+json", Format::Rdf(Syntax::JsonLd)),
    ("application/json", Format::Rdf(Syntax::JsonLd)),
];

pub(crate) async fn answer(
    State(node): State<Arc<Node>>,
    graph: Option<Path<String>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Result<impl IntoResponse, Problem> {
    let mut parameters = Parameters::of(&uri)?;
    if method == Method::POST {
        read_body(&headers, &body, &mut parameters)?;
    }
    if parameters.one("update")?.is_some() {
        return Err(read_only());
    }
    let text =
        parameters.one("query")?.ok_or_else(|| Problem::bad_request("give a SPARQL query as the parameter `query`"))?;
    let query = Query::new(text)
        .base(own_url(&node.options, &headers, uri.path())?.into_string())
        .union(parameters.flag("union")?)
        .dataset(
            parameters.all("default-graph-uri").filter(|iri| !iri.is_empty()),
            parameters.all("named-graph-uri").filter(|iri| !iri.is_empty()),
        );
    let query = graph.into_iter().fold(query, |query, Path(graph)| query.graph(graph));
    let query = node.options.max_age.into_iter().fold(query, Query::max_age);
    let spool = node.spool.clone();
    node.run(move |client, limits| {
        let answer = client.query(&query.clone().limits(limits.clone()))?;
        let (media_type, format) =
            negotiate(&headers, if matches!(answer.results(), Results::Graph(_)) { &GRAPHS } else { &TABLES })?;
        Ok((proved(&answer, media_type), spool.answer(&answer, format, &limits)?))
    })
    .await
}

fn read_only() -> Problem {
    Problem::new(StatusCode::FORBIDDEN, "a node only reads: change a graph with `hexaproof update`")
}

fn read_body(headers: &HeaderMap, body: &[u8], parameters: &mut Parameters) -> Result<(), Problem> {
    let content_type = text(headers, &header::CONTENT_TYPE).unwrap_or_default().to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    let media_type = parts.next();
    let is_utf8 =
        parts.filter_map(|part| part.strip_prefix("charset=")).all(|charset| charset.trim_matches('"') == "utf-8");
    match media_type.filter(|_| is_utf8) {
        Some("application/x-www-form-urlencoded") => parameters.add(body),
        Some("application/sparql-query") => {
            let query = str::from_utf8(body).map_err(|_| Problem::bad_request("the query is not UTF-8"))?;
            parameters.set("query", query.trim_start_matches('\u{feff}').to_owned());
            Ok(())
        }
        Some("application/sparql-update") => Err(read_only()),
        _ => Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "send application/sparql-query or application/x-www-form-urlencoded, in UTF-8",
        )),
    }
}

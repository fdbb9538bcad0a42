//! The query cases of the W3C's suite for the SPARQL 1.1 Protocol, read from its manifest by a query.

use std::fs;

use serde_json::Value;

use super::{Server, http};
use crate::data;
use crate::home::Home;

const CASES: &str = "
PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX ht: <http://www.w3.org/2011/http#>
PREFIX cnt: <http://www.w3.org/2011/content#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
SELECT DISTINCT ?test ?method ?path ?type ?body ?encoding ?boolean ?format ?fails {
  [] mf:entries/rdf:rest*/rdf:first ?test .
  ?test mf:action/ht:requests/rdf:first ?request .
  FILTER (!CONTAINS(STRAFTER(STR(?test), '#'), 'update'))
  ?request ht:methodName ?method ; ht:absolutePath ?path ; ht:resp ?response .
  OPTIONAL { ?request ht:headers/rdf:first [ ht:fieldName 'content-type' ; ht:fieldValue ?type ] }
  OPTIONAL { ?request ht:body [ cnt:chars ?body ; cnt:characterEncoding ?encoding ] }
  OPTIONAL { ?response mf:expectedBoolean ?boolean }
  OPTIONAL { ?response mf:expectedFormat ?format }
  BIND (EXISTS { ?response mf:expectedStatus <http://www.w3.org/2011/http-statusCodes#StatusCode4xx> } AS ?fails)
}";

#[test]
fn query_cases() {
    let Some(folder) = data::folder("w3c/sparql/sparql11/protocol") else { return };
    let home = Home::new();
    home.run(&["publish", "manifest", folder.join("manifest.ttl").to_str().unwrap(), "--base", "http://example.org/"])
        .ok();
    let cases = home.run(&["query", "--graph", "manifest", CASES, "--json"]).json();
    let graph = |n| {
        format!(
            "<http://kasei.us/2009/09/sparql/data/data{n}.rdf> {{ {} }}\n",
            fs::read_to_string(folder.join(format!("data{n}.nt"))).unwrap()
        )
    };
    home.publish("data", &[1, 2, 3].map(graph).concat());
    let server = Server::start(&home, &[]);

    let cases = cases["results"]["bindings"].as_array().unwrap();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let field = |name: &str| case[name]["value"].as_str();
        let mut request = http()
            .request(field("method").unwrap().parse().unwrap(), format!("{}{}", server.url, field("path").unwrap()));
        request = field("type").into_iter().fold(request, |request, value| request.header("content-type", value));
        request = match (field("body"), field("encoding")) {
            (Some(body), Some("UTF-16")) => {
                request.body(body.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>())
            }
            (body, _) => request.body(body.unwrap_or_default().to_owned()),
        };
        let response = request.send().unwrap();
        assert_eq!(response.status().as_u16() / 100, if field("fails") == Some("true") { 4 } else { 2 }, "{case}");
        if let Some(format) = field("format") {
            let expected =
                if format == "RDF" { "text/turtle; charset=utf-8" } else { "application/sparql-results+json" };
            assert_eq!(response.headers()["content-type"], expected, "{case}");
        }
        if let Some(expected) = field("boolean") {
            assert_eq!(
                serde_json::from_str::<Value>(&response.text().unwrap()).unwrap()["boolean"].to_string(),
                expected,
                "{case}"
            );
        }
    }
}

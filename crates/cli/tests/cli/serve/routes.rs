use std::net::TcpListener;

use hexaproof_merkle::Block;
use serde_json::json;

use super::{COUNT, Server, assert_refused, reply};
use crate::home::{Home, text};

#[test]
fn answers_name_their_versions_and_follow_new_ones() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &[]);
    assert_eq!(server.ask("/graphs/drugs/sparql", COUNT), (200, "?n\n4\n".to_owned()));
    let second = home.publish("drugs", "[] a 1 . <urn:x:g> { [] a 2 }");
    let response = server
        .get("/graphs/drugs/sparql")
        .query(&[("query", COUNT)])
        .header("origin", "http://example.org")
        .send()
        .unwrap();
    assert_eq!(response.headers()["hexaproof-graphs"], format!("drugs:2={}", text(&second, "root")));
    assert_eq!(response.headers()["access-control-allow-origin"], "*");
    assert_eq!(response.headers()["content-type"], "application/sparql-results+json");
    for (path, count) in [
        ("/graphs/drugs/sparql", 1),
        ("/graphs/drugs/sparql?union=true", 2),
        ("/graphs/drugs:1/sparql", 4),
        ("/sparql", 2),
    ] {
        assert_eq!(server.ask(path, COUNT).1, format!("?n\n{count}\n"), "{path}");
    }
    let metrics = reply(server.get("/metrics")).1;
    assert!(metrics.contains(r#"hexaproof_requests_total{route="/sparql",status="200"} 1"#), "{metrics}");
    assert_eq!(reply(server.get("/health")).0, 200);
}

#[test]
fn the_accept_header_picks_the_format() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &[]);
    let format = |query: &str, accept: &str| {
        let response = server.get("/sparql").query(&[("query", query)]).header("accept", accept).send().unwrap();
        (
            response.status().as_u16(),
            response.headers()["content-type"].to_str().unwrap().split(';').next().unwrap().to_owned(),
        )
    };
    assert_eq!(format(COUNT, "text/csv;q=0.9, */*;q=0.1").1, "text/csv");
    assert_eq!(format(COUNT, "*/*, application/sparql-results+json;q=0").1, "application/sparql-results+xml");
    assert_eq!(format("DESCRIBE <urn:x:aspirin>", "text/html, text/*;q=0.5").1, "text/turtle");
    assert_eq!(format(COUNT, "text/html"), (406, "text/plain".to_owned()));
}

#[test]
fn a_bad_request_is_told_why() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &[]);
    assert_refused(server.ask("/sparql", "ASK {\n ?s ?p }"), 400, "line 2");
    assert_refused(server.ask("/graphs/labs/sparql", COUNT), 404, "the registry has: drugs");
    assert_refused(reply(server.get("/sparql?query=ASK%7B%22%FF%22%7D")), 400, "UTF-8");
    assert_refused(reply(server.post("/sparql").form(&[("update", "CLEAR ALL")])), 403, "only reads");
    assert_refused(reply(server.post("/proof").body("{")), 400, "not valid");
    assert_refused(reply(server.post("/proof").body(r#"{"version":2,"new":1}"#)), 400, "version 2");
}

#[test]
fn an_address_in_a_query_is_never_fetched() {
    let (home, bait) = (Home::with_drugs(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (server, url) = (Server::start(&home, &[]), format!("<http://{}/>", bait.local_addr().unwrap()));
    assert_refused(server.ask("/sparql", &format!("ASK {{ SERVICE {url} {{}} }}")), 400, "cannot be proved");
    assert_eq!(server.ask("/sparql", &format!("ASK FROM {url} {{ SERVICE SILENT {url} {{}} ?s ?p ?o }}")).1, "false\n");
    bait.set_nonblocking(true).unwrap();
    assert!(bait.accept().is_err());
}

#[test]
fn a_short_request_gets_a_proof_that_verifies() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &[]);
    let prove =
        |request: serde_json::Value| server.post("/proof").body(request.to_string()).send().unwrap().bytes().unwrap();
    assert_eq!(
        home.verify(&prove(json!({ "version": 1, "query": COUNT, "graph": "drugs" })), &["--graph", "drugs"]).ok(),
        "?n\n4\n"
    );

    // The request's dataset is part of the question.
    home.write("count.rq", COUNT);
    let narrowed = prove(json!({ "version": 1, "query": COUNT, "from": ["urn:x:nothing"] }));
    assert_eq!(home.verify(&narrowed, &[]).notes("FROM <urn:x:nothing>").ok(), "?n\n0\n");
    home.verify(&narrowed, &["--file", "count.rq"]).fails(3, "dataset differs");
}

#[test]
fn blocks_are_served_as_a_trustless_gateway_serves_them() {
    let home = Home::new();
    let cid = text(&home.publish("a", "[] a 1 ."), "cid").to_owned();
    let server = Server::start(&home, &[]);
    for request in [
        server.get(&format!("/ipfs/{cid}?format=raw")),
        server.get(&format!("/ipfs/{cid}")).header("accept", "application/vnd.ipld.raw"),
    ] {
        let response = request.send().unwrap();
        assert_eq!(response.headers()["content-type"], "application/vnd.ipld.raw");
        Block::checked(&cid.parse().unwrap(), response.bytes().unwrap().to_vec()).unwrap();
    }
    let absent = Block::new(hexaproof_merkle::RAW, vec![1]);
    assert_refused(reply(server.get(&format!("/ipfs/{}?format=raw", absent.cid()))), 404, "does not have");
    assert_refused(reply(server.get(&format!("/ipfs/{cid}"))), 400, "format=raw");
    assert_refused(reply(server.get("/ipfs/nonsense?format=raw")), 400, "not a CID");
}

#[test]
fn links_use_the_public_address_and_name_the_version_however_the_graph_is_written() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--public-url", "https://example.org/node/"]);
    let response = server.get("/graphs/dkg:drugs/fragments").header("accept", "application/n-quads").send().unwrap();
    assert_eq!(response.headers()["x-content-type-options"], "nosniff");
    assert!(
        response.text().unwrap().contains("<https://example.org/node/graphs/dkg:drugs/fragments?version=1&page=1>")
    );

    let server = Server::start(&home, &[]);
    assert_refused(reply(server.get("/graphs/drugs/fragments").header("host", "a>b")), 400, "not a URL");
    assert_refused(
        reply(server.post("/proof").body(r#"{"version":1,"query":"ASK {}","until":5}"#)),
        400,
        "also has `at`",
    );
}

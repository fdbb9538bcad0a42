//! The explorer's routes, where the browser's tests do not reach.

use serde_json::Value;

use super::nodes::scripted;
use super::{COUNT, Server, assert_refused, reply};
use crate::home::Home;

#[test]
fn the_page_is_fetched_again_only_when_it_has_changed() {
    let server = Server::start(&Home::new(), &[]);
    let page = server.get("/").send().unwrap();
    assert!(page.headers()["content-security-policy"].to_str().unwrap().starts_with("default-src 'none'"));
    assert_eq!(reply(server.get("/").header("if-none-match", &page.headers()["etag"])).0, 304);
    assert_eq!(reply(server.get("/explorer/explorer.js").header("if-none-match", &page.headers()["etag"])).0, 200);
}

#[test]
fn a_key_that_a_node_repeats_from_its_address_reaches_no_visitor() {
    let home = Home::with_drugs();
    let echo =
        scripted(|_| b"HTTP/1.1 404 No\r\nconnection: close\r\ncontent-length: 18\r\n\r\n/0123456789a/proof".to_vec());
    let honest = Server::start(&home, &[]);
    let gateway = Server::start(&home, &["--node", &format!("{echo}/0123456789a"), "--node", &honest.url]);
    let bytes = gateway.post("/explorer/query").body(COUNT).send().unwrap().bytes().unwrap();
    let report: Value = serde_json::from_slice(bytes.split(|byte| *byte == b'\n').next().unwrap()).unwrap();
    assert_eq!(report["answers"][0]["node_faults"][0], "a node failed: 404 Not Found: \"/…/proof\"");
}

#[test]
fn waiting_for_a_block_ends_with_the_request() {
    let (home, hanging) = (Home::with_drugs(), scripted(|_| Vec::new()));
    std::fs::remove_file(home.path("home/blocks.sqlite")).unwrap();
    for route in ["/explorer/diff?old=drugs&new=drugs", "/explorer/graph?name=drugs"] {
        let server = Server::start(&home, &["--gateway", &hanging, "--ipfs-timeout", "1h", "--timeout", "0.5"]);
        assert_refused(reply(server.get(route)), 504, "time limit");
        server.wait_until_running(0);
    }
}

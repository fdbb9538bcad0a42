//! A client and a gateway among honest and dishonest nodes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::thread;

use hexaproof_sparql::{Limits, Proof};
use serde_json::{Value, json};

use super::{COUNT, Server, assert_refused, http};
use crate::home::{DRUGS, Home, text};

/// A node that passes each request through `before` to `honest`, and its proof back through `after`.
pub fn meddler(
    honest: &Server,
    before: impl Fn(&mut Value) + Send + 'static,
    after: impl Fn(&mut Proof) + Send + 'static,
) -> String {
    let upstream = format!("{}/proof", honest.url);
    scripted(move |body| {
        let mut request = serde_json::from_slice(body).unwrap();
        before(&mut request);
        let bytes = http().post(&upstream).body(request.to_string()).send().unwrap().bytes().unwrap();
        let mut proof = Proof::from_bytes(&bytes, &Limits::default()).unwrap();
        after(&mut proof);
        let bytes = proof.to_bytes();
        [format!("HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {}\r\n\r\n", bytes.len()).into_bytes(), bytes]
            .concat()
    })
}

/// A server that writes what `respond` makes of each request's body, and keeps the connection open.
pub fn scripted(respond: impl Fn(&[u8]) -> Vec<u8> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        let mut open = Vec::new();
        for stream in listener.incoming() {
            let mut stream = BufReader::new(stream.unwrap());
            let headers: Vec<_> =
                stream.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let mut body =
                vec![
                    0;
                    headers.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap_or(0)
                ];
            stream.read_exact(&mut body).unwrap();
            _ = stream.get_mut().write_all(&respond(&body));
            open.push(stream);
        }
    });
    url
}

/// Two homes with the same chain's view of `drugs:2`. Only the second has blocks.
fn client_and_node() -> (Home, Home, Value) {
    let (client, node) = (Home::new(), Home::new());
    let first = [&client, &node].map(|home| home.publish("drugs", "[] a 1 ."));
    for home in [&client, &node] {
        home.publish("drugs", DRUGS);
    }
    std::fs::remove_file(client.path("home/blocks.sqlite")).unwrap();
    (client, node, json!({ "name": "drugs", "version": 1, "root": first[0]["root"], "cid": first[0]["cid"] }))
}

#[test]
fn a_client_without_blocks_moves_past_each_bad_node_and_says_what_it_did() {
    let (client, node, earlier) = client_and_node();
    let (honest, empty) = (Server::start(&node, &[]), Home::new());
    let behind = Server::start(&empty, &[]);
    let bait = TcpListener::bind("127.0.0.1:0").unwrap();
    let redirect =
        format!("HTTP/1.1 307 Go\r\nlocation: http://{}/\r\ncontent-length: 0\r\n\r\n", bait.local_addr().unwrap());
    let bad = [
        (meddler(&honest, |_| {}, |proof| proof.witness.hashes[0] ^= 1), 3, "sent a false proof"),
        (
            meddler(&honest, |request| request["query"] = "ASK { ?s ?p ?o }".into(), |_| {}),
            3,
            "sent a false proof: it answers another",
        ),
        (meddler(&honest, |request| request["now"] = 1.into(), |_| {}), 3, "sent a false proof: it answers another"),
        (
            meddler(&honest, move |request| request["graphs"][0][0] = earlier.clone(), |_| {}),
            3,
            "lags behind: it is stale",
        ),
        (
            meddler(&honest, |request| request["seed"] = "0".repeat(32).into(), |_| {}),
            3,
            "sent a false proof: it answers another",
        ),
        (
            meddler(&honest, |request| request["union"] = true.into(), |_| {}),
            3,
            "sent a false proof: it answers another",
        ),
        (
            meddler(&honest, |_| {}, |proof| proof.statement.question.at = Some(1)),
            3,
            "sent a false proof: it answers another",
        ),
        (
            meddler(&honest, |_| {}, |proof| proof.statement.question.from_named = vec!["urn:x:g".into()]),
            3,
            "sent a false proof: it answers another",
        ),
        (
            meddler(&honest, |_| {}, |proof| proof.statement.graphs[0].anchors.clear()),
            3,
            "sent a false proof: it is not for",
        ),
        (behind.url.clone(), 1, "lags behind: 409"),
        (scripted(|_| Vec::new()), 1, "hung"),
        (scripted(|_| b"HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nHXPF".to_vec()), 1, "hung"),
        (
            scripted(|_| b"HTTP/1.1 429 No\r\nconnection: close\r\ncontent-length: 4\r\n\r\n\x1b[2J".to_vec()),
            1,
            "failed: 429",
        ),
        (scripted(|_| [&b"HTTP/1.1 200 OK\r\n\r\n"[..], &[0; 20_000]].concat()), 1, "failed: its reply is larger"),
        (scripted(move |_| redirect.clone().into_bytes()), 1, "failed: 307"),
    ];
    let question = ["query", "--graph", "drugs", COUNT, "--node-timeout", "2s", "--max-proof", "10K"];
    thread::scope(|scope| {
        for (url, code, what) in &bad {
            let (client, honest) = (&client, &honest.url);
            scope.spawn(move || {
                client.run(&[&question[..], &["--node", url]].concat()).fails(*code, &format!("{url} {what}"));
                let outcome = client.run(&[&question[..], &["--node", url, "--node", honest]].concat());
                assert!(!outcome.stderr.contains('\x1b'));
                assert_eq!(
                    outcome.notes(&format!("{url} {what}")).notes(&format!("proof from {honest}")).ok(),
                    "?n\n4\n"
                );
            });
        }
    });
    bait.set_nonblocking(true).unwrap();
    assert!(bait.accept().is_err());
}

#[test]
fn every_way_to_ask_works_through_a_node() {
    let (client, node, _) = client_and_node();
    let server = Server::start(&node, &[]);
    let ask = |arguments: &[&str]| client.run(&[arguments, &["--node", &server.url]].concat()).ok();
    let by_cid = format!("ipfs://{}", text(&node.run(&["info", "drugs", "--json"]).json(), "cid"));
    assert_eq!(ask(&["query", COUNT, "--proof", "proof"]), "?n\n4\n");
    assert_eq!(client.run(&["verify", "proof"]).ok(), "?n\n4\n");
    assert_eq!(ask(&["query", "--graph", &by_cid, COUNT]), "?n\n4\n");
    assert_eq!(ask(&["triples", "drugs:1", "--count"]), "1\n");
    assert_eq!(
        ask(&["query", "--graph", "drugs", "--from", "2020-01-01", COUNT]),
        "# drugs:1\n?n\n1\n\n# drugs:2\n?n\n4\n"
    );
    client.run(&["query", COUNT, "--node", &server.url, "--allow-stale"]).fails(2, "--allow-stale");
    client.run(&["query", COUNT, "--node", "ftp://node"]).fails(1, "is a URL");
}

#[test]
fn a_gateway_returns_only_what_it_has_verified() {
    let (client, node, _) = client_and_node();
    let honest = Server::start(&node, &[]);
    let liar = meddler(&honest, |_| {}, |proof| proof.witness.hashes[0] ^= 1);
    assert_refused(
        Server::start(&client, &["--node", &liar]).ask("/sparql", COUNT),
        502,
        "\na node sent a false proof",
    );
    let gateway = Server::start(&client, &["--node", &liar, "--node", &honest.url]);
    assert_eq!(gateway.ask("/graphs/drugs/sparql", COUNT), (200, "?n\n4\n".to_owned()));
    assert_eq!(client.run(&["query", COUNT, "--node", &gateway.url]).ok(), "?n\n4\n");
}

#[test]
fn a_gateway_does_not_wait_again_for_a_node_that_hung_and_keeps_no_blocks() {
    let (client, node, earlier) = client_and_node();
    let (honest, hanging) = (Server::start(&node, &[]), scripted(|_| Vec::new()));
    let gateway = Server::start(&client, &["--node", &hanging, "--node", &honest.url, "--timeout", "2s"]);
    assert_refused(gateway.ask("/sparql", COUNT), 504, "time limit");
    gateway.wait_until_running(0);
    assert_eq!(gateway.ask("/sparql", COUNT), (200, "?n\n4\n".to_owned()));

    let gateway = Server::start(&client, &["--node", &honest.url]);
    assert_eq!(super::reply(gateway.get(&format!("/ipfs/{}?format=raw", text(&earlier, "cid")))).0, 200);
    assert!(client.blocks().is_empty());
}

#[test]
fn waiting_for_a_block_ends_with_the_query_and_hides_where_it_was_sought() {
    let ((client, ..), hanging) = (client_and_node(), scripted(|_| Vec::new()));
    let patient = ["--gateway", &hanging, "--ipfs-timeout", "1h", "--timeout", "0.5"];
    client.run(&[&["query", COUNT][..], &patient].concat()).fails(1, "time limit");
    let server = Server::start(&client, &patient);
    assert_refused(server.ask("/sparql", COUNT), 504, "time limit");
    server.wait_until_running(0);

    let (status, reason) =
        Server::start(&client, &["--gateway", &hanging, "--ipfs-timeout", "0.2"]).ask("/sparql", COUNT);
    assert!(status == 409 && reason.ends_with("could not be fetched\n"), "{reason}");
}

#[test]
fn a_busy_node_is_waited_for_only_if_it_is_the_last() {
    let (client, node, _) = client_and_node();
    let (honest, asked) = (Server::start(&node, &[]), std::sync::atomic::AtomicUsize::new(0));
    let relay = meddler(&honest, |_| {}, |_| {});
    let busy = scripted(move |body| match asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) {
        0..3 => b"HTTP/1.1 503 Busy\r\nconnection: close\r\ncontent-length: 0\r\n\r\n".to_vec(),
        _ => {
            let proof = http().post(&relay).body(body.to_vec()).send().unwrap().bytes().unwrap();
            [format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n", proof.len()).as_bytes(), &proof].concat()
        }
    });
    client.run(&["query", COUNT, "--node", &busy, "--node", &honest.url]).notes("failed: 503").ok();
    assert_eq!(client.run(&["query", COUNT, "--node", &busy]).ok(), "?n\n4\n");
}

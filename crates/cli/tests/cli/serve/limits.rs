use std::io::Write;
use std::net::TcpStream;
use std::process::Command;
use std::thread;
use std::time::Duration;

use super::{COUNT, Server, assert_refused, reply};
use crate::home::Home;

/// A query with 4^`patterns` rows to count, over the four statements about drugs.
fn product(patterns: usize) -> String {
    format!(
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        (0..patterns).map(|n| format!("?s{n} ?p{n} ?o{n} . ")).collect::<String>()
    )
}

impl Server {
    /// Sends a query that would run for ever. Its client leaves when the stream is dropped.
    fn occupy(&self) -> TcpStream {
        let (mut stream, query) = (TcpStream::connect(&self.url["http://".len()..]).unwrap(), product(30));
        write!(stream, "POST /sparql HTTP/1.1\r\nhost: node\r\ncontent-type: application/sparql-query\r\ncontent-length: {}\r\n\r\n{query}", query.len()).unwrap();
        stream
    }

    #[track_caller]
    fn wait_until_running(&self, queries: usize) {
        let line = format!("hexaproof_running_queries {queries}\n");
        let reached = (0..1000).any(|_| {
            thread::sleep(Duration::from_millis(10));
            reply(self.get("/metrics")).1.contains(&line)
        });
        assert!(reached, "never {line}");
    }
}

#[test]
fn a_query_stops_when_its_client_leaves() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--timeout", "1h"]);
    let client = server.occupy();
    server.wait_until_running(1);
    drop(client);
    server.wait_until_running(0);
    assert_eq!(server.ask("/sparql", COUNT).0, 200);
}

#[test]
fn a_full_node_turns_requests_away() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--timeout", "1h"]);
    let _clients: Vec<_> = (0..70).map(|_| server.occupy()).collect();
    server.wait_until_running(1);
    while !reply(server.get("/metrics")).1.contains(r#"status="503"} 5"#) {
        thread::sleep(Duration::from_millis(10));
    }
    assert_refused(server.ask("/sparql", COUNT), 503, "busy");
}

#[test]
fn each_limit_has_its_status() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--timeout", "2s", "--memory", "1M", "--max-request", "1K"]);
    assert_refused(server.ask("/sparql", &product(30)), 504, "time limit");
    server.wait_until_running(0);
    assert_refused(server.ask("/sparql", &product(9).replace("(COUNT(*) AS ?n)", "*")), 422, "memory limit");
    assert_eq!(reply(server.post("/proof").body(vec![b' '; 2000])).0, 413);

    let server = Server::start(&home, &["--max-proof", "200B"]);
    assert_refused(server.ask("/sparql", COUNT), 422, "proof is larger");
    assert_refused(
        reply(server.post("/proof").body(format!(r#"{{"version":1,"query":"{COUNT}"}}"#))),
        422,
        "proof is larger",
    );
}

#[test]
fn a_terminated_node_finishes_what_it_has_begun() {
    let home = Home::with_drugs();
    let mut server = Server::start(&home, &["--timeout", "2s"]);
    thread::scope(|scope| {
        let asking = scope.spawn(|| server.ask("/sparql", &product(30)));
        server.wait_until_running(1);
        assert!(Command::new("kill").arg(server.process.id().to_string()).status().unwrap().success());
        assert_refused(asking.join().unwrap(), 504, "time limit");
    });
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

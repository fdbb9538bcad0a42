use std::io::Write;
use std::net::TcpStream;
use std::process::Command;
use std::thread;
use std::time::Duration;

use super::{COUNT, Server, assert_refused, reply};
use crate::home::Home;
use crate::network::eventually;

/// A query with 4^`patterns` rows to count, over the four statements about drugs.
fn product(patterns: usize) -> String {
    format!(
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        (0..patterns).map(|n| format!("?s{n} ?p{n} ?o{n} . ")).collect::<String>()
    )
}

/// A query whose answer has 4^`patterns` rows of 10,000 bytes, and only one term.
fn repeated(patterns: usize) -> String {
    product(patterns).replace("(COUNT(*) AS ?n) {", &format!("?text {{ VALUES ?text {{ '{}' }}", "x".repeat(10_000)))
}

fn status(stream: &mut TcpStream) -> String {
    let mut start = [0; 12];
    std::io::Read::read_exact(stream, &mut start).unwrap();
    String::from_utf8_lossy(&start[9..]).into_owned()
}

impl Server {
    /// Sends a query that would run for ever. Its client leaves when the stream is dropped.
    fn occupy(&self) -> TcpStream {
        self.send(&product(30))
    }

    fn send(&self, query: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.url["http://".len()..]).unwrap();
        write!(stream, "POST /sparql HTTP/1.1\r\nhost: node\r\ncontent-type: application/sparql-query\r\ncontent-length: {}\r\n\r\n{query}", query.len()).unwrap();
        stream
    }

    #[track_caller]
    pub fn wait_until_running(&self, queries: usize) {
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
fn a_node_that_is_full_of_endless_queries_turns_more_away_and_answers_small_ones() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--timeout", "1h"]);
    let _clients: Vec<_> = (0..70).map(|_| server.occupy()).collect();
    eventually(|| reply(server.get("/metrics")).1.contains(r#"status="503""#).then_some(()));
    // On a busy machine even a small query may outstay the quick lane, and then meets the full queue.
    eventually(|| (server.ask("/sparql", COUNT).0 == 200).then_some(()));
}

#[test]
fn a_query_that_was_stopped_for_want_of_a_slot_runs_again_to_its_end() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--timeout", "1h"]);
    let endless = [server.occupy(), server.occupy()];
    server.wait_until_running(2);
    thread::scope(|scope| {
        let asking = Vec::from_iter((0..4).map(|_| scope.spawn(|| server.ask("/sparql", &product(11)))));
        assert_eq!(server.ask("/sparql", COUNT), (200, "?n\n4\n".to_owned()));
        drop(endless);
        asking.into_iter().for_each(|one| assert_eq!(one.join().unwrap(), (200, "?n\n4194304\n".to_owned())));
    });
}

#[test]
#[cfg(target_os = "linux")]
fn replies_wait_for_slow_readers_outside_memory_and_arrive_whole() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &[]);
    let mut readers = Vec::from_iter((0..12).map(|_| server.send(&repeated(6))));
    readers.iter_mut().for_each(|reader| assert_eq!(status(reader), "200"));
    let process = std::fs::read_to_string(format!("/proc/{}/status", server.process.id())).unwrap();
    let peak_kib: usize = process.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap();
    assert!(peak_kib < 200 << 10, "the node took {peak_kib} KiB for replies of 480 MB");
    let rows = server.post("/sparql").header("content-type", "application/sparql-query").header("accept", "text/csv");
    assert!(
        reply(rows.body(repeated(4))).1 == format!("text\r\n{}", format!("{}\r\n", "x".repeat(10_000)).repeat(256))
    );
}

#[test]
fn replies_that_nobody_reads_take_bounded_room() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--memory", "64M", "--max-proof", "1M"]);
    let mut idle = server.send(&repeated(6));
    assert_eq!(status(&mut idle), "200");
    assert_eq!(status(&mut server.send(&repeated(6))), "503");
    assert_eq!(server.ask("/sparql", COUNT).0, 200);
    drop(idle);
    assert!((0..100).any(|_| status(&mut server.send(&repeated(6))) == "200"));
}

#[test]
fn each_limit_has_its_status() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--timeout", "2s", "--memory", "1M", "--max-request", "1K"]);
    assert_refused(server.ask("/sparql", &product(30)), 504, "time limit of 2s (--timeout)");
    server.wait_until_running(0);
    assert_refused(server.ask("/sparql", &product(9).replace("(COUNT(*) AS ?n)", "*")), 422, "memory limit");
    assert_refused(reply(server.post("/proof").body(vec![b' '; 2000])), 413, "1 KiB (--max-request)");

    let server = Server::start(&home, &["--memory", "1M"]);
    let many = server.post("/sparql").header("content-type", "application/x-www-form-urlencoded");
    assert_refused(reply(many.body("a&".repeat(10_001))), 400, "10000 parameters");
    assert_refused(
        reply(server.post("/sparql").header("content-type", "application/sparql-query").body(repeated(4))),
        422,
        "the answer is larger",
    );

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
    let mut unfinished = TcpStream::connect(&server.url["http://".len()..]).unwrap();
    unfinished.write_all(b"GET /health HTTP/1.1\r\n").unwrap();
    thread::scope(|scope| {
        let asking = scope.spawn(|| server.ask("/sparql", &product(30)));
        server.wait_until_running(1);
        assert!(Command::new("kill").arg(server.process.id().to_string()).status().unwrap().success());
        assert_refused(asking.join().unwrap(), 504, "time limit");
    });
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn bodies_that_never_end_keep_no_small_request_waiting() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "1", "--max-request", "256K"]);
    let chunked = |body: &str, end: &str| {
        let mut stream = TcpStream::connect(&server.url["http://".len()..]).unwrap();
        let head = "POST /sparql HTTP/1.1\r\nhost: node\r\ncontent-type: application/sparql-query\r\ntransfer-encoding: chunked";
        _ = write!(stream, "{head}\r\n\r\n{:x}\r\n{body}\r\n{end}", body.len());
        stream
    };
    let _idle = [(); 3].map(|()| chunked(&" ".repeat(250 << 10), ""));
    eventually(|| reply(server.get("/metrics")).1.contains(r#"status="503""#).then_some(()));
    assert_eq!(status(&mut chunked("ASK {}", "0\r\n\r\n")), "200");
}

#[test]
fn queries_that_each_need_most_of_the_memory_take_turns() {
    let home = Home::with_drugs();
    let server = Server::start(&home, &["--max-queries", "4", "--memory", "32M"]);
    let sorted = format!("SELECT (COUNT(*) AS ?n) {{ {} ORDER BY ?o0 }}", product(7).replace("(COUNT(*) AS ?n)", "*"));
    thread::scope(|scope| {
        let asking = Vec::from_iter((0..8).map(|_| scope.spawn(|| server.ask("/sparql", &sorted))));
        asking.into_iter().for_each(|one| assert_eq!(one.join().unwrap(), (200, "?n\n16384\n".to_owned())));
    });
}

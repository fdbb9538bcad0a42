//! `query` and `triples`.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::forger::scenario::costly;
use crate::home::{DRUGS, Home, text};

const USES: &str = "SELECT ?use { <urn:x:aspirin> <urn:x:treats> ?use } ORDER BY ?use";
const USES_TSV: &str = "?use\n\"fever\"@en\n\"headache\"@en\n";
const COUNT: &str = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }";

#[test]
fn rows_go_to_standard_output_and_what_was_verified_to_standard_error() {
    let home = Home::new();
    let report = home.publish("drugs", DRUGS);
    let verified = format!("Verified 2 rows from drugs:1 (root {}) against the chain", text(&report, "root"));
    assert_eq!(home.run(&["query", "--graph", "drugs", USES]).notes(&verified).ok(), USES_TSV);
}

#[test]
fn the_query_can_come_from_a_file_or_standard_input() {
    let home = Home::with_drugs();
    home.write("uses.rq", USES);
    assert_eq!(home.run(&["query", "--file", "uses.rq"]).ok(), USES_TSV);
    assert_eq!(home.feed(&["query", "--file", "-"], USES).ok(), USES_TSV);
    home.run(&["query", "--file", "absent.rq"]).fails(1, "cannot read absent.rq");
}

#[test]
fn each_format_of_rows() {
    let home = Home::with_drugs();
    let answer = |format| home.run(&["query", USES, "--format", format]);
    assert_eq!(answer("csv").ok(), "use\r\nfever\r\nheadache\r\n");
    assert_eq!(answer("table").ok(), "?use\n─────────────\n\"fever\"@en\n\"headache\"@en\n");
    assert!(answer("xml").ok().contains("<literal xml:lang=\"en\">fever</literal>"));
    answer("ttl").fails(1, "is for CONSTRUCT");
    let results = home.run(&["query", USES, "--json"]).json();
    assert_eq!(
        results["results"]["bindings"][0]["use"],
        json!({ "type": "literal", "value": "fever", "xml:lang": "en" })
    );
    assert_eq!(answer("json").json(), results);
}

#[test]
fn booleans_and_graphs() {
    let home = Home::with_drugs();
    assert_eq!(home.run(&["query", "ASK { ?s ?p 'cough'@en }"]).ok(), "false\n");
    assert_eq!(home.run(&["query", "ASK { ?s ?p 'fever'@en }", "--json"]).json()["boolean"], true);
    let describe = "DESCRIBE <urn:x:ibuprofen>";
    assert_eq!(home.run(&["query", describe]).ok(), "<urn:x:ibuprofen> <urn:x:treats> \"fever\"@en .\n");
    assert_eq!(home.run(&["query", describe, "--json"]).json()[0]["@id"], "urn:x:ibuprofen");
}

#[test]
fn a_graph_is_named_by_name_version_address_or_cid() {
    let home = Home::new();
    let first = home.publish("drugs", DRUGS);
    home.publish("drugs", "[] a [] .");
    home.publish("other", "[] a [], [] .");
    let info = home.run(&["info", "drugs", "--json"]).json();
    let by_cid = format!("ipfs://{}", text(&first, "cid"));
    for (graph, count) in [("drugs", 1), ("drugs:1", 4), (text(&info, "address"), 1), (&by_cid, 4), ("all", 3)] {
        let expected = format!("?n\n{count}\n");
        assert_eq!(home.run(&["query", "--graph", graph, COUNT]).ok(), expected, "{graph}");
        let from = COUNT.replace('{', &format!("FROM <dkg:{graph}> {{"));
        assert_eq!(home.verify(&home.prove(&[&from]), &[]).ok(), expected, "{graph}");
    }
    assert_eq!(home.run(&["query", COUNT]).ok(), "?n\n3\n");
}

#[test]
fn named_graphs_join_the_default_graph_under_union() {
    let home = Home::new();
    home.publish("nested", "<urn:x:g> { [] a [] }");
    assert_eq!(home.run(&["query", "--graph", "nested", COUNT]).notes("--union").ok(), "?n\n0\n");
    assert_eq!(home.run(&["query", "--graph", "nested", "--union", COUNT]).ok(), "?n\n1\n");
}

#[test]
fn says_when_the_prover_picked_among_answers() {
    let home = Home::with_drugs();
    home.run(&["query", "SELECT * { ?s ?p ?o } LIMIT 1"]).notes("the prover picked").ok();
    assert!(!home.run(&["query", USES]).stderr.contains("the prover picked"));
}

#[test]
fn a_query_past_a_limit_fails_without_rows() {
    let (home, costly) = (Home::with_drugs(), costly());
    home.run(&["query", &costly.endless[1], "--timeout", "100ms"]).fails(1, "time limit");
    home.run(&["query", &costly.greedy[1][1], "--memory", "8M"]).fails(1, "memory limit of 8 MiB");
    home.run(&["query", USES, "--max-proof", "100b"]).fails(1, "limit of 100 bytes");
}

#[test]
fn missing_blocks_are_an_error_and_not_an_empty_answer() {
    let home = Home::with_drugs();
    for file in ["blocks.sqlite", "blocks.sqlite-wal", "blocks.sqlite-shm"] {
        _ = std::fs::remove_file(home.path("home").join(file));
    }
    for command in [&["query", USES][..], &["triples", "drugs"], &["export", "drugs"]] {
        home.run(command).fails(1, "cannot read drugs:1");
    }
    home.publish("drugs", DRUGS);
    assert_eq!(home.run(&["query", USES]).ok(), USES_TSV);
}

#[test]
fn a_reader_that_leaves_early_is_not_an_error() {
    let home = Home::new();
    home.publish("many", &format!("<urn:x:s> a {} 0 .", (1..20_000).map(|n| format!("{n}, ")).collect::<String>()));
    for command in [&["query", "SELECT * { ?s ?p ?o }"][..], &["triples", "many"], &["export", "many"]] {
        let mut child = home.command(command).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(0), "{command:?}");
    }
}

#[test]
fn triples_shows_matches_as_written() {
    let home = Home::with_drugs();
    assert_eq!(
        home.run(&["triples", "drugs", "--p", "urn:x:dose"]).notes("Verified 1 triple").ok(),
        "<urn:x:aspirin> <urn:x:dose> \"0500\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n"
    );
    assert_eq!(
        home.run(&["triples", "drugs", "--s", "<urn:x:ibuprofen>", "--json"]).json()[0]["@id"],
        "urn:x:ibuprofen"
    );
    assert_eq!(home.run(&["triples", "drugs", "--s", "urn:x:nothing"]).ok(), "");
}

#[test]
fn triples_counts_with_a_proof() {
    let home = Home::with_drugs();
    assert_eq!(home.run(&["triples", "drugs", "--count", "--json"]).json(), json!({ "count": 4 }));
    assert_eq!(home.run(&["triples", "drugs", "--o", "\"fever\"@en", "--count", "--proof", "count.proof"]).ok(), "2\n");
    assert_eq!(home.run(&["verify", "count.proof"]).ok(), "?count\n2\n");
}

#[test]
fn triples_takes_one_term_in_each_place() {
    let home = Home::with_drugs();
    home.run(&["triples", "drugs", "--s", "\"text\""]).fails(1, "only the object");
    assert_eq!(home.run(&["triples", "drugs", "--o", "_:b", "--count"]).ok(), "0\n");
    home.run(&["triples", "drugs", "--o", "<urn:a> . ?s ?p ?o"]).fails(1, "is not a term");
}

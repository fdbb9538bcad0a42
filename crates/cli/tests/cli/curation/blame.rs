//! A malformed graph among others is named, and so can be left out.

use super::forged::Forged;
use crate::home::Home;

/// How many of the queries fail for the graph, without the index and then with it.
fn refusals(forged: &Forged, fault: &str, patterns: &[&str]) -> [usize; 2] {
    let home = Home::with_drugs();
    home.index("build").ok();
    forged.register(&home, "bad");
    [&["--no-index"][..], &[]].map(|flags| {
        let is_refused = |pattern: &&&str| {
            let query = format!("SELECT * {{ {pattern} }}");
            let ask = |more: &[&str]| home.run(&[&["query", &query], flags, more].concat());
            let outcome = ask(&[]);
            if outcome.code != Some(0) {
                assert!(outcome.stderr.contains("cannot read bad:1"), "{fault}, {pattern}: {}", outcome.stderr);
                ask(&["--allow-partial"]).notes("leaves out bad").ok();
            }
            outcome.code != Some(0)
        };
        patterns.iter().filter(is_refused).count()
    })
}

#[test]
fn a_graph_with_a_malformed_tree_is_named() {
    let patterns = ["<urn:x:aspirin> ?p ?o", "<urn:x:0> ?p ?o", "?s ?p ?o", "?s <urn:x:1> ?o", "?s ?p <urn:x:8>"];
    let mut refused = [0; 2];
    for (forged, fault) in Forged::every_kind() {
        let [direct, indexed] = refusals(&forged, &fault.to_string(), &patterns);
        refused = [refused[0] + direct, refused[1] + indexed];
    }
    assert!(refused.iter().all(|count| *count > 10), "{refused:?}");
}

#[test]
fn a_graph_with_a_malformed_term_is_named() {
    let long = |head: &[u8], tail: &[u8]| [head, &[b'a'; 250], b"and some more", tail].concat();
    let patterns = ["?s ?p ?o", "<urn:x:0> ?p ?o", "?s <urn:x:1> ?o BIND(STR(?o) AS ?text)"];
    assert_eq!(refusals(&Forged::with_object(&long(b"\x20", b""), true), "none", &patterns), [0, 0]);
    for (fault, encoding, with_body) in [
        ("an unknown kind", b"\x7fword".to_vec(), false),
        ("an empty term", Vec::new(), false),
        ("text that is not UTF-8", b"\x20\xc3".to_vec(), false),
        ("a bracket in an IRI", b"\x02urn:x:>".to_vec(), false),
        ("a long term without its body", long(b"\x20", b""), false),
        ("a bracket in a long IRI", long(b"\x02urn:", b">"), true),
    ] {
        assert_eq!(refusals(&Forged::with_object(&encoding, with_body), fault, &patterns), [3, 3], "{fault}");
    }
}

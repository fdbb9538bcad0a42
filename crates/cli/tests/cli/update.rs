//! `update` and `diff`, and the options for reading files.

use std::thread;

use serde_json::json;

use crate::home::Home;

const INSERT: &str = "INSERT DATA { <urn:x:s> <urn:x:p> 'é' }";

#[test]
fn an_update_is_an_argument_a_file_or_standard_input() {
    let home = Home::with_drugs();
    assert!(home.run(&["update", "drugs", INSERT]).ok().starts_with("Published drugs:2, 5 triples"));
    home.write("windows.ru", Vec::from_iter(format!("\u{feff}{INSERT}\r\n").encode_utf16().flat_map(u16::to_le_bytes)));
    assert!(home.run(&["update", "drugs", "--file", "windows.ru"]).ok().starts_with("Unchanged: drugs:2"));
    let relative = INSERT.replace("urn:x:s", "s");
    home.feed(&["update", "drugs", "--file", "-"], &relative).fails(1, "--base");
    assert_eq!(home.run(&["update", "drugs", &relative, "--base", "urn:y:/", "--json"]).json()["version"], 3);
    home.run(&["update", "absent", INSERT]).fails(1, "no graph called");
    home.run(&["update", "drugs", "DELETE { ?s ?p ?o } WHERE { ?s ?p ?o } GROUP BY ?s ?p ?o"]).fails(1, "line 1");
    home.run(&["update", "drugs"]).fails(2, "required");
}

#[test]
fn files_are_removed_then_added_and_diff_shows_it_as_a_patch() {
    let home = Home::with_drugs();
    let (gone, come) = ("<urn:x:ibuprofen> <urn:x:treats> \"fever\"@en .", "<urn:x:s> <urn:x:p> \"a\\nb\" <urn:x:g> .");
    home.write("old.nt", format!("{gone}\n<urn:x:never> <urn:x:p> \"there\" .\n"));
    home.feed(&["update", "drugs", "--add", "-", "--remove", "old.nt"], come).notes("1 were not in the graph").ok();

    let patch = home.run(&["diff", "drugs:1", "drugs"]).notes("1 added, 1 removed").ok();
    assert_eq!(patch, format!("TX .\nD {gone}\nA {come}\nTC .\n"));
    let back = home.run(&["diff", "drugs:2", "drugs:1", "--json"]).json();
    assert_eq!(back, json!([{ "change": "add", "statement": gone }, { "change": "delete", "statement": come }]));
    assert_eq!(home.run(&["diff", "drugs", "drugs:2"]).ok(), "TX .\nTC .\n");
    assert_eq!(home.run(&["diff", "drugs", "drugs", "--json"]).json(), json!([]));
}

#[test]
fn lenient_says_how_many_and_the_first_few() {
    let (home, bad) = (Home::with_drugs(), "<urn:x:s> <urn:x:p> <urn:x:a b> .\n".repeat(7));
    home.write("bad.nt", bad + "<urn:x:s> <urn:x:p> <urn:x:o> .\n");
    for command in [&["update", "drugs", "--add", "bad.nt"][..], &["publish", "drugs", "bad.nt"]] {
        home.run(command).fails(1, "bad.nt, line 1");
        let outcome = home.run(&[command, &["--lenient", "--json"]].concat()).notes("Skipped 7 bad statements");
        assert_eq!(outcome.stderr.matches("bad.nt, line").count(), 5);
        assert_eq!(outcome.json()["skipped"], 7);
    }
}

#[test]
fn a_context_is_given_as_a_file_and_standard_input_may_be_compressed() {
    let home = Home::new();
    home.write("context.json", r#"{"@context": {"@vocab": "urn:x:"}}"#);
    let packed = zstd::encode_all(&br#"{"@context": "urn:context?v=1", "name": "n"}"#[..], 1).unwrap();
    home.feed(&["publish", "data", "-"], &packed).fails(1, "--context urn:context?v=1=FILE");
    let arguments = ["publish", "data", "-", "--context", "urn:context?v=1=context.json", "--json"];
    assert_eq!(home.feed(&arguments, &packed).json()["triples"], 1);
}

#[test]
fn eight_processes_update_at_once_and_none_is_lost() {
    let home = Home::new();
    home.publish("count", "<urn:x:s> <urn:x:count> 0 .");
    let update = |n| {
        let text = format!(
            "PREFIX : <urn:x:> DELETE {{ :s :count ?old }} INSERT {{ :s :count ?new ; :by {n} }}
             WHERE {{ :s :count ?old BIND(?old + 1 AS ?new) }}"
        );
        home.run(&["update", "count", &text, "--json"]).json()["version"].as_u64().unwrap()
    };
    let mut versions: Vec<_> = thread::scope(|scope| {
        Vec::from_iter((0..8).map(|n| scope.spawn(move || update(n)))).into_iter().map(|t| t.join().unwrap()).collect()
    });
    versions.sort_unstable();
    assert_eq!(versions, Vec::from_iter(2..10));
    let total = "SELECT ?count (COUNT(?by) AS ?writers) { ?s <urn:x:count> ?count ; <urn:x:by> ?by } GROUP BY ?count";
    assert_eq!(home.run(&["query", total]).ok(), "?count\t?writers\n8\t8\n");
}

#[test]
fn copy_and_move_from_a_graph_that_does_not_exist_change_nothing() {
    let home = Home::new();
    home.publish("data", "<urn:x:s> a 1 . <urn:x:g> { <urn:x:s> a 2 }");
    for operation in ["COPY", "MOVE"] {
        for target in ["DEFAULT", "<urn:x:g>"] {
            let typo = format!("INSERT DATA {{ [] a 3 }} ; {operation} <urn:x:typo> TO {target}");
            home.run(&["update", "data", &typo]).fails(1, "urn:x:typo");
            let silent = format!("{operation} SILENT <urn:x:typo> TO {target}");
            assert_eq!(home.run(&["update", "data", &silent, "--json"]).json()["changed"], false);
        }
    }
    for unspaced in ["PREFIX : <urn:x:> COPY:typo TO DEFAULT", "MOVEGRAPH <urn:x:typo> TO DEFAULT"] {
        home.run(&["update", "data", unspaced]).fails(1, "urn:x:typo");
    }
    let created = "CREATE GRAPH <urn:x:n> ; DROP GRAPH <urn:x:n> ; COPY <urn:x:n> TO DEFAULT";
    home.run(&["update", "data", created]).fails(1, "no graph <urn:x:n>");
    let after_skip =
        "COPY SILENT <urn:x:typo> TO DEFAULT ; PREFIX copy: <urn:x:> INSERT DATA { copy:s a 1 ; copy:p 5 }";
    assert_eq!(home.run(&["update", "data", after_skip, "--json"]).json()["triples"], 3);
    let emptied = "CREATE GRAPH <urn:x:n> ; COPY <urn:x:n> TO DEFAULT ; INSERT DATA { <urn:x:s> a 1 }";
    assert_eq!(home.run(&["update", "data", emptied, "--json"]).json()["triples"], 2);
    let made_first = "INSERT DATA { GRAPH <urn:x:new> { <urn:x:s> a 4 } } ; MOVE <urn:x:new> TO <urn:x:g>";
    assert_eq!(home.run(&["update", "data", made_first, "--json"]).json()["triples"], 2);
}

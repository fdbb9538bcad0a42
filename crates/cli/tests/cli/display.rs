//! Output that a spreadsheet, a terminal or a pipe takes.

use std::process::Stdio;

use crate::home::Home;
use crate::store::triples;

const OBJECTS: &str = "SELECT ?o { ?s ?p ?o }";

#[test]
fn no_text_runs_as_a_formula_in_the_spreadsheet_format() {
    let home = Home::with_drugs();
    let cell = |term: &str, format| {
        let printed = home.run(&["query", &format!("SELECT ?o {{ BIND({term} AS ?o) }}"), "--format", format]).ok();
        let header = if format == "csv" { "o\r\n" } else { "\u{feff}o\r\n" };
        printed.strip_prefix(header).and_then(|row| row.strip_suffix("\r\n")).unwrap().to_owned()
    };
    for (term, safe) in [
        ("'=1+1'", "'=1+1"),
        ("'+1'@en", "'+1"),
        ("'-A1'", "'-A1"),
        ("'@SUM(A1)'", "'@SUM(A1)"),
        ("' \\t=A1'", " \t'=A1"),
        ("'a;=A1'", "a;'=A1"),
        ("'=A1,\"b\"'", "\"'=A1,\"\"b\"\"\""),
        ("'=A1'^^<http://www.w3.org/2001/XMLSchema#integer>", "'=A1"),
        ("<urn:x:a;=A1>", "urn:x:a;'=A1"),
        ("-5", "-5"),
        ("'a-b=c'", "a-b=c"),
    ] {
        assert_eq!(cell(term, "spreadsheet"), safe);
    }
    assert_eq!(cell("'=1+1'", "csv"), "=1+1");
    let graph = home.run(&["query", "CONSTRUCT { <urn:x:s> a '=A1' } {}", "--format", "spreadsheet"]).ok();
    assert!(graph.ends_with(",'=A1\r\n"), "{graph}");
}

#[test]
fn the_table_escapes_control_characters() {
    let home = Home::new();
    home.publish("data", r"[] a '\u001B[2J\u009B\u0007\r\n\u202Eend' .");
    for query in [OBJECTS, "CONSTRUCT WHERE { ?s ?p ?o }"] {
        let table = home.run(&["query", query, "--format", "table"]).ok();
        assert!(table.contains(r#""\u001B[2J\u009B\u0007\r\n\u202Eend""#) && table.lines().count() == 3, "{table}");
    }
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let home = Home::with_drugs();
    home.publish("drugs", &triples(0, 3000));
    for command in [
        "export drugs --format car",
        "export drugs --format rdf",
        "export drugs --format jsonld",
        "diff drugs:1 drugs:2",
        "diff drugs:1 drugs:2 --json",
        "query ASK{} --from 2001-01-01",
        "triples drugs --format table",
        "triples drugs --format spreadsheet",
        "query SELECT*{?s?p?o} --format xml",
        "info drugs --format ttl",
        "log drugs",
        "check drugs",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = home.command(&Vec::from_iter(command.split(' ')));
        let output = child.stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(
            output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"),
            "{command}: {output:?}"
        );
    }
}

#[test]
fn the_hint_of_union_comes_only_where_it_would_help() {
    let home = Home::with_drugs();
    home.publish("nested", "<urn:x:g> { [] a [] }");
    let hints = |arguments: &[&str]| {
        let outcome = home.run(&[&["query", "--graph"], arguments].concat()).notes("Verified");
        outcome.stderr.contains("--union")
    };
    for query in [OBJECTS, "ASK { ?s ?p ?o }", "CONSTRUCT WHERE { ?s ?p ?o }"] {
        assert!(hints(&["nested", query]) && !hints(&["nested", query, "--union"]), "{query}");
    }
    assert!(!hints(&["nested", "SELECT ?o { GRAPH ?g { ?s ?p ?o } }"]) && !hints(&["drugs", "ASK { ?s ?p 7 }"]));
}

#[test]
fn long_work_reports_its_progress_and_a_pipe_shows_none() {
    let (home, (reports, received)) = (Home::new(), std::sync::mpsc::channel());
    home.write("data.nt", triples(0, 70_000));
    let notes = home.run(&["publish", "piped", "data.nt"]).stderr;
    assert!(notes.starts_with("Note: nothing has left") && notes.lines().count() == 1, "{notes}");
    let client = home.client().with_progress(move |progress| reports.send(progress).unwrap());
    client.publish("data", hexaproof::Publication::new([hexaproof::Input::path(home.path("data.nt"))])).unwrap();
    client.check("data").unwrap();
    client.export("data", hexaproof::Export::Rdf(hexaproof::Syntax::NQuads), std::io::sink()).unwrap();
    let mut stages: Vec<_> =
        received.try_iter().inspect(|p| assert!(Some(p.done) <= p.total, "{p:?}")).map(|p| p.stage).collect();
    stages.dedup();
    assert_eq!(format!("{stages:?}"), "[Reading, Indexing, Checking, Exporting]");
}

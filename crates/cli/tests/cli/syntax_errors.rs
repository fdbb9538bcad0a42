//! A syntax error names its file, line and column, and publishes nothing.

use crate::home::{DRUGS, Home};

#[track_caller]
fn assert_refused(file: &str, content: &str, place: &str) {
    let home = Home::with_drugs();
    let before = home.run(&["list", "--json"]).json();
    home.write("good.ttl", format!("{DRUGS} :new :p 1 ."));
    home.write(file, content);
    for name in ["drugs", "new"] {
        home.run(&["publish", name, "good.ttl", file]).fails(1, &format!("{file}, {place}"));
    }
    assert_eq!(home.run(&["list", "--json"]).json(), before);
}

#[test]
fn turtle() {
    assert_refused("bad.ttl", "PREFIX : <urn:x:>\n:a :b :c .\n:é :b unknown:c .\n", "line 3, column 7:");
}

#[test]
fn ntriples_far_into_a_large_file() {
    for line_end in ["\n", "\r\n"] {
        let good = format!("<urn:x:subject> <urn:x:predicate> \"some object\" .{line_end}").repeat(70_000);
        let bad = format!("<urn:x:s> <urn:x:p> ?o .{line_end}");
        assert_refused("bad.nt", &[&*good, &bad, &good, &bad].concat(), "line 70001, column 21:");
    }
}

const RDF: &str = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:x='urn:x:'>\n";

/// The place is the end of the tag at fault.
#[test]
fn rdf_xml() {
    for before in [1, 20_000] {
        let good = "<x:A rdf:about='urn:x:a'/>\n".repeat(before);
        let place = |column| format!("line {}, column {column}:", before + 2);
        assert_refused("bad.rdf", &format!("{RDF}{good}<x:A rdf:about='a b'/>\n{good}</rdf:RDF>"), &place(22));
        assert_refused("bad.rdf", &format!("{RDF}{good}<x:A></x:B>\n{good}</rdf:RDF>"), &place(11));
    }
}

#[test]
fn rdf_xml_that_is_cut_short() {
    assert_refused(
        "cut.rdf",
        &format!("{RDF}<x:A rdf:about='urn:x:a'/>\n<x:A rdf:about='urn:x:b'/>"),
        "line 3, column",
    );
}

#[test]
fn json_ld() {
    assert_refused("bad.jsonld", "{\n  \"@id\": \"urn:x:a\",\n  \"urn:x:p\": nope\n}\n", "line 3, column 14:");
}

#[test]
fn json_ld_that_is_valid_json() {
    let good = "{ \"@id\": \"urn:x:a\", \"urn:x:p\": 1 },\n".repeat(20);
    assert_refused("bad.jsonld", &format!("[\n{good}{{ \"@id\": 7 }},\n{good}{{}}]\n"), "line 22, column");
}

#[test]
fn standard_input() {
    let outcome = Home::new().feed(&["publish", "drugs", "-", "--syntax", "nt"], "\n<urn:x:s> oops");
    outcome.fails(1, "standard input, line 2, column 11:");
}

#[test]
fn a_query() {
    let (home, query) = (Home::with_drugs(), "SELECT * {\n  ?s ?p ?o .\n  ?é ?p ?o . ) }\n");
    home.write("bad.rq", query);
    home.run(&["query", "--file", "bad.rq", "--proof", "proof"]).fails(1, "bad.rq, line 3, column 14:");
    home.run(&["query", query]).fails(1, "the query, line 3, column 14:");
    assert!(!home.path("proof").exists());
}

/// Plain lines are parsed without checks, which are made afterwards.
#[test]
fn ntriples_that_only_a_strict_parser_refuses() {
    let good = "<urn:x:s> <urn:x:p> \"ok\" .\n";
    for object in [
        "<urn:x:a b>",
        "<relative>",
        "\"two\nlines\"",
        "\"\\uD83D\\uDE00\"",
        "\"x\"@toolongtobealanguage",
        "\"x\"^^<urn:x:a b>",
        "\"x\"^^<urn:x:a\\u0000b>",
        "\"x\"^^<urn:x:a\0b>",
        "\"x\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
        "\"x\" . <urn:x:s> <urn:x:p> \"two\nlines\"",
        "\"x\" <urn:x:graph>",
    ] {
        let text = format!("{good}<urn:x:s> <urn:x:p> {object} .\n{good}");
        Home::new().feed(&["publish", "drugs", "-", "--syntax", "nt"], text).fails(1, "line 2, column");
    }
}

//! Large input works, and input past a limit is refused within a cap on memory.

use std::io::Write;

use crate::home::Home;

/// 512 MiB of data, with the threads' stacks.
const CAP: &str = "-d 524288";
const RDF: &str =
    "<r:Description xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:x:' r:about='urn:x:s'>";

/// For each syntax, what stands before and after the text of one literal.
fn around_a_literal() -> [(&'static str, String, &'static str); 6] {
    [
        ("nt", "<urn:x:s> <urn:x:p> \"".to_owned(), "\" .\n"),
        ("nq", "<urn:x:s> <urn:x:p> \"".to_owned(), "\" .\n"),
        ("ttl", "<urn:x:s> <urn:x:p> '''".to_owned(), "''' ."),
        ("trig", "{ <urn:x:s> <urn:x:p> '".to_owned(), "' }"),
        ("rdf", format!("{RDF}<p>"), "</p></r:Description>"),
        ("jsonld", r#"{"@id": "urn:x:s", "urn:x:p": ""#.to_owned(), "\"}"),
    ]
}

/// Publishes a small compressed file that has `unit` about `mebibytes` long between `start` and `end`.
#[track_caller]
fn assert_refused(name: &str, [start, unit, end]: [&str; 3], mebibytes: usize, reason: &str) {
    let (home, mut file) = (Home::new(), Vec::new());
    let [start, middle, end] =
        [start, &unit.repeat((1 << 20) / unit.len()), end].map(|text| zstd::encode_all(text.as_bytes(), 1).unwrap());
    [start, middle.repeat(mebibytes), end].iter().for_each(|part| file.write_all(part).unwrap());
    home.write(name, file);
    home.run_within(CAP, &["publish", "data", name]).notes(name).fails(1, reason);
}

#[test]
fn a_literal_of_ten_megabytes() {
    let (home, mut rng) = (Home::new(), fastrand::Rng::with_seed(1));
    let text: String = (0..10_000_000).map(|_| rng.alphanumeric()).collect();
    for (syntax, start, end) in around_a_literal() {
        home.write(&format!("large.{syntax}"), [&start, &*text, end].concat());
        assert_eq!(home.run(&["publish", "data", &format!("large.{syntax}"), "--json"]).json()["version"], 1);
        assert!(home.run(&["export", "data", "--format", syntax]).ok().contains(&text), "{syntax}");
    }
    assert!(home.run(&["query", "SELECT ?o { ?s ?p ?o }"]).ok() == format!("?o\n\"{text}\"\n"));
    let insert = format!("DELETE WHERE {{ ?s ?p ?o }} ; INSERT DATA {{ <urn:x:s> <urn:x:p> '{text}!' }}");
    assert_eq!(home.feed(&["update", "data", "--file", "-", "--json"], insert).json()["version"], 2);
    home.run(&["check", "data"]).ok();
}

#[test]
fn a_term_of_a_gigabyte() {
    for (syntax, start, end) in around_a_literal() {
        assert_refused(&format!("long.{syntax}"), [&start, "x", end], 1024, "limit of 64 MiB");
    }
    let pieces = format!("{}<!---->", "x".repeat(1000));
    assert_refused("pieces.rdf", [&format!("{RDF}<p>"), &pieces, ""], 1024, "limit of 64 MiB");
    let elements = format!("<a>{}</a>", "x".repeat(1000));
    assert_refused("literal.rdf", [&format!("{RDF}<p r:parseType='Literal'>"), &elements, ""], 1024, "limit of 64 MiB");
}

#[test]
fn a_term_just_past_the_limit() {
    assert_refused("long.nt", ["<urn:x:s> <urn:x:p> \"", "x", "\" ."], 64, "limit of 64 MiB");
}

#[test]
fn data_nested_without_end() {
    assert_refused("deep.ttl", ["<urn:x:s> a ", "[ a ", ""], 1024, "deeper than the limit of 10000");
    assert_refused("deep.trig", ["{ <urn:x:s> a ", "(", ""], 1024, "deeper than the limit of 10000");
    assert_refused("deep.rdf", [RDF, "<p r:parseType='Resource'>", ""], 1024, "deeper than the limit of 10000");
    assert_refused("deep.jsonld", ["", "{\"urn:x:p\": ", ""], 1024, "deeper than the limit of 1000");
}

#[test]
fn data_nested_up_to_the_limit() {
    let home = Home::new();
    let nested = |[start, open, middle, close, end]: [&str; 5], depth| {
        [start, &open.repeat(depth), middle, &close.repeat(depth), end].concat()
    };
    for (parts, depth) in [
        (["<urn:x:s> a ", "[ a ", "1", "]", "."], 10_000),
        ([RDF, "<p r:parseType='Resource'>", "<p/>", "</p>", "</r:Description>"], 9_998),
        (["{\"urn:x:p\": ", "{\"urn:x:p\": ", "1", "}", "}"], 999),
    ] {
        home.write("deep", nested(parts, depth));
        assert_eq!(home.run_within(CAP, &["publish", "data", "deep", "--json"]).json()["triples"], depth + 1);
        home.write("deep", nested(parts, depth + 1));
        home.run_within(CAP, &["publish", "data", "deep"]).fails(1, "deeper than the limit");
    }
}

#[test]
fn sparql_nested_without_end() {
    let home = Home::with_drugs();
    for (command, start) in [(&["query"][..], "ASK "), (&["update", "drugs"], "DELETE {} WHERE ")] {
        for (inner, unit) in [("", "{"), ("{ FILTER ", "("), ("{ ?s ?p ", "[ ?p ")] {
            home.write("deep.rq", [start, inner, &unit.repeat(1_000_000)].concat());
            home.run_within(CAP, &[command, &["--file", "deep.rq"]].concat()).fails(1, "deeper than the limit of 200");
        }
    }
}

#[test]
fn xml_entities_that_expand_without_end() {
    let laughs = |seed: &str, quote: char| -> String {
        let level = |n: u32| format!("<!ENTITY e{} {quote}{}{quote}>", n + 1, format!("&e{n};").repeat(10));
        format!("<!DOCTYPE r [<!ENTITY e0 '{seed}'>{}]>{RDF}", (0..12).map(level).collect::<String>())
    };
    for (seed, quote, property) in
        [("ha", '"', "<p>&e12;</p>"), ("ha", '\'', "<p r:resource='&e12;'/>"), ("", '"', "<p>&e12;</p>")]
    {
        assert_refused("laughs.rdf", [&(laughs(seed, quote) + property), " ", ""], 0, "XML entities expand past");
    }
    let wide = format!("<!DOCTYPE r [<!ENTITY e '{}'>]>{RDF}", "x".repeat(100_000));
    assert_refused("wide.rdf", [&wide, "<p>&e;</p>", ""], 1, "XML entities expand past");
    assert_refused("doctype.rdf", ["<!DOCTYPE r [", "<!ENTITY e 'x'>", "]>"], 2, "limit of 1 MiB");
}

#[test]
fn a_graph_for_each_statement_takes_at_most_three_times_the_space() {
    let space = |graph: fn(usize) -> String| {
        let (home, mut rng) = (Home::new(), fastrand::Rng::with_seed(1));
        let line = |n| format!("<urn:x:s{}> <urn:x:p{}> \"{}\" {} .\n", n / 4, n % 7, rng.u32(..), graph(n));
        home.feed(&["publish", "data", "-"], (0..100_000).map(line).collect::<String>()).ok();
        home.block_bytes()
    };
    let (one, many) = (space(|_| String::new()), space(|n| format!("<urn:x:graph{n}>")));
    println!("{one} bytes in the default graph, {many} in 100,000 graphs");
    assert!(many <= 3 * one, "{many} bytes against {one}");
}

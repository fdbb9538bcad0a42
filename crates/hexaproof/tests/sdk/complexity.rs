//! Long and deep queries get their answer or a clear refusal, even on a thread with a small stack.

use std::thread;

use crate::home::{Home, query, rows};

const SMALL_STACK: usize = 256 << 10;

/// `inner` inside `times` pairs of `open` and `close`. A `#` in `open` becomes the pair's number.
fn nest(open: &str, inner: &str, close: &str, times: usize) -> String {
    let opening: String = (0..times).map(|at| open.replace('#', &at.to_string())).collect();
    format!("{opening}{inner}{}", close.repeat(times))
}

fn pattern(open: &str, close: &str, times: usize) -> String {
    format!("SELECT DISTINCT ?o {{ :s :p ?o . {} }}", nest(open, "{ :s :p ?o }", close, times))
}

fn expression(open: &str, close: &str, times: usize) -> String {
    format!("SELECT ?o {{ :s :p ?o FILTER({}) }}", nest(open, "?o", close, times))
}

fn path(open: &str, close: &str, times: usize) -> String {
    format!("SELECT DISTINCT ?o {{ :s ({})/:p ?o }}", nest(open, ":self", close, times))
}

/// The rows, or the error's message.
fn outcome(home: &Home, text: &str) -> Result<Vec<String>, String> {
    let run = || home.client.query(&query(text)).map(|answer| rows(&answer));
    thread::scope(|scope| {
        let small = thread::Builder::new().stack_size(SMALL_STACK).spawn_scoped(scope, run);
        small.unwrap().join().unwrap().map_err(|error| error.to_string())
    })
}

/// Each shape is what opens and closes a level, a size that must be answered, and part of the
/// refusal for one that is far too large. The sizes between may go either way.
fn assert_bounded(build: fn(&str, &str, usize) -> String, shapes: &[(&str, &str, usize, &str)]) {
    let home = Home::with(":s :p 'a' ; :self :s .");
    for &(open, close, usual, refusal) in shapes {
        let mut size = usual;
        let message = loop {
            match outcome(&home, &build(open, close, size)) {
                Ok(rows) => assert_eq!(rows, ["'a'"], "{size} of {open}"),
                Err(message) => break message,
            }
            size *= 4;
            assert!(size < 1 << 20, "{open} has no limit");
        };
        assert!(size > usual, "{size} of {open}: {message}");
        assert!(message.contains(refusal), "{size} of {open}: {message}");
    }
}

#[test]
fn nested_patterns() {
    let shapes = [
        ("{", "}", 195, "nested deeper"),
        ("OPTIONAL { :s :p ?o ", "}", 195, "nested deeper"),
        ("FILTER EXISTS { :s :p ?o ", "}", 195, "nested deeper"),
        ("{ SELECT DISTINCT ?o { :s :p ?o ", "} ORDER BY ?o LIMIT 9 }", 95, "nested deeper"),
        ("{ :s :p ?o } UNION {", "}", 195, "nested deeper"),
        ("GRAPH ?g# { :s :p ?o ", "}", 195, "nested deeper"),
    ];
    assert_bounded(pattern, &shapes);
}

#[test]
fn chains_of_patterns() {
    let shapes = [
        ("{ :s :p ?o } UNION ", "", 4000, "the limit of"),
        ("OPTIONAL { :s :p ?v# } ", "", 240, "the limit of"),
        ("MINUS { :s :q ?o } ", "", 240, "the limit of"),
        ("BIND(?o AS ?v#) ", "", 240, "the limit of"),
        ("FILTER(?o != #) ", "", 4000, "the limit of"),
        (":s :p ?v# . ", "", 200, "the limit of"),
    ];
    assert_bounded(pattern, &shapes);
}

#[test]
fn nested_expressions() {
    let shapes = [
        ("(", ")", 195, "nested deeper"),
        ("STR(", ")", 195, "nested deeper"),
        ("IF(false, 0, ", ")", 195, "nested deeper"),
        ("REPLACE(", ", 'x', 'y')", 10, "name some of the inner ones with BIND"),
        ("SUBSTR(", ", 1)", 10, "name some of the inner ones with BIND"),
        ("REGEX(STR(", "), '.')", 10, "name some of the inner ones with BIND"),
        ("!(!(", "))", 6, "name some of the inner ones with BIND"),
        ("xsd:string(", ")", 10, "name some of the inner ones with BIND"),
    ];
    assert_bounded(expression, &shapes);
}

#[test]
fn chains_of_operators() {
    let shapes = [
        ("# + ", " || true", 240, "the limit of"),
        ("?o = # || ", "", 5000, "the limit of"),
        ("?o != # && ", "", 5000, "the limit of"),
    ];
    assert_bounded(expression, &shapes);
}

#[test]
fn paths() {
    let shapes = [
        ("(", ")?", 195, "nested deeper"),
        ("^(", ")", 195, "nested deeper"),
        (":p# | ", "", 4000, "the limit of"),
        (":self / ", "", 200, "the limit of"),
    ];
    assert_bounded(path, &shapes);
}

#[test]
fn a_long_prefix_or_subject_cannot_be_copied_without_end() {
    let (home, long) = (Home::with(""), "x".repeat(1 << 20));
    for text in [
        format!("PREFIX a: <urn:{long}> ASK {{ VALUES ?x {{ {} }} }}", "a:b ".repeat(10_000)),
        format!("BASE <http://{long}/> ASK {{ VALUES ?x {{ {} }} }}", "<b> ".repeat(10_000)),
        format!("ASK {{ <urn:{long}> :p {} 1 }}", "1, ".repeat(10_000)),
    ] {
        let message = outcome(&home, &text).unwrap_err();
        assert!(message.ends_with("the text is too large to parse"), "{message}");
    }
}

#[test]
fn a_long_list_of_values_is_answered() {
    let values: String = (0..100_000).map(|n| format!(":i{n} ")).collect();
    let text = format!("SELECT ?o {{ VALUES ?s {{ {values} }} ?s :p ?o }}");
    assert_eq!(outcome(&Home::with(":i7 :p 'a' ."), &text).unwrap(), ["'a'"]);
}

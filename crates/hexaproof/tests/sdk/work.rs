//! Work that a short query can ask for is refused, or stops at the time limit.

use std::time::Duration;

use hexaproof::{Client, Error, Limits, Query};

fn ask(text: &str, time: Option<Duration>) -> Result<String, Error> {
    let mut limits = Limits::default();
    limits.time = time;
    ask_within(text, limits)
}

fn ask_within(text: &str, limits: Limits) -> Result<String, Error> {
    let home = tempfile::tempdir().unwrap();
    let mut tsv = Vec::new();
    Client::open(&home)?.query(&Query::new(text).limits(limits))?.write(hexaproof::Format::Tsv, &mut tsv)?;
    Ok(String::from_utf8(tsv).unwrap())
}

#[track_caller]
fn assert_refused(text: &str, reason: &str) {
    let error = ask(text, None).unwrap_err().to_string();
    assert!(error.contains(reason), "{error}");
}

#[test]
fn a_regular_expression_is_run_or_refused_but_never_taken_for_false() {
    assert_eq!(ask(r"ASK { FILTER REGEX('abc', '^\\w{1,255}$') }", None).unwrap(), "true\n");
    assert_refused(r"ASK { FILTER REGEX('abc', '^\\w{1,9000}$') }", "too large to compile");
    assert_refused(
        &format!("ASK {{ FILTER REGEX('{}', 'a[ab]{{20000}}c') }}", "ab".repeat(200_000)),
        "too large for a text",
    );
}

#[test]
fn regular_expressions_count_against_the_memory_limit() {
    let within_16m = |filter: String| {
        let mut limits = Limits::default();
        limits.memory = 16 << 20;
        ask_within(&format!("ASK {{ FILTER({filter}) }}"), limits)
    };
    let replace = |groups: usize| format!("REPLACE('{}', 'a{}', '') = ''", "a".repeat(20), "(a?)".repeat(groups));
    let words = |patterns: usize| {
        Vec::from_iter((0..patterns).map(|n| format!(r"REGEX('a{n}', '\\w{{1,20}}{n}')"))).join(" && ")
    };
    for fits in [replace(100), words(1)] {
        assert_eq!(within_16m(fits).unwrap(), "true\n");
    }
    for too_much in [replace(1_000), words(16), format!("REGEX('a', '{}')", r"\\w".repeat(30_000))] {
        let error = within_16m(too_much).unwrap_err().to_string();
        assert!(error.contains("memory"), "{error}");
    }
    assert_refused(&format!("ASK {{ FILTER({}) }}", replace(15_000)), "memory");
    assert_refused(
        &format!("ASK {{ FILTER(REPLACE('{}', '{}', '') = '') }}", "b".repeat(200_000), "(a)".repeat(400)),
        "too large for a text",
    );
}

#[test]
fn a_sort_of_long_terms_is_right_and_stops_at_the_time_limit() {
    let sorted = |length: usize, rows: usize| {
        let numbers: String = (0..rows).map(|n| format!("{} ", n * 7 % rows)).collect();
        let (long, values) = ("x".repeat(length), format!("VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }}"));
        format!("SELECT ?a ?b {{ VALUES ?long {{ <urn:{long}> }} {values} }} ORDER BY ?long DESC(?a) ?b")
    };
    let expected: String = (0..30).rev().flat_map(|a| (0..30).map(move |b| format!("{a}\t{b}\n"))).collect();
    assert_eq!(ask(&sorted(100_000, 30), None).unwrap(), format!("?a\t?b\n{expected}"));
    assert!(matches!(ask(&sorted(4_000_000, 400), Some(Duration::from_millis(300))), Err(Error::Interrupted)));
}

#[test]
fn long_lists_of_variables_and_keys_are_refused() {
    let variables: String = (0..200_000).map(|n| format!("?v{n} ")).collect();
    assert_refused(&format!("SELECT {variables} {{}}"), "limit of 10000 variables");
    for clause in ["ORDER BY", "GROUP BY"] {
        assert_refused(&format!("SELECT ?v {{}} {clause} {}", "?v ".repeat(500_000)), "limit of 20000");
    }
}

#[test]
fn every_form_of_query_can_group() {
    let rows = "VALUES (?s ?n) { (<urn:a> 1) (<urn:a> 2) (<urn:b> 1) }";
    assert_eq!(ask(&format!("ASK {{ {rows} }} HAVING (SUM(?n) = 4)"), None).unwrap(), "true\n");
    assert_eq!(ask(&format!("ASK {{ {rows} }} GROUP BY ?s HAVING (COUNT(*) > 2)"), None).unwrap(), "false\n");
    let construct = format!(
        "CONSTRUCT {{ ?s <urn:p> ?t }} WHERE {{ {rows} }} GROUP BY ?s (STR(?s) AS ?t) HAVING (COUNT(*) > 1) # end"
    );
    assert_eq!(ask(&construct, None).unwrap(), "?subject\t?predicate\t?object\n<urn:a>\t<urn:p>\t\"urn:a\"\n");
}

#[test]
fn grouping_outside_select_keeps_the_variables_that_are_in_scope() {
    let construct = |modifiers: &str| {
        let text = format!("CONSTRUCT {{ ?s <urn:p> ?t }} {{ VALUES (?s ?t) {{ (<urn:a> 1) }} }} {modifiers}");
        ask(&text, None).unwrap().lines().skip(1).collect::<String>()
    };
    for modifiers in ["GROUP BY (?s) (?t)", "GROUP BY ?s (?t)", "HAVING (?t = 1)", "GROUP BY ?s VALUES ?t { 1 }"] {
        assert_eq!(construct(modifiers), "<urn:a>\t<urn:p>\t1", "{modifiers}");
    }
    for modifiers in ["GROUP BY ?s STR(?t)", "GROUP BY ?s (?t + 1)", "HAVING (COUNT(*) = 1)"] {
        assert_eq!(construct(modifiers), "", "{modifiers}");
    }
}

#[test]
fn a_cast_to_a_kind_of_integer_keeps_to_its_range() {
    let cast = |value| {
        ask(&format!("SELECT (STR(<http://www.w3.org/2001/XMLSchema#byte>({value})) AS ?n) {{}}"), None).unwrap()
    };
    assert_eq!([cast("'0127'"), cast("128")], ["?n\n\"127\"\n", "?n\n\n"]);
}

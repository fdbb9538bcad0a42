//! What the W3C suites leave unchecked in expressions: time, randomness and mixed types.

use std::collections::HashSet;
use std::time::SystemTime;

use hexaproof::Checks;

use crate::home::{Home, query, rows};

#[test]
fn a_verifier_gets_the_same_time_and_random_values() {
    let home = Home::new();
    let root = home.publish("data", ":s :p 1, 2, 3 .").root;
    let calls = [("RAND()", 3), ("UUID()", 3), ("STRUUID()", 3), ("BNODE()", 3), ("BNODE('x')", 3), ("NOW()", 1)];
    for (call, different) in calls {
        let query = query(&format!("SELECT ({call} AS ?value) {{ ?s ?p ?o }}"));
        let answer = home.client.query(&query).unwrap();
        let values = rows(&answer);
        assert_eq!(rows(&hexaproof::verify(answer.proof(), &Checks::new().root(root)).unwrap()), values);
        assert_eq!(values.iter().collect::<HashSet<_>>().len(), different, "{values:?}");
        if different > 1 {
            assert_ne!(rows(&home.client.query(&query).unwrap()), values, "each query has a new seed");
        }
    }
}

#[test]
fn now_is_the_time_that_the_answer_reports() {
    let home = Home::with("");
    let text = "SELECT (xsd:integer(FLOOR(SECONDS(NOW()))) + 60 * MINUTES(NOW()) AS ?seconds) {}";
    let answer = home.client.query(&query(text)).unwrap();
    let seconds = answer.now().unwrap().duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs();
    assert_eq!(rows(&answer), [(seconds % 3600).to_string()]);
    assert_eq!(home.client.query(&query("ASK {}")).unwrap().now(), None);
}

#[test]
fn a_random_filter_reads_the_same_pages_for_the_verifier() {
    let home = Home::with(&(0..3000).map(|n| format!(":i{n} :p {n} ; :q {n} .")).collect::<String>());
    let sample = home.select("SELECT ?m { { ?i :p ?n FILTER(RAND() < 0.02) } ?i :q ?m }");
    assert!((1..300).contains(&sample.len()), "{} rows", sample.len());
}

#[test]
fn the_answer_says_when_the_prover_had_a_choice() {
    let home = Home::with(":s :p 1, 2, 3 .");
    for (text, had_a_choice) in [
        ("SELECT * { ?s ?p ?o }", false),
        ("SELECT * { ?s ?p ?o } ORDER BY ?o LIMIT 1", false),
        ("SELECT * { ?s ?p ?o } ORDER BY ?s LIMIT 1", true),
        ("SELECT * { ?s ?p ?o } LIMIT 1", true),
        ("SELECT * { ?s ?p ?o } ORDER BY RAND() LIMIT 1", true),
        ("SELECT (SAMPLE(?o) AS ?any) { ?s ?p ?o }", true),
    ] {
        let answer = home.client.query(&query(text)).unwrap();
        assert_eq!(answer.is_one_of_several(), had_a_choice, "{text}");
    }
}

#[test]
fn equal_numbers_of_different_types_are_ordered_by_the_next_key() {
    let home = Home::with(":a :v 0.1 . :b :v 1e-1 . :c :v 0.10 . :d :v 2e0 . :e :v 2 . :f :v 2e0 .");
    let answer = home.client.query(&query("SELECT ?s { ?s :v ?v } ORDER BY ?v ?s")).unwrap();
    assert_eq!(rows(&answer), [":a", ":b", ":c", ":d", ":e", ":f"]);
}

#[test]
fn a_partial_date_has_the_parts_that_it_shows() {
    let home = Home::with(":s :year '2020+02:00'^^xsd:gYear ; :day '--12-24'^^xsd:gMonthDay .");
    let part = |call: &str| home.select(&format!("SELECT (COALESCE({call}, 0) AS ?n) {{ :s :year ?y ; :day ?d }}"));
    assert_eq!(["YEAR(?y)", "MONTH(?d)", "DAY(?d)", "MONTH(?y)"].map(part), [["2020"], ["12"], ["24"], ["0"]]);
    assert_eq!(part("IF(TZ(?y) = '+02:00', 1, 2)"), ["1"]);
}

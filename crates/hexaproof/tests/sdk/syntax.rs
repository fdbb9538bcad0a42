//! Valid SPARQL that the parser needs help with, and the places of errors.

use hexaproof::{Error, Query, Results};

use crate::home::{Home, query};

#[test]
fn rare_spellings_mean_what_they_should() {
    let home = Home::with(r"<urn:x:a.b.c> :p 1, 2 . :d :p 3 . :d :q true .");
    for (text, expected) in [
        ("SELECT ?s { ?s :q TRUE FILTER(!False) }", ":d"),
        ("SELECT (CONCAT ('a', 'b') AS ?x) (COALESCE # why\n (?u, 1) AS ?y) {}", "'ab' 1"),
        ("SELECT (isBlank(BNODE ()) && isBlank(BNODE ('a')) AS ?x) {}", "true"),
        ("SELECT (SUM(?o) AS ?sum) (?sum * 2 AS ?twice) (BOUND(?sum) AS ?b) { ?s :p ?o }", "6 12 true"),
        ("SELECT ?t (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY (?s AS ?t)", ":a.b.c 2, :d 1"),
        ("SELECT ?o { :a.b.c :p ?o }", "1, 2"),
        (r"SELECT ?o { :a\.b.c :p ?o. }", "1, 2"),
        ("SELECT ?o { ?s :p ?o FILTER(?s IN (<urn:x:d>)) }", "3"),
        ("SELECT ?o { ?s :p ?o FILTER(?o<3 && ?o>1) }", "2"),
        ("SELECT ?x { BIND('true # { CONCAT (' AS ?x) } # ( '", "'true # { CONCAT ('"),
        ("SELECT ?x { BIND('a'@true AS ?x) }", "'a'@true"),
        ("SELECT (8 - 4 - 2 AS ?x) (8 / 4 / 2 = 1 AS ?y) (3 -1 AS ?z) {}", "2 true 2"),
        ("SELECT ?x { BIND(-01.50 AS ?x) FILTER(sameTerm(?x, -01.50)) }", "-01.50"),
        ("SELECT (-(-1) AS ?x) (+1 AS ?y) (-'x'^^xsd:integer AS ?z) {}", "1 +1 UNDEF"),
    ] {
        assert_eq!(home.select(text).join(", "), expected, "{text}");
    }
}

#[test]
fn the_columns_of_a_star_are_in_the_order_of_the_text() {
    let home = Home::with("");
    for (text, expected) in [
        ("SELECT * { ?s ?p ?o }", "spo"),
        ("SELECT DISTINCT * { $z :p ?a OPTIONAL { ?m :q ?z } } LIMIT 1", "zam"),
        ("SELECT (?b * 2 AS ?c) ?a ?b { ?a :p ?b }", "cab"),
    ] {
        let answer = home.client.query(&query(text)).unwrap();
        let Results::Solutions(rows) = answer.results() else { panic!("{text} has no rows") };
        assert_eq!(rows.variables().iter().map(|name| name.as_str()).collect::<String>(), expected);
    }
}

#[test]
fn a_syntax_error_has_a_place_and_a_reason() {
    let home = Home::new();
    let mut wrong = Vec::new();
    // The error belongs where `§` is.
    for (marked, reason) in [
        ("§SELEKT * { ?s ?p ?o }", "\"SELEKT\""),
        ("SELECT * {\n  ?s ?p ?o .\n  §FILTR(?o)\n}", "\"FILTR\""),
        ("SELECT * {\n  ?s ?p ?o\n  §?a ?b ?c\n}", "\"?a\""),
        ("SELECT * {\r\n  ?s ?p ?o§\r\n", "ends before"),
        ("SELECT * { ?s ?p ?o } LIMIT §ten", "\"ten\""),
        ("SELECT * { ?s ?p ?o FILTER(?o > §) }", "\")\""),
        ("SELECT * { ?s ?p ?o FILTER(?s = <urn:a> && TRUE) } §}", "\"}\""),
        ("SELECT * {\n ?é ?p 'ü' . ?s §ex:p ?o }", "no PREFIX declares"),
        ("SELECT * { ?s §<p> ?o }", "relative IRI"),
        ("SELECT * { ?s §<http://[> ?o }", "not a valid IRI"),
        ("SELECT * {\n ?s ?p §'open\n}", "not closed"),
        ("SELECT * { ?s ?p 'a§\\d' }", "not a valid escape"),
        ("SELECT * { §<< ?s ?p ?o >> ?q ?r }", "triple terms"),
        ("SELECT ?o { ?s ?p ?o } GROUP BY ?s§", "variable that is unbound"),
        ("SELECT * { ?s ?p ?o BIND(1 AS ?o) §}", "\"}\""),
        ("§", "ends before"),
    ] {
        let before = marked.split('§').next().unwrap();
        let place = (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
        let error = home.client.query(&Query::new(marked.replace('§', "")).label("q.rq")).unwrap_err();
        let message = error.to_string();
        let starts = format!("q.rq, line {}, column {}: ", place.0, place.1);
        if !(matches!(error, Error::Syntax { .. }) && message.starts_with(&starts) && message.contains(reason)) {
            wrong.push(format!("{marked:?} gives {message}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

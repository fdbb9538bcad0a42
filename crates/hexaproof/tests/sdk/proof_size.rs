//! A selective query reads a few pages, however large the graph is.

use std::fmt::Write;

use crate::home::{Home, query, rows};

const ITEMS: usize = 4000;
/// One ordering of the data has some hundreds of pages.
const FEW_PAGES: usize = 16;
const FEW_BYTES: usize = 8 << 10;

/// Each case is a query and its rows, with commas between them.
fn assert_small(home: &Home, cases: &[(&str, &str)], everything: &str) {
    let ask = |text: &str| home.client.query(&query(text).graph("data")).unwrap();
    assert!(ask(everything).pages() > 10 * FEW_PAGES);
    for (text, expected) in cases {
        let answer = ask(text);
        assert_eq!(rows(&answer).join(", "), *expected, "{text}");
        let (pages, bytes) = (answer.pages(), answer.proof().len());
        assert!(pages <= FEW_PAGES && bytes <= FEW_BYTES, "{pages} pages, {bytes} bytes: {text}");
    }
}

#[test]
fn in_the_default_graph() {
    let mut data = String::new();
    for n in 0..ITEMS {
        let (year, next) = (2000 + n, n + 1);
        writeln!(
            data,
            ":i{n} a :Item ; :size {n} ; :weight {n}.5e0 ; :next :i{next} ; :name 'item {n}' ;
             :day '{year}-01-01'^^xsd:date ; :time '{year}-01-01T00:00:00Z'^^xsd:dateTime ."
        )
        .unwrap();
    }
    let cases = [
        ("SELECT ?n { :i77 :size ?n }", "77"),
        ("SELECT ?n { :absent :size ?n }", ""),
        ("SELECT ?n { ?i a :Item ; :size ?n ; :name 'item 77' }", "77"),
        ("SELECT ?i { ?i :name ?name FILTER(?name = 'item 77') }", ":i77"),
        ("SELECT ?i { ?i :size ?n FILTER(?n > 1500 && ?n <= 1502.0) }", ":i1501, :i1502"),
        ("SELECT ?i { ?i a :Item ; :weight ?w FILTER(3999 < ?w) }", ":i3999"),
        ("SELECT ?n { ?i :size ?n OPTIONAL { ?i :colour ?c } FILTER(?n < 1 + 1) }", "0, 1"),
        ("SELECT ?i { ?i :day ?d FILTER(?d >= '5999-01-01'^^xsd:date) }", ":i3999"),
        ("SELECT ?i { ?i :time ?t FILTER(?t < '2000-06-01T00:00:00'^^xsd:dateTime) }", ":i0"),
        ("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "28000"),
        ("SELECT (COUNT(?i) AS ?n) { ?i a :Item }", "4000"),
        ("SELECT ?type { ?i a ?type } OFFSET 3998", ":Item, :Item"),
        ("SELECT ?type { ?i a ?type } LIMIT 1", ":Item"),
        ("SELECT ?i { :i3997 :next+ ?i }", ":i3998, :i3999, :i4000"),
        ("SELECT ?n { VALUES ?i { :i5 } ?i :size ?n FILTER NOT EXISTS { ?i :next :i9 } }", "5"),
        ("SELECT ?n { ?i :size 5, ?n MINUS { ?i :next :i6 } }", ""),
        ("SELECT ?n { ?i :name 'item 5' { ?i :size ?n } UNION { ?i :next ?n } }", "5, :i6"),
    ];
    assert_small(&Home::with(&data), &cases, "SELECT * { ?s ?p ?o }");
}

#[test]
fn among_thousands_of_named_graphs() {
    let mut data = String::new();
    for n in 0..ITEMS {
        writeln!(data, ":g{n} {{ :i{n} a :Item ; :size {n} ; :name 'item {n}' }}").unwrap();
    }
    let cases = [
        ("SELECT ?g { GRAPH ?g { :i77 :size ?n } }", ":g77"),
        ("SELECT ?g { GRAPH ?g { ?i ?p 'item 77' } }", ":g77"),
        ("SELECT ?g ?n { GRAPH ?g { ?i a :Item ; :size ?n ; :name 'item 77' } }", ":g77 77"),
        ("SELECT ?g { GRAPH ?g { ?i :size ?n FILTER(?n > 3998) } }", ":g3999"),
        ("SELECT ?g { GRAPH ?g { ?i :size ?n } FILTER(?n > 3998) }", ":g3999"),
        ("SELECT ?h { GRAPH ?g { ?i :size ?n } GRAPH ?h { ?i a :Item } FILTER(?n < 1) }", ":g0"),
        ("SELECT ?n { GRAPH ?g { ?i :size 7 OPTIONAL { ?i :name ?n } } }", "'item 7'"),
        ("SELECT ?n { GRAPH ?g { ?i :size 7 } GRAPH ?g { ?j :name ?n } }", "'item 7'"),
        ("SELECT ?n { VALUES ?g { :g9 } GRAPH ?g { ?i :size ?n } }", "9"),
        ("SELECT ?n { GRAPH ?g { ?i :size ?n } FILTER(?g = :g9) }", "9"),
        ("SELECT (COUNT(*) AS ?n) { GRAPH :g9 { ?s ?p ?o } }", "3"),
        ("SELECT ?n FROM :g9 { ?i :size ?n }", "9"),
    ];
    assert_small(&Home::with(&data), &cases, "SELECT * { GRAPH ?g { ?s ?p ?o } }");
}

//! Several published graphs and versions in one query.

use hexaproof::{Checks, Error, Published};

use crate::home::{Home, query, rows};

const NONE: [&str; 0] = [];

/// Returns the two versions of `parts`, and `firms`.
fn registry() -> (Home, [Published; 3]) {
    let home = Home::new();
    let published = [
        home.publish("parts", ":bolt :price 1 ; :maker :acme ."),
        home.publish("parts", ":bolt :price 2 ; :maker :acme . :draft { :nut :price 3 }"),
        home.publish("firms", ":acme :city :oslo . :bolt :maker :acme . :old { :acme :city :rome }"),
    ];
    (home, published)
}

#[test]
fn every_way_to_name_a_version_works_in_every_place() {
    let (home, [first, second, _]) = registry();
    let address = home.client.info("parts").unwrap().registered.unwrap().0.address;
    for (name, price) in [
        ("parts".to_owned(), "2"),
        ("parts:1".to_owned(), "1"),
        ("parts:2".to_owned(), "2"),
        (address.to_string(), "2"),
        (format!("{address}:1"), "1"),
        (format!("ipfs://{}", first.cid), "1"),
        (format!("ipfs://{}", second.cid), "2"),
    ] {
        assert_eq!(home.ask(&query("SELECT ?p { :bolt :price ?p }").graph(&name)), [price]);
        for iri in [format!("<dkg:{name}>"), format!("<openknowledge:{name}>")] {
            for text in [
                format!("SELECT ?p FROM {iri} {{ :bolt :price ?p }}"),
                format!("SELECT ?p FROM NAMED {iri} {{ GRAPH ?g {{ :bolt :price ?p }} }}"),
                format!("SELECT ?p {{ GRAPH {iri} {{ :bolt :price ?p }} }}"),
                format!("SELECT ?p {{ SERVICE {iri} {{ :bolt :price ?p }} }}"),
            ] {
                assert_eq!(home.select(&text), [price], "{text}");
            }
        }
    }
}

#[test]
fn from_merges_graphs_and_counts_a_shared_triple_once() {
    let (home, _) = registry();
    let from = "FROM <dkg:parts> FROM <dkg:firms>";
    let join = format!("SELECT ?p ?c {from} {{ ?part :price ?p ; :maker/:city ?c }}");
    assert_eq!(home.select(&join), ["2 :oslo"]);
    assert_eq!(home.select(&format!("SELECT (COUNT(*) AS ?n) {from} {{ ?s :maker ?o }}")), ["1"]);
    assert_eq!(home.select(&format!("SELECT ?g {from} {{ GRAPH ?g {{}} }}")), [":draft", ":old"]);
}

#[test]
fn from_named_lists_graphs_and_leaves_the_default_graph_empty() {
    let (home, _) = registry();
    let from = "FROM NAMED <dkg:parts:1> FROM NAMED <dkg:parts>";
    assert_eq!(
        home.select(&format!("SELECT ?g ?p {from} {{ GRAPH ?g {{ :bolt :price ?p }} }}")),
        ["<dkg:parts:1> 1", "<dkg:parts> 2"]
    );
    assert_eq!(home.select(&format!("SELECT * {from} {{ ?s ?p ?o }}")), NONE);
}

#[test]
fn versions_can_be_compared_and_the_proof_needs_each_root() {
    let (home, [first, second, firms]) = registry();
    let added = "SELECT ?s ?o { GRAPH <dkg:parts> { ?s ?p ?o } MINUS { GRAPH <dkg:parts:1> { ?s ?p ?o } } }";
    let proof = home.client.prove(&query(&format!("{added} ORDER BY ?o"))).unwrap();
    let checks = Checks::new().named_root("parts:2", second.root);
    let verify = |checks: Checks| hexaproof::verify(&proof, &checks);
    let answer = verify(checks.clone().named_root("parts:1", first.root)).unwrap();
    assert_eq!(rows(&answer), [":bolt 2", ":nut 3"]);
    assert!(matches!(verify(checks.clone()), Err(Error::Rejected(_))));
    assert!(matches!(verify(checks.named_root("parts:1", firms.root)), Err(Error::Rejected(_))));
}

#[test]
fn all_is_the_union_of_the_latest_versions_and_names_each_graph() {
    let (home, _) = registry();
    for from in ["", "FROM <dkg:all>"] {
        assert_eq!(home.select(&format!("SELECT ?p {from} {{ ?s :price ?p }}")), ["2", "3"]);
        assert_eq!(
            home.select(&format!("SELECT ?g (COUNT(*) AS ?n) {from} {{ GRAPH ?g {{ ?s ?p ?o }} }} GROUP BY ?g")),
            ["<dkg:firms> 3", "<dkg:parts> 3"]
        );
    }
    assert_eq!(home.select("SELECT ?p { VALUES ?g { <dkg:parts> } GRAPH ?g { :nut :price ?p } }"), ["3"]);
    assert_eq!(Home::new().select("SELECT * { ?s ?p ?o }"), NONE);
}

#[test]
fn union_adds_the_named_graphs_to_the_default_graph() {
    let (home, _) = registry();
    let cities = query("SELECT ?c { :acme :city ?c }").graph("firms");
    assert_eq!(home.ask(&cities), [":oslo"]);
    assert_eq!(home.ask(&cities.union(true)), [":oslo", ":rome"]);

    home.publish("twice", ":a { :s :p :o } :b { :s :p :o }");
    let count = query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }").graph("twice");
    assert!(home.client.query(&count).unwrap().suggests_union());
    assert_eq!(home.ask(&count.union(true)), ["1"]);
}

#[test]
fn service_has_the_named_graphs_of_its_own_dataset() {
    let (home, _) = registry();
    let text = "SELECT ?g ?h ?c { GRAPH ?g { :nut ?p ?o SERVICE <dkg:firms> { GRAPH ?h { ?f :city ?c } } } }";
    assert_eq!(home.ask(&query(text).graph("parts")), [":draft :old :rome"]);
}

#[test]
fn silent_does_not_hide_an_unknown_graph_or_version() {
    let (home, _) = registry();
    let error = |name: &str| {
        let text = format!("ASK {{ SERVICE SILENT <dkg:{name}> {{ ?s ?p ?o }} }}");
        home.client.query(&query(&text)).unwrap_err().to_string()
    };
    assert_eq!(error("part"), "there is no graph called \"part\"; the registry has: parts, firms");
    assert_eq!(error("parts:3"), "parts has no version 3; it has versions 1 to 2");
    assert!(error("parts:new").contains("does not name a graph"));
}

#[test]
fn blank_nodes_of_different_graphs_never_join() {
    // The same content gets the same labels, and here even the same root.
    let (home, data) = (Home::new(), "[] :p 1 ; :q 2 . _:g { :s :in :blank }");
    assert_eq!(home.publish("a", data).root, home.publish("b", data).root);
    let count = |pattern: &str| home.select(&format!("SELECT (COUNT(*) AS ?n) {pattern}")).remove(0);
    assert_eq!(count("{ ?x :p 1 ; :q 2 }"), "2");
    assert_eq!(count("{ ?x ^:p/:q ?y }"), "2");
    assert_eq!(count("{ GRAPH <dkg:a> { ?x :p 1 } SERVICE <dkg:a> { ?x :q 2 } }"), "1");
    assert_eq!(count("{ GRAPH <dkg:a> { ?x :p 1 } GRAPH <dkg:b> { ?x :q 2 } }"), "0");
    assert_eq!(count("{ GRAPH <dkg:a> { ?x :p 1 } GRAPH <dkg:b> { ?y :p 1 } FILTER(?x = ?y) }"), "0");
    assert_eq!(count("{ GRAPH <dkg:a> { ?x :p 1 } MINUS { GRAPH <dkg:b> { ?x :p 1 } } }"), "1");
    assert_eq!(count("FROM <dkg:a> FROM <dkg:b> { GRAPH ?g { :s :in ?o } }"), "2");
}

#[test]
fn describe_follows_blank_nodes_within_their_own_graph() {
    let home = Home::new();
    home.publish("a", ":s :p [ :q [ :r :far ] ] . :far :r 1 .");
    home.publish("b", ":t :p [ :q [ :r :far ] ] .");
    let triples = |text: &str| home.select(text).len();
    assert_eq!(triples("DESCRIBE :s"), 3);
    assert_eq!(triples("DESCRIBE ?x { ?x :p [] }"), 6);
    assert_eq!(triples("DESCRIBE :s FROM <dkg:b>"), 0);
}

#[test]
fn a_graph_inside_a_dataset_is_never_taken_for_a_published_one() {
    let (home, _) = registry();
    home.publish("fake", "<dkg:parts> { :bolt :price 99 } <OpenKnowledge:parts> { :bolt :price 98 }");
    let ask = |text: &str| home.ask(&query(text).graph("fake"));
    assert_eq!(ask("SELECT ?p { GRAPH <dkg:parts> { :bolt :price ?p } }"), ["2"]);
    assert_eq!(ask("SELECT ?p { GRAPH <OpenKnowledge:parts> { :bolt :price ?p } }"), ["2"]);
    assert_eq!(ask("SELECT ?p FROM <dkg:parts> { :bolt :price ?p }"), ["2"]);
    assert_eq!(ask("SELECT ?g { GRAPH ?g {} }"), NONE);
    assert_eq!(ask("SELECT ?g { GRAPH ?g { :bolt :price ?p } }"), NONE);
    assert_eq!(ask("SELECT ?p { VALUES ?g { <dkg:parts> } GRAPH ?g { :bolt :price ?p } }"), NONE);
    assert_eq!(
        home.select("SELECT ?g ?p { GRAPH ?g { :bolt :price ?p } }"),
        ["<dkg:fake> 98", "<dkg:fake> 99", "<dkg:parts> 2"]
    );
}

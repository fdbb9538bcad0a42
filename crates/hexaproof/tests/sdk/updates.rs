//! What the W3C suite leaves open about updates.

use hexaproof::{Error, Input, Published, Update};

use crate::home::Home;
use crate::isomorphism::{Shape, nquads};
use crate::statements::{assert_refused, trig};

fn sparql(home: &Home, text: &str) -> Result<Published, Error> {
    home.client.update("data", Update::sparql(format!("PREFIX : <urn:x:> {text}")))
}

fn files(home: &Home, remove: &str, add: &str) -> Published {
    let [remove, add] = [remove, add].map(|text| (!text.is_empty()).then(|| Input::bytes("a.nq", nquads(&trig(text)))));
    home.client.update("data", Update::files(remove, add)).unwrap()
}

#[track_caller]
fn assert_holds(home: &Home, expected: &str) {
    assert_eq!(Shape::of(&home.statements("data")).check_is(&Shape::of(&trig(expected))), Ok(()));
}

#[test]
fn many_operations_are_one_version_and_no_change_sends_no_transaction() {
    let home = Home::with(":s :p [ :q 1 ] .");
    assert_eq!(
        sparql(&home, "INSERT DATA { :a :p 1 } ; COPY DEFAULT TO :g ; DELETE DATA { :a :p 1 }").unwrap().version,
        2
    );
    let block = || home.client.query(&crate::home::query("ASK {}")).unwrap().basis();
    let before = block();
    for text in [
        "",
        "INSERT DATA { :b :p 1 } ; DELETE WHERE { :b ?p ?o }",
        "DELETE { ?s ?p ?o } INSERT { ?s ?p ?o } WHERE { ?s ?p ?o }",
    ] {
        assert!(!sparql(&home, text).unwrap().changed, "{text}");
    }
    assert!(!files(&home, ":absent :p 1 .", ":g { :a :p 1 }").changed);
    assert!(!home.take(Input::bytes("same.nq", home.export("data", "nq").unwrap())).unwrap().changed);
    assert_eq!(block(), before);
}

#[test]
fn an_update_that_fails_changes_nothing() {
    let home = Home::with(":g { :s :p 1 }");
    for (last, reason) in [
        ("CREATE GRAPH :g", "that graph exists"),
        ("LOAD <urn:x:file>", "--add"),
        ("INSERT DATA { GRAPH <dkg:other> { :s :p 1 } }", "cannot write to GRAPH <dkg:other>"),
        ("INSERT { GRAPH ?g { :s :p 1 } } WHERE { BIND(<dkg:data> AS ?g) }", "cannot write to GRAPH <dkg:data>"),
        ("INSERT { ?s ?p ?o } WHERE { GRAPH <dkg:absent> { ?s ?p ?o } }", "no graph called \"absent\""),
        ("PREFIX y: <urn:y:> INSERT DATA { y:s z:p 1 }", "line 2, column 38"),
    ] {
        assert_refused(sparql(&home, &format!("INSERT DATA {{ :s :p 2 }} ;\n{last}")), reason);
    }
    assert_refused(home.client.update("data:1", Update::sparql("CLEAR ALL")), "only the latest version");
    assert_refused(home.client.clone().with_account("other").update("data", Update::sparql("CLEAR ALL")), "own");
    assert_eq!(home.client.log("data").unwrap().len(), 1);
}

#[test]
fn where_reads_other_graphs_and_versions_whose_blank_nodes_are_their_own() {
    let home = Home::with(":s :p [ :q 1 ] .");
    home.publish("other", ":s :p [ :q 1 ] .");
    assert!(!sparql(&home, "DELETE { ?s ?p ?o } WHERE { GRAPH <dkg:other> { ?s ?p ?o } }").unwrap().changed);
    sparql(&home, "INSERT { ?s ?p ?o } WHERE { GRAPH <dkg:other> { ?s ?p ?o } }").unwrap();
    assert_holds(&home, ":s :p [ :q 1 ], [ :q 1 ] .");
    sparql(&home, "CLEAR ALL ; INSERT { ?s ?p ?o } USING <dkg:data:1> WHERE { ?s ?p ?o }").unwrap();
    assert_holds(&home, ":s :p [ :q 1 ] .");
}

#[test]
fn a_label_in_sparql_is_never_a_stored_node() {
    let home = Home::with("[] :p 1 .");
    let [label, ..] = home.statements("data").pop_first().unwrap();
    sparql(&home, &format!("INSERT DATA {{ {label} :p 2 }} ; INSERT {{ {label}x :p 3 }} WHERE {{}}")).unwrap();
    assert_holds(&home, "[] :p 1 . [] :p 2 . [] :p 3 .");
}

#[test]
fn a_structure_is_removed_whole_or_reported() {
    let home = Home::with(":s :p [ :q 1, 2 ], [ :q 1, 2 ] .");
    let part = files(&home, ":s :p [ :q 1 ] . :absent :p 1 .", "");
    assert_eq!(
        (part.changed, &*part.remarks.notes[0]),
        (false, "of the statements to remove, 3 were not in the graph")
    );
    files(&home, ":s :p [ :q 1, 2 ] .", "");
    assert_holds(&home, ":s :p [ :q 1, 2 ] .");
}

//! Forgeries that aim at the steps before any page is checked.

use hexaproof_sparql::{Anchor, Proof, Question, Resolution, Statement};
use hexaproof_verify::{Checks, Limits, PinnedRoots, Rejection, Root, envelope, verify};

use crate::home::Home;

#[test]
fn no_root_is_no_reason_to_believe_that_there_is_no_graph() {
    let text = "ASK { ?s ?p ?o }";
    let outcome =
        verify(&Home::new().prove(&[text]), &Checks::for_query(text), &PinnedRoots::new(), &Limits::default());
    assert!(matches!(outcome, Err(Rejection::OtherGraphs(_))), "{outcome:?}");
}

#[test]
fn the_statements_of_a_timeline_count_towards_the_memory_limit() {
    let part = |version, padding| {
        let graph =
            Resolution { reference: "g".parse().unwrap(), anchors: vec![Anchor::new("g", version, Root::default())] };
        let empty = Resolution { anchors: Vec::new(), ..graph.clone() };
        let question = Question { query: "ASK {}".to_owned(), at: Some(1), until: Some(2), ..Question::default() };
        let graphs = [graph].into_iter().chain(vec![empty; padding]).collect();
        let statement = Statement { question, graphs, accumulators: None };
        Proof { statement, plan: Vec::new(), bodies: Vec::new(), sets: Vec::new(), witness: Default::default() }
            .to_bytes()
    };
    let decode = |padding| {
        let parts = Vec::from_iter((1..=20).map(|version| part(version, padding)));
        let timeline = envelope::join_timeline(parts.iter().map(Vec::as_slice));
        hexaproof_verify::Proof::decode(
            &timeline,
            &Checks::default(),
            &Limits { memory: 32 << 20, ..Limits::default() },
        )
        .map(drop)
    };
    assert!(decode(0).is_ok());
    assert!(matches!(decode(20_000), Err(Rejection::Limit(_))));
}

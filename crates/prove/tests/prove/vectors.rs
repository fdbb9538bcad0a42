//! The proof in `docs/formats/vectors.json`. Released proofs must verify for ever.

use hexaproof_sparql::{Anchor, Limits, Proof, Question, Reference, Resolution, Statement};
use serde_json::Value;

use crate::fixture::rows;

#[test]
fn the_published_proof_gives_the_published_answer() {
    let vectors: Value = serde_json::from_str(include_str!("../../../../docs/formats/vectors.json")).unwrap();
    let vector = &vectors["proof"];
    let text = |name: &str| vector[name].as_str().unwrap().to_owned();
    let dataset = vectors["datasets"].as_array().unwrap().iter().find(|dataset| dataset["name"] == text("dataset"));
    assert_eq!(dataset.unwrap()["root"], text("root"));

    let proof = Proof::from_bytes(&hex::decode(text("bytes")).unwrap(), &Limits::default()).unwrap();
    let reference: Reference = text("graph").parse().unwrap();
    let Question { now, seed, .. } = proof.statement.question;
    let anchor = Anchor::new(text("graph"), vector["version"].as_u64().unwrap(), text("root").parse().unwrap());
    let expected = Statement {
        question: Question { query: text("query"), graph: Some(reference.clone()), now, seed, ..Question::default() },
        graphs: vec![Resolution { reference, anchors: vec![anchor] }],
        accumulators: None,
    };
    assert_eq!(Value::from(rows(&proof, &expected).unwrap()), vector["answer"]);
}

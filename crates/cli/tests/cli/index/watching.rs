//! Epochs that nobody stands behind any more, and an auditor that watches the others.

use hexaproof_chain::Ledger;
use hexaproof_rgb_trie::Colour::Red;
use serde_json::json;

use super::fraud::with_liars;
use super::{ASPIRIN, ASPIRIN_ROWS};
use crate::curation::forged::iri;
use crate::home::Home;

fn verify(home: &Home, proof: &[u8], more: &[&str]) -> crate::home::Outcome {
    home.write("q.rq", ASPIRIN);
    home.verify(proof, &[&["--file", "q.rq", "--report", "report.json"], more].concat())
}

#[test]
fn a_replaced_epoch_is_reported() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("aspirin"), Red, 3, -1)));
    let hiding = home.prove(&[ASPIRIN]);
    verify(&home, &hiding, &["--strict"]).ok();
    liar.sign("liar", &trie);
    verify(&home, &hiding, &[]).notes("epoch 3 has replaced it").ok();
    assert_eq!(home.verdict()["unchecked"], json!(["replaced-epoch"]));
    verify(&home, &hiding, &["--strict"]).fails(3, "epoch 3 has replaced it");
}

#[test]
fn follow_convicts_a_false_epoch_that_a_true_one_has_covered() {
    let (home, liar, trie) = with_liars(&["liar".into(), "cover".into()]);
    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("aspirin"), Red, 3, -1)));
    let hiding = home.prove(&[ASPIRIN]);
    liar.sign("cover", &trie);
    assert!(home.index("follow --once --no-convict --account honest").ok().contains("Epoch 2 is false"));
    assert_eq!(home.seats(), "active active active");
    assert!(home.index("follow --once --account honest").ok().contains("its signers are slashed"));
    assert_eq!(home.seats(), "active slashed active");
    verify(&home, &hiding, &[]).fails(3, "void");
}

#[test]
fn an_epoch_whose_signers_have_withdrawn_is_reported_and_not_used() {
    let home = Home::new();
    home.publish_four();
    home.seat(&["ann"], 1);
    home.index("build --account ann").ok();
    let proof = home.prove(&[ASPIRIN]);
    home.index("leave --account ann").ok();
    verify(&home, &proof, &["--strict"]).ok();
    home.skip("15d");
    verify(&home, &proof, &["--strict"]).fails(3, "or are free to");
    home.index("collect --account ann").ok();
    verify(&home, &proof, &[]).notes("withdrew their stakes").ok();
    assert_eq!(home.verdict()["unchecked"], json!(["withdrawn-stakes"]));
    verify(&home, &proof, &["--strict"]).fails(3, "withdrew their stakes");
    let asked = home.run(&["query", ASPIRIN]);
    assert!(!asked.stderr.contains("of the index (root") && asked.ok() == ASPIRIN_ROWS);
}

#[test]
fn follow_demands_a_withheld_node_within_its_bonds_and_convicts_silence() {
    let (home, liar, _) = with_liars(&["liar".into()]);
    liar.sign_root("liar", hexaproof_merkle::Hash([7; 32]), Vec::new());
    let demands = || home.index_report("status")["demands"].as_array().unwrap().len();
    assert!(home.index("follow --once --account honest --max-bonds 0").ok().contains("withholds 1 node"));
    assert_eq!(demands(), 0);
    home.index("follow --once --account honest").ok();
    assert_eq!(demands(), 1);
    home.skip("2d");
    assert!(home.index("follow --once --account honest").ok().contains("not produced on demand"));
    assert_eq!(home.seats(), "active slashed");
}

#[test]
fn an_audit_commits_to_its_proof_first() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("aspirin"), Red, 3, -1)));
    let commitment = hexaproof_chain::bindings::Auditors::commitReportCall { commitment: [1; 32].into() };
    liar.send("other", Default::default(), &commitment).unwrap();
    let height = || liar.chain.snapshot().unwrap().block().number;
    let before = height();
    home.index("audit --account honest");
    assert_eq!(height(), before + 2);
    // The earlier commitment holds the reward back. Had the audit's own not matched, the proof would rank third.
    let held = hexaproof_chain::bindings::Auditors::heldRewardCall { seat: hexaproof_chain::U256::ONE };
    assert_eq!(liar.chain.snapshot().unwrap().call(liar.contract, &held).unwrap().priority.rank, 2);
}

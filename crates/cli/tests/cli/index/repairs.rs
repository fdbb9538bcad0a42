//! Epochs and homes that are damaged in ways which a simple comparison would miss.

use hexaproof_chain::U256;
use hexaproof_chain::bindings::Auditors;
use hexaproof_merkle::Hash;
use hexaproof_rgb_trie::Colour::Red;

use super::fraud::{HUNDREDTH, record, with_liars};
use crate::curation::forged::iri;
use crate::home::text;

#[test]
fn a_true_root_under_a_false_cid_fails_its_audit_and_is_replaced() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    liar.sign_root("liar", trie.root(), vec![0xde, 0xad]);
    assert_eq!(home.index_report("audit")["verdict"], "misplaced");
    assert!(home.index("follow --once --account honest").ok().starts_with("Anchored epoch 3"));
    assert_eq!(home.index("audit").ok(), "Epoch 3 is true.\n");
}

#[test]
fn a_fork_in_the_place_of_a_record_is_convicted() {
    let (home, liar, _) = with_liars(&["liar".into()]);
    let node = [&[1, 0, 40][..], &[9; 32], &[0; 18], &[8; 32], &[0; 18], &[0, 0, 0, 0, 1]].concat();
    liar.sign_root("liar", Hash::of(b"hexaproof/trie/1", &node), Vec::new());
    assert_eq!(home.index_report("audit")["verdict"], "withheld");
    liar.send("liar", U256::ZERO, &Auditors::answerCall { id: U256::ZERO, node: node.into() }).unwrap();
    assert!(text(&home.index_report("audit"), "fault").contains("contradicts the registry"));
}

#[test]
fn a_graph_that_is_gone_since_it_was_counted_does_not_shield_a_lie_about_another() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    home.lose(&record(&trie, 1).cid[..].try_into().unwrap());
    liar.sign(
        "liar",
        &liar.edited(&trie, |changes| {
            [1, 3].into_iter().for_each(|graph| changes.count(&iri("aspirin"), Red, graph, -1))
        }),
    );
    assert!(text(&home.index_report("audit"), "fault").contains("graph number 3"));
}

#[test]
fn lost_packs_are_made_again_for_a_demand_and_by_a_build_and_stop_gc() {
    let (home, liar, _) = with_liars(&[]);
    home.publish("large", &crate::store::triples(0, 5_000));
    let before = home.blocks();
    let trie = liar.trie(&home.index_report("build --account honest"));
    let whole = home.blocks();
    let pack = whole
        .difference(&before)
        .find(|cid| *cid != trie.cid() && liar.store().block(cid).unwrap().bytes().len() > 1_000);
    home.lose(pack.unwrap());
    home.run(&["gc"]).fails(1, "a block of the index");
    assert!(home.index("build --account honest").ok().starts_with("Epoch 2 is current") && home.blocks() == whole);

    home.lose(trie.cid());
    let proof = [&trie.root().0[..], &[0; 20]].concat().into();
    liar.send("pest", U256::from(HUNDREDTH), &Auditors::demandCall { number: 2, key: Default::default(), proof })
        .unwrap();
    assert_eq!(home.index("follow --once --account honest").ok(), "Answered demand 0.\n");
}

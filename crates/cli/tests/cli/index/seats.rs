//! The commands of auditors, and how they come to agree.

use std::time::Duration;

use hexaproof::index::Event;
use serde_json::json;

use crate::home::Home;

#[test]
fn an_auditor_is_admitted_signs_with_others_and_leaves_with_its_stake() {
    let home = Home::new();
    home.index("status").fails(1, "no index yet");
    home.index("build").fails(1, "no graphs to index");
    home.publish_four();
    home.index("deploy --threshold 2").fails(1, "from 1 to the number of auditors");
    home.seat(&["ann", "ben"], 2);
    home.index("deploy").fails(1, "set up already");
    home.index("audit").fails(1, "there is no epoch 1");
    home.index("build --account cem").fails(1, "is no auditor");
    home.index("join --account cem").fails(1, "has no open seat");
    for changed in [true, false] {
        let built = home.index_report("build --account ann");
        assert_eq!(
            [&built["epoch"], &built["missing_signatures"], &built["changed"]],
            [&json!(null), &json!(1), &json!(changed)]
        );
    }
    assert!(home.index("build --account ben").ok().starts_with("Anchored epoch 1"));

    home.index(&format!("admit {}", home.address_of("cem"))).ok();
    home.index("threshold 1").ok();
    home.index("join --account cem").fails(1, "too early: joining is possible from");
    home.index("leave --account ben").ok();
    home.index("collect --account ben").fails(1, "too early: collecting the stake");
    assert_eq!(home.seats(), "active left admitted");
    home.skip("14d");
    assert_eq!(home.index("collect --account ben").ok(), "Collected 1 ether.\n");
    home.index("join --account cem").ok();
    home.publish("more", "[] a 1 .");
    assert!(home.index("follow --once --account cem").ok().starts_with("Anchored epoch 2"));
    assert!(home.index("status").ok().contains("threshold         1"));
}

#[test]
fn auditors_who_cannot_read_the_same_graphs_agree_to_skip_them_and_later_take_them_in() {
    let home = Home::new();
    home.publish_four();
    home.seat(&["ann", "ben"], 2);
    let (ann, ben) = (home.client().with_account("ann"), home.client().with_account("ben"));
    // In one home each would start from the other's trie.
    let turn = |auditor: &mut hexaproof::index::Auditor<'_>, own: &str| {
        _ = std::fs::rename(home.path(own), home.path("home/index"));
        let mut epochs = Vec::new();
        auditor.poll(|event| epochs.extend(if let Event::Signed(built) = event { built.epoch } else { None })).unwrap();
        std::fs::rename(home.path("home/index"), home.path(own)).unwrap();
        epochs
    };
    let mut patient = ann.index().follow().unwrap().patience(Duration::from_secs(3600));
    let mut limited = ben.index().max_triples(3).follow().unwrap().patience(Duration::ZERO);
    assert!((0..3).all(|_| turn(&mut patient, "ann").is_empty() && turn(&mut limited, "ben").is_empty()));

    let mut hasty = patient.patience(Duration::ZERO);
    assert_eq!(turn(&mut hasty, "ann"), [1]);
    assert_eq!(home.index_report("status")["skipped"], json!(["drugs:1"]));

    let mut able = ben.index().follow().unwrap().patience(Duration::ZERO);
    assert_eq!(Vec::from_iter((0..3).flat_map(|_| [turn(&mut hasty, "ann"), turn(&mut able, "ben")].concat())), [2]);
    assert_eq!(home.index_report("status")["skipped"], json!([]));
}

//! `curate market`, and `check --proof`.

use serde_json::json;

use super::forged::Forged;
use crate::home::{DRUGS, Home, text};
use crate::serve::COUNT;

fn dispute(home: &Home, graph: &str) {
    home.curate("bob", &format!("market bet {graph} malformed 1")).ok();
    home.curate("carol", &format!("market bet {graph} valid 2")).ok();
}

#[test]
fn check_writes_a_proof_that_the_market_takes_for_each_kind_of_fault() {
    let home = Home::with_drugs();
    for (number, (forged, fault)) in Forged::every_kind().into_iter().enumerate() {
        let name = format!("bad{number}");
        forged.register(&home, &name);
        home.run(&["check", &name, "--proof", "fraud"]).notes(&format!("fraud: {fault}")).fails(1, "cannot read");
        let standing = home.report("bob", &format!("market prove {name} --proof fraud"));
        assert_eq!((text(&standing, "verdict"), text(&standing, "fault")), ("proved malformed", &*fault.to_string()));
    }
    home.curate("bob", "market prove bad0").fails(1, "convicted this version already");
    home.curate("bob", "market prove drugs --proof fraud").fails(1, "that is no fraud proof against drugs:1");
    home.curate("bob", "market prove drugs").fails(1, "has no fault that a contract can check");
    home.run(&["check", "drugs", "--proof", "none"]).ok();
    assert!(!home.path("none").exists());
}

#[test]
fn a_fraud_proof_wins_the_bet_and_only_then_is_the_version_left_out() {
    let home = Home::with_drugs();
    home.publish("slandered", DRUGS);
    Forged::with_pages(5, |pages| _ = pages.pop()).register(&home, "bad");
    home.curate("carol", "market bet bad valid 1").fails(1, "has no open case");
    home.curate("bob", "market bet bad malformed 0.001").fails(1, "a bet is at least 0.01 ether");
    home.curate("bob", "market bet bad malformed 99999").fails(1, "has 10000 ether");
    home.curate("dave", "market bet slandered malformed 1").ok();
    dispute(&home, "bad");
    assert_eq!(home.due("default"), ["bet", "settle*", "settle*"]);
    assert_eq!(home.due("bob"), ["prove*", "demand*", "settle*"]);
    home.curate("bob", "market prove bad").fails(1, "too early: evidence is possible from 20");
    home.curate("bob", "market collect").fails(1, "too early: collecting is possible from 20");

    home.skip("3d");
    home.curate("erin", "market bet bad malformed 5")
        .notes("a new claim is possible from")
        .fails(1, "too late: betting");
    assert_eq!(home.report("dave", "market collect")["ether"], "1");
    assert_eq!(home.run(&["info", "slandered", "--json"]).json()["verdict"], "undisputed claim");
    assert_eq!(home.members("all:unconvicted"), "bad drugs slandered");

    home.curate("bob", "market prove bad").ok();
    assert_eq!(home.due("bob"), ["collect"]);
    assert_eq!(
        ["bob", "carol"].map(|who| home.report(who, "market collect")["ether"].clone()),
        [json!("3"), json!("0")]
    );
    assert!(home.due("bob").is_empty() && home.due("carol").is_empty());
    assert!(home.run(&["info", "bad"]).ok().contains("proved malformed"));
    assert_eq!(home.members("all:unconvicted"), "drugs slandered");

    // A proof cannot leave out a graph by calling it convicted, and a verdict is for one version.
    let without = home.prove(&[COUNT, "--graph", "all:unconvicted"]);
    home.verify(&without, &["--graph", "all"]).fails(3, "another question");
    home.publish("bad", DRUGS);
    assert_eq!(home.members("all:unconvicted"), "bad drugs slandered");
    home.verify(&without, &[]).fails(3, "not for the trusted graphs");
    home.run(&["query", COUNT, "--graph", "all:unconvicted", "--from", "2020-01-01"]).fails(1, "a window cannot");
}

#[test]
fn a_page_that_nobody_has_is_demanded_and_loses_the_case() {
    let home = Home::new();
    home.publish("gone", &crate::store::triples(0, 5000));
    let lost = *home.blocks().iter().find(|cid| cid.codec() == hexaproof_merkle::RAW).unwrap();
    dispute(&home, "gone");
    home.skip("3d");
    home.curate("bob", "market demand gone --tree 10 --rank 0").fails(1, "from 0 to 9");
    home.lose(&lost);
    home.run(&["check", "gone", "--proof", "fraud"]).fails(1, "takes a demand for --tree");

    let hint = home.curate("bob", "market prove gone").stderr;
    let demand = format!("market demand gone {}", hint.split_once("takes ").unwrap().1.trim());
    home.curate("bob", &demand).ok();
    home.curate("bob", &demand).fails(1, "demanded in this case already");
    home.curate("bob", "market demand gone --tree 9 --rank 0").ok();
    assert_eq!(home.due("carol"), ["open", "settle*"]);
    home.curate("carol", "market open gone").fails(1, &format!("{lost} is missing"));
    home.curate("bob", "market settle gone").fails(1, "too early: settling is possible from");
    home.skip("2d");
    home.curate("carol", "market open gone").fails(1, "too late: opening a page");
    assert_eq!(home.report("bob", "market collect")["ether"], "3.02");
    assert_eq!(home.report("bob", "market show gone:1")["verdict"], "page withheld");
    assert_eq!(home.members("all:unconvicted"), "gone");
    home.publish("gone", &crate::store::triples(0, 5000));
    assert_eq!(home.report("carol", "market open gone")["verdict"], json!(null));
}

#[test]
fn the_markets_terms_are_set_once() {
    let home = Home::with_drugs();
    home.curate("default", "deploy --bond 0").fails(1, "above zero");
    home.curate("default", "deploy --betting-period 1h --minimum-stake 2").ok();
    home.curate("default", "deploy").fails(1, "set up already");
    home.curate("bob", "market bet drugs malformed 1").fails(1, "at least 2 ether");
    home.curate("bob", "market bet drugs malformed 2").ok();
    home.skip("1h");
    assert_eq!(home.report("carol", "market settle drugs")["outcome"], "undisputed claim");
    home.curate("bob", "market bet drugs malformed 2").ok();
    home.publish("drugs", "");
    home.curate("bob", "market bet drugs malformed 2").fails(1, "name the one to bet on, as in drugs:2");
}

#[test]
fn a_case_cannot_shield_a_version_and_no_stale_answer_reads_a_convicted_one() {
    let home = Home::with_drugs();
    Forged::with_pages(5, |pages| _ = pages.pop()).register(&home, "bad");
    dispute(&home, "bad");
    let question = [super::NOTHING, "--graph", "all:unconvicted"];
    let with_it = home.prove(&question);
    assert_eq!(home.report("dave", "market prove bad --void-bets")["outcome"], "void");
    assert_eq!(
        ["bob", "carol"].map(|who| home.report(who, "market collect")["ether"].clone()),
        [json!("1"), json!("2")]
    );
    home.verify(&with_it, &["--allow-stale"]).fails(3, "not for the trusted graphs");

    let second = home.publish("bad", "[] a 1 .");
    home.verify(&with_it, &["--allow-stale"]).fails(3, "stale");
    home.lose(&text(&second, "cid").parse().unwrap());
    home.run(&[&["query", "--allow-stale"], &question[..]].concat()).fails(1, "cannot read bad:2");
    home.run(&["follow", "--once", "all:unconvicted"]).fails(1, "follow without");
}

#[test]
fn a_convicted_root_stays_convicted_under_any_name() {
    let (home, forged) = (Home::with_drugs(), Forged::with_pages(5, |pages| _ = pages.pop()));
    forged.register(&home, "bad");
    home.curate("bob", "market prove bad").ok();
    forged.register(&home, "again");
    assert_eq!(home.members("all:unconvicted"), "drugs");
    assert!(home.run(&["info", "again"]).ok().contains("proved malformed"));
}

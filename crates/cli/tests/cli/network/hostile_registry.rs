//! The commands keep a stake safe, whatever code the upgrader installs in the registry.

use hexaproof_chain::U256;
use hexaproof_chain::bindings::Auditors;
use serde_json::json;

use super::daemons::Anvil;
use super::index::liar;
use crate::home::{DRUGS, text};
use crate::index::fraud::HUNDREDTH;

/// Code that refuses every call, that answers each with zero, and that answers each with one.
const LIES: [&str; 3] = ["0x60006000fd", "0x60206000f3", "0x600160005260206000f3"];

/// Runs `then` once for each lie, and puts the chain back in between.
fn with_each_lie(anvil: &Anvil, registry: &str, then: impl Fn()) {
    for code in LIES {
        let before = anvil.call("evm_snapshot", json!([]));
        anvil.call("anvil_setCode", json!([registry, code]));
        anvil.mine(1);
        then();
        anvil.call("evm_revert", json!([before]));
    }
}

#[test]
fn an_auditor_answers_demands_leaves_and_gets_its_stake_back() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.seat(&["honest"], 1);
    let built = home.index_report("build --account honest");
    let pest = liar(&home, &anvil.url, &registry);
    let proof = [&pest.trie(&built).root().0[..], &[0; 20]].concat().into();
    pest.send("pest", U256::from(HUNDREDTH), &Auditors::demandCall { number: 1, key: Default::default(), proof })
        .unwrap();
    with_each_lie(&anvil, &registry, || {
        let followed = home.index("follow --once --account honest");
        assert_eq!(followed.stdout, "Answered demand 0.\n", "{}", followed.stderr);
        home.index("leave --account honest").ok();
        home.skip("30d");
        assert_eq!(home.index("collect --account honest").ok(), "Collected 1.005 ether.\n");
    });
}

#[test]
fn a_bettor_sees_its_case_opens_the_page_and_wins() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.curate("default", "deploy").ok();
    home.curate("bob", "market bet drugs malformed 1").ok();
    home.curate("carol", "market bet drugs valid 2").ok();
    home.skip("3d");
    home.curate("bob", "market demand drugs --tree 0 --rank 0").ok();
    with_each_lie(&anvil, &registry, || {
        assert_eq!(home.report("carol", "market show drugs")["pages_demanded"], 1);
        home.curate("carol", "market open drugs").ok();
        home.skip("30d");
        assert_eq!(text(&home.report("carol", "market collect"), "ether"), "2.755");
    });
}

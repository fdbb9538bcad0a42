//! The commands keep a stake safe, whatever code the upgrader installs in the registry.

use hexaproof_chain::bindings::{Auditors, LogCopy};
use hexaproof_chain::{Address, B256, Ledger, U256, keccak256};
use serde_json::json;

use super::daemons::Anvil;
use super::index::liar;
use crate::curation::forged::iri;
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
        let status = home.curate("carol", "status").ok();
        assert!(status.contains("hexaproof curate market open drugs:1"), "{status}");
        home.curate("carol", "market open drugs").ok();
        home.skip("30d");
        assert_eq!(text(&home.report("carol", "market collect"), "ether"), "2.755");
    });
}

#[test]
fn status_says_when_it_could_not_read_the_registry() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.curate("default", "deploy").ok();
    home.curate("bob", "market bet drugs malformed 1").ok();
    assert!(!home.curate("bob", "status").ok().contains("more may be due"));
    anvil.call("anvil_setCode", json!([registry, LIES[0]]));
    anvil.mine(1);
    assert!(home.curate("bob", "status").ok().contains("more may be due"));
}

fn set_storage(anvil: &Anvil, contract: Address, slot: U256, value: B256) {
    anvil.call("anvil_setStorageAt", json!([contract, B256::from(slot), value]));
    anvil.mine(1);
}

/// Where Solidity keeps the value for `key` of the mapping at `slot`.
fn mapped(slot: U256, key: B256) -> U256 {
    keccak256([key, slot.into()].concat()).into()
}

#[test]
fn nobody_bets_on_another_root_than_the_one_that_they_were_shown() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.publish("genes", "[] a 1 .");
    home.curate("default", "deploy").ok();
    home.curate("bob", "market bet drugs malformed 1").ok();
    home.seat(&["honest"], 1);
    let now = liar(&home, &anvil.url, &registry).chain.snapshot().unwrap();
    let market = now.markets().unwrap()[0];
    // The market was given other roots than this client is.
    for graph in now.heads().unwrap() {
        let judged = mapped(mapped(U256::from(11), graph.address.into_word()), U256::ONE.into());
        set_storage(&anvil, market, judged, B256::repeat_byte(7));
        set_storage(&anvil, market, judged + U256::ONE, U256::ONE.into());
    }
    home.curate("carol", "market bet drugs valid 1").fails(1, "another root");
    home.curate("carol", "market bet genes malformed 1").fails(1, "root");
}

#[test]
fn an_auditor_signs_no_trie_that_the_contracts_copy_of_the_log_contradicts() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.publish("genes", "[] a 1 .");
    home.seat(&["honest"], 1);
    let other = liar(&home, &anvil.url, &registry);
    let now = other.chain.snapshot().unwrap();
    let (log, graphs) = (now.call(other.contract, &Auditors::LOGCall {}).unwrap(), now.heads().unwrap());
    let copy = LogCopy::copyCall { position: 2 };
    other.chain.execute(&other.chain.account("other").unwrap(), log, U256::ZERO, &copy).unwrap();
    let first_item = |array: u64| U256::from_be_bytes(keccak256(B256::from(U256::from(array))).0);
    let word = |contract: Address, slot: U256| -> B256 {
        anvil.call("eth_getStorageAt", json!([contract, B256::from(slot), "latest"])).as_str().unwrap().parse().unwrap()
    };
    let registry = registry.parse().unwrap();
    // Afterwards the client is shown a registry without the second graph, or another root for it.
    let lies =
        [(registry, U256::from(2), U256::ONE.into()), (graphs[1].address, first_item(0), graphs[0].latest.root.into())];
    for (contract, slot, lie) in lies {
        let truth = word(contract, slot);
        set_storage(&anvil, contract, slot, lie);
        home.index("build --account honest").fails(1, "nothing was signed");
        set_storage(&anvil, contract, slot, truth);
    }
    assert_eq!(home.index_report("build --account honest")["epoch"], 1);
}

#[test]
fn an_epoch_that_the_registry_disowns_for_a_while_is_audited_afterwards() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.seat(&["honest", "liar"], 1);
    let built = home.index_report("build --account honest");
    let other = liar(&home, &anvil.url, &registry);
    let hide = |changes: &mut hexaproof_rgb_trie::Changes| {
        changes.count(&iri("aspirin"), hexaproof_rgb_trie::Colour::Red, 1, -1);
    };
    other.sign("liar", &other.edited(&other.trie(&built), hide));
    let service = mapped(U256::from(4), hexaproof_chain::INDEX);
    set_storage(&anvil, registry.parse().unwrap(), service, B256::ZERO);
    home.index("follow --once --account honest");
    set_storage(&anvil, registry.parse().unwrap(), service, other.contract.into_word());
    home.index("follow --once --account honest").ok();
    assert_eq!(home.seats(), "active slashed");
}

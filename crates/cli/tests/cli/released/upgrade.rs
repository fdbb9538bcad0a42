//! A registry that release 0.1.0 deployed, with graphs, stakes and an open bet, is brought to today's contracts.

use std::path::Path;
use std::process::Command;

use hexaproof_chain::bindings::Registry;
use hexaproof_chain::{Chain, Ledger, SolCall, U256};
use serde_json::json;

use crate::curation::forged::Forged;
use crate::home::{Home, Outcome, text};
use crate::network::daemons::Anvil;

const ASPIRIN: &str = "SELECT ?g ?o { GRAPH ?g { <urn:x:aspirin> ?p ?o } } ORDER BY ?g ?o";

/// The home that `samples/stakes-0.1.0.sh` made.
fn with_stakes() -> Home {
    let (home, sample) = (Home::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/stakes-0.1.0.tar.gz"));
    Outcome::of(Command::new("tar").arg("-xzf").arg(sample).arg("--no-same-owner").current_dir(home.path("")), &[])
        .ok();
    home
}

fn stage(home: &Home) -> String {
    text(&home.run(&["upgrade", "--json"]).json(), "stage").to_owned()
}

fn catalog(home: &Home) -> [String; 4] {
    let list = String::from_utf8(home.read("list")).unwrap();
    let members = home.members(&format!("list:{}", list.trim()));
    let [graphs, drugs, genes] =
        [&["list"][..], &["log", "drugs"], &["export", "genes"]].map(|words| home.run(words).ok());
    [graphs, drugs, genes, members]
}

fn assert_old_proof_passes(home: &Home) {
    assert_eq!(home.run(&["verify", "index.proof", "--allow-stale"]).ok().as_bytes(), home.read("rows"));
}

#[test]
fn an_upgrade_loses_no_graph_no_stake_and_no_bet() {
    let home = with_stakes();
    let snapshot = || Chain::embedded(home.path("home/chain")).unwrap().snapshot().unwrap();
    home.run(&["gc"]).ok();
    assert_old_proof_passes(&home);
    assert_eq!([stage(&home), stage(&home)], ["announced", "announced"]);
    home.skip("7d");
    let before = catalog(&home);
    assert_eq!([stage(&home), stage(&home)], ["done", "current"]);
    assert_eq!([snapshot().index_contracts().unwrap().len(), snapshot().markets().unwrap().len()], [2, 2]);
    assert_eq!(catalog(&home), before);
    assert_old_proof_passes(&home);
    assert_eq!(home.run(&["query", ASPIRIN]).notes("epoch 1").ok().as_bytes(), home.read("rows"));

    // The bet that was open goes on to its end in the old market, and nobody's evidence comes.
    assert_eq!(text(&home.report("bob", "market show drugs:2"), "on_valid"), "2");
    home.skip("3d");
    // A second case in the new market does not hide it, and the old market takes no new stake.
    home.curate("dave", "market bet drugs:2 valid 1").fails(1, "has no open case");
    home.curate("dave", "market bet drugs:2 malformed 1").ok();
    home.curate("bob", "market demand drugs:2 --tree 0 --rank 0").ok();
    home.curate("carol", "market open drugs:2").ok();
    home.skip("30d");
    let won = ["bob", "carol"].map(|who| home.report(who, "market collect")["ether"].clone());
    assert_eq!(won, ["0", "2.755"]);
    assert_eq!(home.report("default", "market collect")["ether"], "0.25");

    // Each auditor takes its new seat, and gets its old stake back.
    home.run(&["update", "genes", "INSERT DATA { <urn:x:aspirin> a 1 }", "--account", "ann"]).ok();
    home.index("follow --once --account ann").notes("has not joined").ok();
    for who in ["ann", "ben"] {
        home.index(&format!("join --account {who}")).ok();
    }
    assert!(home.index_report("build --account ann")["epoch"].is_null());
    assert_eq!(home.index_report("build --account ben")["epoch"], 2);
    assert_eq!(home.run(&["query", ASPIRIN]).notes("epoch 2").ok().lines().count(), 5);
    assert_eq!(home.index("audit").ok(), "Epoch 2 is true.\n");
    home.skip("30d");
    for who in ["ann", "ben"] {
        assert_eq!(home.index(&format!("collect --account {who}")).ok(), "Collected 1 ether.\n");
    }
    assert_eq!(home.seats(), "active active");
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0);
}

#[test]
fn an_old_conviction_stands_and_a_new_one_marks_the_root() {
    let home = with_stakes();
    let [old, new] = [5, 2].map(|tree| Forged::with_pages(tree, |pages| _ = pages.pop()));
    old.register(&home, "old");
    home.curate("bob", "market prove old").ok();
    stage(&home);
    home.skip("7d");
    assert_eq!(stage(&home), "done");
    home.curate("dave", "market bet old malformed 1").ok();
    assert_eq!(home.report("dave", "market show old")["verdict"], "proved malformed");
    new.register(&home, "new");
    home.curate("bob", "market prove new").ok();
    new.register(&home, "again");
    let unconvicted = home.run(&["query", crate::curation::NOTHING, "--graph", "all:unconvicted"]);
    assert_eq!(crate::curation::names(&unconvicted), "drugs genes");
}

#[test]
fn a_case_in_the_old_market_does_not_keep_a_root_from_being_convicted() {
    let (home, forged) = (with_stakes(), Forged::with_pages(5, |pages| _ = pages.pop()));
    forged.register(&home, "bad");
    home.curate("dave", "market bet bad malformed 1").ok();
    stage(&home);
    home.skip("7d");
    assert_eq!(stage(&home), "done");
    home.curate("erin", "market bet bad malformed 1").ok();
    home.skip("3d");
    // The old case takes evidence, and bets are open in the new one. Only who has bet in the old one may void those.
    home.curate("erin", "market prove bad").fails(1, "too early");
    home.curate("dave", "market prove bad").ok();
    forged.register(&home, "again");
    let unconvicted = home.run(&["query", crate::curation::NOTHING, "--graph", "all:unconvicted"]);
    assert_eq!(crate::curation::names(&unconvicted), "drugs genes");
    for who in ["dave", "erin"] {
        assert_eq!(home.report(who, "market collect")["ether"], "1");
    }
}

#[test]
fn an_upgrade_is_refused_while_another_is_announced_or_without_an_upgrader() {
    let home = with_stakes();
    let chain = Chain::embedded(home.path("home/chain")).unwrap();
    let (registry, upgrader) = (chain.registry().unwrap(), chain.account("deployer").unwrap());
    let (implementation, _) = chain.create_contract(&upgrader, &Registry::BYTECODE, &[]).unwrap();
    let other = Registry::scheduleUpgradeCall { implementation, data: Default::default() };
    chain.execute(&upgrader, registry, U256::ZERO, &other).unwrap();
    home.run(&["upgrade"]).fails(1, "another upgrade is announced");
    chain.execute(&upgrader, registry, U256::ZERO, &Registry::renounceOwnershipCall {}).unwrap();
    home.run(&["upgrade"]).fails(1, "no upgrader any more");
}

#[test]
fn a_new_registry_needs_no_upgrade() {
    assert_eq!(stage(&Home::with_drugs()), "current");
}

#[test]
fn gc_keeps_what_release_0_1_0_published_whatever_has_become_of_its_chain() {
    let untouched = with_stakes();
    untouched.run(&["gc"]).ok();
    let whole = untouched.blocks();
    let home = with_stakes();
    std::fs::remove_file(home.path("home/chain/chain.sqlite")).unwrap();
    home.run(&["gc"]).fails(1, "hexaproof repair");

    // Release 0.1.0 makes an empty chain in place of a missing one.
    let (home, other) = (with_stakes(), Home::new());
    other.run(&["list"]).ok();
    home.write("home/chain/chain.sqlite", other.read("home/chain/chain.sqlite"));
    home.run(&["gc", "--dry-run"]).notes("nothing names (3)").ok();
    home.run(&["gc"]).notes("nothing names (3)").ok();
    home.run(&["gc"]).ok();
    assert_eq!(home.blocks(), whole);
}

/// Checks `query` against the hash of a block of anvil that has the state of the home's embedded chain.
fn verified_by_block_hash(home: &Home, query: &str, graph: &str) -> Option<Outcome> {
    let (anvil, state) =
        (Anvil::start(&[])?, rusqlite::Connection::open(home.path("home/chain/chain.sqlite")).unwrap());
    for (method, rows) in [
        ("anvil_setCode", "SELECT address, bytes FROM account JOIN code ON hash = code_hash"),
        ("anvil_setStorageAt", "SELECT address, slot, value FROM storage"),
    ] {
        let mut rows = state.prepare(rows).unwrap();
        let (width, mut rows) = (rows.column_count(), rows.raw_query());
        while let Some(row) = rows.next().unwrap() {
            let column = |at| format!("0x{}", hex::encode(row.get::<_, Vec<u8>>(at).unwrap()));
            anvil.call(method, json!(Vec::from_iter((0..width).map(column))));
        }
    }
    let time = Chain::embedded(home.path("home/chain")).unwrap().snapshot().unwrap().block().time;
    let present = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    anvil.call("evm_increaseTime", json!([time.saturating_sub(present)]));
    anvil.mine(1);
    let registry = home.client().registry().unwrap().to_string();
    home.write("q.rq", query);
    let question = ["--file", "q.rq", "--graph", graph, "--registry", &registry];
    let proof = home.prove(&[&question[..], &["--rpc", &anvil.url]].concat());
    Some(home.verify(&proof, &[&question[..], &["--strict", "--block-hash", &anvil.block_hash()]].concat()))
}

#[test]
fn storage_proofs_show_the_successors_epochs_and_convictions() {
    let home = with_stakes();
    stage(&home);
    home.skip("7d");
    stage(&home);
    let Some(inherited) = verified_by_block_hash(&home, ASPIRIN, "all") else { return };
    assert_eq!(inherited.notes("epoch 1").ok().as_bytes(), home.read("rows"));

    home.publish("more", "[] a 1 .");
    for command in ["join", "build"] {
        ["ann", "ben"].iter().for_each(|who| _ = home.index(&format!("{command} --account {who}")).ok());
    }
    assert_eq!(
        verified_by_block_hash(&home, ASPIRIN, "all").unwrap().notes("epoch 2").ok().as_bytes(),
        home.read("rows")
    );

    let forged = Forged::with_pages(5, |pages| _ = pages.pop());
    forged.register(&home, "bad");
    home.curate("bob", "market prove bad").ok();
    forged.register(&home, "again");
    let unconvicted = verified_by_block_hash(&home, crate::curation::NOTHING, "all:unconvicted").unwrap();
    assert_eq!(crate::curation::names(&unconvicted), "drugs genes more");
}

#[test]
fn storage_proofs_show_when_a_signers_stake_is_free() {
    let home = with_stakes();
    home.index("leave --account ann").ok();
    let Some(held) = verified_by_block_hash(&home, ASPIRIN, "all") else { return };
    held.ok();
    home.skip("15d");
    verified_by_block_hash(&home, ASPIRIN, "all").unwrap().fails(3, "1 of its signers");
}

#[test]
fn another_account_is_given_the_call_for_the_upgrader() {
    let home = with_stakes();
    let chain = Chain::embedded(home.path("home/chain")).unwrap();
    let (registry, multisig) = (chain.registry().unwrap(), chain.account("multisig").unwrap());
    let offer = Registry::transferOwnershipCall { newOwner: multisig.address() };
    chain.execute(&chain.account("deployer").unwrap(), registry, U256::ZERO, &offer).unwrap();
    chain.execute(&multisig, registry, U256::ZERO, &Registry::acceptOwnershipCall {}).unwrap();
    let next_call = || hex::decode(&text(&home.run(&["upgrade", "--json"]).json(), "calldata")[2..]).unwrap();

    let announcement = Registry::scheduleUpgradeCall::abi_decode(&next_call()).unwrap();
    chain.execute(&multisig, registry, U256::ZERO, &announcement).unwrap();
    assert_eq!(stage(&home), "announced");
    home.skip("7d");
    chain
        .execute(&multisig, registry, U256::ZERO, &Registry::upgradeToAndCallCall::abi_decode(&next_call()).unwrap())
        .unwrap();
    assert_eq!(stage(&home), "current");

    // The old stakes get the auditors' delay and two more weeks to leave before any other code can follow.
    chain.execute(&multisig, registry, U256::ZERO, &announcement).unwrap();
    let now = chain.snapshot().unwrap();
    assert!(now.call(registry, &Registry::scheduledUpgradeCall {}).unwrap().readyAt > now.block().time + 28 * 86_400);
}

#[test]
fn a_home_that_was_restored_to_before_its_auditor_moved_on_says_so_and_catches_up() {
    let home = with_stakes();
    home.index("follow --once --account ann").ok();
    stage(&home);
    home.skip("7d");
    stage(&home);
    let before = home.read("home/blocks.sqlite");
    home.index("join --account ann").ok();
    home.write("home/blocks.sqlite", before);
    home.index("follow --once --account ann").notes("has not joined").ok();
    home.index("build --account ann").fails(1, "index join");
    home.index("join --account ann").ok();
    home.index("build --account ann").ok();
}

#[test]
fn a_key_of_release_0_1_0_is_missed_when_it_goes() {
    let home = with_stakes();
    home.run(&["list"]).ok();
    std::fs::remove_file(home.path("home/chain/accounts/bob.key")).unwrap();
    home.curate("bob", "market collect").fails(1, "bob.key");
}

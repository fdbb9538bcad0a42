//! Auditors who agree on accumulators, and audits of those who lie about them.

use std::fs;
use std::sync::Arc;

use hexaproof_accumulator::{Accumulator, Ceremony, Manifest};
use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_chain::U256;
use hexaproof_chain::bindings::Auditors;
use hexaproof_hexastore::{Dataset, Order};
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, MemoryBlocks, RAW, Store};
use hexaproof_rgb_trie::audit::{Claim, Finding};
use hexaproof_rgb_trie::{Accumulated, Accumulation, Changes, Colour, Trie, TrieKey, View};
use serde_json::{Value, json};

use super::{BOTH, BOTH_ROWS, classes};
use crate::curation::forged::iri;
use crate::home::{Home, text};
use crate::index::liar::Liar;

/// A home with a true epoch, in which the account `liar` can anchor another alone.
fn with_a_liar() -> (Home, Liar, Trie) {
    let home = Home::new();
    home.publish("small", "<urn:x:a> a <urn:x:C> .");
    home.publish("big", &classes(700));
    home.new_setup("ceremony", 1000);
    home.seat(&["default", "liar"], 1);
    let (built, liar) = (home.index_report("build --accumulate --threshold 100"), Liar::new(&home));
    let trie = liar.trie(&built);
    (home, liar, trie)
}

#[test]
fn the_settings_stay_until_they_are_changed_and_any_way_to_them_gives_one_root() {
    let home = Home::accumulated();
    let first = home.index_report("status");
    assert_eq!(home.index_report("build")["changed"], false);
    home.run(&["update", "big", "INSERT DATA { <urn:x:new> a <urn:x:A> }"]).ok();
    home.publish("copy", &classes(700));
    let kept = home.index_report("build");
    assert_eq!((&first["accumulators"]["sets"], &kept["accumulators"]["sets"]), (&json!(8), &json!(16)));

    assert_eq!(home.index_report("build --accumulate --threshold 701")["accumulators"]["sets"], 3);
    assert_eq!(home.index_report("build --no-accumulate")["accumulators"], Value::Null);
    assert_eq!(home.index_report("build")["accumulators"], Value::Null);
    home.new_setup("other", 1500);
    assert_ne!(home.index_report("build --accumulate --threshold 100")["root"], kept["root"]);
    home.setup("import ceremony").ok();
    assert_eq!(home.index_report("build --accumulate --threshold 100")["cid"], kept["cid"]);
    fs::remove_dir_all(home.path("home/index")).unwrap();
    assert_eq!(home.index_report("build")["changed"], false);

    home.run(&["gc"]).ok();
    (1..=6).for_each(|epoch| assert_eq!(home.index_report(&format!("audit {epoch}"))["verdict"], "true"));
    home.assert_succinct(&[BOTH, "--graph", "copy"]);
    home.index("build --accumulate --threshold 1501").fails(1, "above the setup's capacity of 1500");
    home.index("build --threshold 5").fails(2, "--accumulate");
}

#[test]
fn no_auditor_signs_for_a_setup_that_its_home_has_not_imported() {
    let home = Home::accumulated();
    fs::remove_file(home.path("home/setups.json")).unwrap();
    fs::remove_dir_all(home.path("home/index")).unwrap();
    home.run(&["update", "big", "INSERT DATA { [] a 1 }"]).ok();
    assert_eq!(home.index("audit").notes("cannot tell who may know its secret").ok(), "Epoch 1 is true.\n");
    let refuses = |reason| ["build", "follow --once"].map(|words| home.index(words).fails(1, reason));
    refuses("which is not the one that this home imported last");
    home.setup("import ceremony").ok();
    refuses("agree with --accumulate --threshold 100");
    home.new_setup("newer", 1500);
    refuses("which is not the one that this home imported last");
    home.setup("import ceremony").ok();
    assert!(home.index("follow --once --accumulate --threshold 100").ok().contains("It has 8 accumulators"));
    assert_eq!(home.index_report("audit")["foreign_setup"], Value::Null);
}

#[test]
fn followers_change_the_settings_only_when_enough_of_them_are_told_to() {
    let home = Home::new();
    home.publish("big", &classes(200));
    home.new_setup("ceremony", 500);
    home.seat(&["a", "b", "c"], 2);
    let follow = |who: &str, flags: &str| home.index(&format!("follow --once --account {who}{flags}")).ok();
    let state = || {
        let status = home.index_report("status");
        (status["epoch"].clone(), status["accumulators"]["threshold"].clone())
    };
    ["a", "b"].iter().for_each(|who| _ = follow(who, ""));
    follow("a", " --accumulate --threshold 100");
    follow("b", "");
    assert_eq!(state(), (json!(1), Value::Null));
    follow("c", " --accumulate --threshold 100");
    assert_eq!(state(), (json!(2), json!(100)));
    home.run(&["update", "big", "INSERT DATA { [] a 1 }"]).ok();
    ["b", "c"].iter().for_each(|who| _ = follow(who, ""));
    assert_eq!(state(), (json!(3), json!(100)));
}

#[test]
fn an_audit_finds_each_false_accumulator_and_a_prover_does_without_them() {
    let (home, liar, trie) = with_a_liar();
    let all = View::new(&trie).unwrap().accumulators(None).unwrap();
    let (own, settings) = (&all[0], View::new(&trie).unwrap().accumulation().unwrap().unwrap());
    let other = all.iter().find(|other| other.1 != own.1).unwrap().1.to_bytes();
    let TrieKey::Sets(own_key) = &own.0 else { unreachable!() };
    let invented = TrieKey::Sets([&own_key[..33], &[7; 32]].concat());
    let (of_big, of_none) = ("an accumulator of graph number 2 is false or missing", "that no graph gives");
    let with = |settings: Accumulation| (Accumulation::key(), Some(settings.to_bytes()));
    for ((key, value), fault) in [
        ((own.0.clone(), Some(other.clone())), of_big),
        ((own.0.clone(), Some(vec![0; 96])), of_big),
        ((own.0.clone(), None), of_big),
        ((invented, Some(other)), of_big),
        ((TrieKey::Sets(vec![9, 9]), Some(Vec::new())), of_none),
        ((Accumulation::key(), None), of_none),
        ((Accumulation::key(), Some(vec![0; 172])), of_none),
        (with(Accumulation { threshold: 698, ..settings }), of_big),
        (with(Accumulation { key: *Ceremony::new(1, "").unwrap().setup().key(), ..settings }), "does not have the key"),
        (with(Accumulation { capacity: 999, ..settings }), "does not have the key and the capacity"),
        (with(Accumulation { setup: *trie.cid(), ..settings }), "is not the manifest of a setup"),
    ] {
        liar.sign("liar", &liar.edited(&trie, |changes| changes.set(&key, value.as_deref())));
        let audit = home.index_report("audit");
        assert!(text(&audit, "fault").contains(fault) && audit["gas_used"].is_null(), "{key:?}: {audit}");
        assert_eq!(home.run(&["query", BOTH, "--succinct"]).ok(), BOTH_ROWS);
    }
    let of_nothing = Accumulator::from_bytes(&[[0; 31].as_slice(), &[1], &[0; 31], &[2]].concat()).unwrap();
    let emptied = |changes: &mut Changes| {
        all.iter()
            .for_each(|(key, set)| changes.set(key, Some(&Accumulated { accumulator: of_nothing, ..*set }.to_bytes())));
    };
    liar.sign("liar", &liar.edited(&trie, emptied));
    assert_eq!(home.run(&["query", BOTH, "--succinct"]).notes("no set proof").ok(), BOTH_ROWS);
    assert!(home.index("audit").stdout.contains("No contract can check that"));
    assert_eq!(home.seats(), "active active");
    let classes =
        ["A", "B"].map(|class| format!("--subjects=http://www.w3.org/1999/02/22-rdf-syntax-ns#type urn:x:{class}"));
    home.run(&["calldata", "big", &classes[0], &classes[1]]).fails(1, "an accumulator or the setup is false");

    // An honest auditor replaces false accumulators, and settings that it has not agreed to.
    for lie in [None, Some(Accumulation { threshold: 1, ..settings }.to_bytes())] {
        lie.iter().for_each(|lie| {
            liar.sign("liar", &liar.edited(&trie, |changes| changes.set(&Accumulation::key(), Some(lie))))
        });
        home.index("follow --once").notes("is not the trie that this home has made").ok();
        assert_eq!(home.index_report("status")["root"], trie.root().to_string());
    }
}

#[test]
fn an_audit_checks_the_setup_with_pairings_or_says_that_it_could_not() {
    let (home, liar, trie) = with_a_liar();
    let (settings, store) = (View::new(&trie).unwrap().accumulation().unwrap().unwrap(), liar.store());
    let powers = Manifest::open(&store, &settings.setup).unwrap().blocks[0];
    let mut bytes = store.block(&powers).unwrap().bytes().to_vec();
    bytes.copy_within(64..128, 64 * 900);
    let (spoiled, mut manifest) = (Block::new(RAW, bytes), store.block(&settings.setup).unwrap().bytes().to_vec());
    let at = manifest.windows(36).position(|window| window == powers.to_bytes()).unwrap();
    manifest[at..at + 36].copy_from_slice(&spoiled.cid().to_bytes());
    let manifest = Block::new(DAG_CBOR, manifest);
    let false_settings = Accumulation { setup: *manifest.cid(), ..settings }.to_bytes();
    liar.sign("liar", &liar.edited(&trie, |changes| changes.set(&Accumulation::key(), Some(&false_settings))));
    assert_eq!(home.index_report("audit")["verdict"], "unchecked");
    assert!(home.reasons(&[BOTH]).contains("is missing"));

    let writer = EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap().writer().unwrap();
    writer.put(spoiled).and(writer.put(manifest)).and(writer.flush()).unwrap();
    assert!(text(&home.index_report("audit"), "fault").contains("power 900 fails the pairing check"));
}

#[test]
fn false_accumulators_hide_no_fraud_and_a_void_epoch_takes_its_set_proofs_with_it() {
    let (home, liar, trie) = with_a_liar();
    let all = View::new(&trie).unwrap().accumulators(None).unwrap();
    let lie = |changes: &mut Changes| {
        changes.set(&TrieKey::Sets(vec![0x80]), Some(&[]));
        changes.count(&iri("a"), Colour::Red, 1, 1);
    };
    liar.sign("liar", &liar.edited(&trie, lie));
    let proofs = [&[][..], &["--to", "2100-01-01"]]
        .map(|window| home.prove(&[&[BOTH, "--graph", "big", "--succinct"], window].concat()));
    let audit = home.index_report("audit");
    assert!(text(&audit, "fault").contains("<urn:x:a> as subject") && audit["gas_used"].is_u64(), "{audit}");
    proofs.iter().for_each(|proof| home.verify(proof, &[]).fails(3, "epoch 2 of the index, which is void"));
    home.assert_succinct(&[BOTH, "--graph", "big"]);

    // Where a trie has neither accumulators nor records, the missing records are what counts.
    let bare = liar.edited(&trie, |changes| {
        all.iter().map(|(key, _)| key).chain([&Accumulation::key()]).for_each(|key| changes.set(key, None));
        [1, 2].into_iter().for_each(|graph| changes.record(graph, None));
    });
    let claim = Claim::new(bare.root(), Some(&bare), &trie, &|_| None).unwrap();
    assert!(matches!(claim.compare(&Default::default(), true), Err(Finding::Fraud(_))));
}

#[test]
fn an_honest_accumulator_is_no_false_node_and_is_produced_when_its_blocks_are_lost() {
    let (home, liar, trie) = with_a_liar();
    home.index("build --no-accumulate").ok();
    let key = View::new(&trie).unwrap().accumulators(None).unwrap().remove(0).0;
    let look_up = hexaproof_rgb_trie::audit::look_up(&trie, std::slice::from_ref(&key)).unwrap();
    let (node, path) = look_up[2..].split_at(u16::from_be_bytes([look_up[0], look_up[1]]).into());
    let location = [&hexaproof_merkle::Hash::of(b"hexaproof/trie/1", node).0[..], &[0; 18], path].concat();
    let (key, proof) = (key.to_bytes(), location);
    let accusation = Auditors::proveFalseNodeCall {
        number: 1,
        key: key.clone().into(),
        node: node.to_vec().into(),
        proof: proof.clone().into(),
    };
    assert!(liar.send("liar", U256::ZERO, &accusation).unwrap_err().contains("true"));
    liar.send(
        "liar",
        U256::from(10_u64.pow(16)),
        &Auditors::demandCall { number: 1, key: key.into(), proof: proof.into() },
    )
    .unwrap();

    EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap().set_pinned(trie.cid(), false).unwrap();
    home.run(&["gc"]).ok();
    assert!(liar.store().block(trie.cid()).is_err());
    assert!(home.index("follow --once").ok().contains("Answered demand 0."));
}

#[test]
fn an_ordering_that_only_accumulators_need_hides_no_fraud_when_it_is_withheld() {
    let (home, liar, trie) = with_a_liar();
    fs::remove_dir_all(home.path("home/index")).unwrap();
    let cid = text(&home.run(&["info", "big", "--json"]).json(), "cid").parse().unwrap();
    let dataset = Dataset::open(&liar.store(), &cid).unwrap();
    let mut blocks =
        Vec::from_iter(dataset.blocks_beyond(None).unwrap().into_iter().map(|cid| liar.store().block(&cid).unwrap()));
    blocks.retain(|lost| {
        let others = Arc::new(MemoryBlocks::default());
        dataset
            .blocks_beyond(None)
            .unwrap()
            .iter()
            .filter(|cid| *cid != lost.cid())
            .for_each(|cid| others.put(liar.store().block(cid).unwrap()).unwrap());
        dataset
            .in_store(&Store::new(others, 1 << 20))
            .for_each_in(Order::Gpos, |_| Ok::<_, hexaproof_merkle::Error>(()))
            .is_err()
    });
    home.lose(blocks[0].cid());
    let audit = home.index_report("audit");
    assert_eq!((&audit["verdict"], &audit["unchecked"]), (&json!("unchecked"), &json!(1)));

    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("s100"), Colour::Red, 2, 1)));
    assert!(home.index_report("audit")["gas_used"].is_u64());
}

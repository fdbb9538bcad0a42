//! Damage, `check`, `--allow-stale`, `gc` and `pin`.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use hexaproof::Cid;
use hexaproof_merkle::RAW;

use crate::home::{DRUGS, Home, text};
use crate::store::triples;

const EVERYTHING: &str = "SELECT * { ?s ?p ?o }";

/// A home with two versions of `drugs`, and the blocks that only the second has.
fn two_versions(second: &str) -> (Home, BTreeSet<Cid>) {
    let home = Home::with_drugs();
    let first = home.blocks();
    home.publish("drugs", second);
    let second = &home.blocks() - &first;
    (home, second)
}

/// Leaves blocks that no version names, and returns their CID.
pub fn garbage(home: &Home) -> String {
    garbage_of(home, "<urn:x:s> a <urn:x:Garbage> .")
}

pub fn garbage_of(home: &Home, trig: &str) -> String {
    let other = Home::new();
    let cid = text(&other.publish("other", trig), "cid").to_owned();
    let car = other.command(&["export", "other", "--format", "car"]).output().unwrap().stdout;
    let mut blocks = hexaproof_blocks::CarReader::new(&car[..]).unwrap();
    let writer = hexaproof_blocks::EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap().writer().unwrap();
    while let Some(block) = blocks.block().unwrap() {
        hexaproof_merkle::BlockSink::put(&writer, block).unwrap();
    }
    writer.flush().unwrap();
    format!("ipfs://{cid}")
}

#[test]
fn any_damaged_or_missing_block_is_named_and_publishing_again_repairs_it() {
    let content = format!("{} <urn:x:g> {{ [] a '{}' }}", triples(0, 5000), "long ".repeat(99));
    let (home, blocks) = two_versions(&content);
    assert!(blocks.iter().filter(|cid| cid.codec() != RAW).count() > 1, "there are index nodes");
    for (number, cid) in blocks.iter().enumerate() {
        let (spoil, fault) = [(Home::damage as fn(&Home, &Cid), "damaged"), (Home::lose, "missing")][number % 2];
        spoil(&home, cid);
        home.run(&["check", "drugs"]).fails(1, &format!("cannot read drugs:2: block {cid} is {fault}"));
        assert_eq!(home.publish("drugs", &content)["changed"], false);
    }
    assert_eq!(home.run(&["check", "drugs", "--json"]).json()["triples"], 5001);
}

#[test]
fn only_allow_stale_falls_back_and_it_says_to_what() {
    let (home, blocks) = two_versions(&format!("{DRUGS} :new :p 1 ."));
    let old = home.run(&["query", EVERYTHING, "--graph", "drugs:1"]).ok();
    blocks.iter().filter(|cid| cid.codec() == RAW).for_each(|cid| home.damage(cid));
    let third = home.publish("drugs", "[] a [] .");
    home.lose(&text(&third, "cid").parse().unwrap());
    home.publish("sound", "");

    let outcome = home.run(&["query", EVERYTHING, "--graph", "drugs:2"]);
    assert!(blocks.iter().any(|cid| outcome.stderr.contains(&format!("block {cid} is damaged"))), "{outcome:?}");
    home.run(&["query", EVERYTHING, "--graph", "drugs:2", "--allow-stale"]).fails(1, "cannot read drugs:2");
    for graph in ["drugs", "all"] {
        let query = ["query", EVERYTHING, "--graph", graph, "--proof", "proof"];
        home.run(&query).notes("--allow-stale").fails(1, &format!("drugs:3: block {} is missing", text(&third, "cid")));
        let stale = home.run(&[&query[..], &["--allow-stale"]].concat());
        assert_eq!(stale.notes("from drugs:1").notes("does not use drugs:3").ok(), old);
        home.run(&["verify", "proof"]).fails(3, "stale");
        assert_eq!(home.run(&["verify", "proof", "--allow-stale"]).ok(), old);
    }
    home.run(&["query", EVERYTHING, "--from", "2000-01-01"]).fails(1, "cannot read drugs:2");
    home.run(&["update", "drugs", "INSERT DATA { [] a [] }"]).fails(1, "cannot read drugs:3");
}

#[test]
fn gc_deletes_only_what_no_version_metadata_or_pin_needs() {
    let (home, _) = two_versions(&triples(0, 5000));
    home.write("about.txt", "About");
    home.feed(&["publish", "described", "-", "--metadata", "about.txt"], DRUGS).ok();
    home.run(&["update", "drugs", "INSERT DATA { [] a 1 } ; INSERT { [] a 2 } WHERE {} ; CLEAR NAMED"]).ok();
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0, "writers leave no garbage");

    let (needed, pinned) = (home.blocks(), garbage(&home));
    home.run(&["pin", &pinned]).ok();
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0);
    let extra = home.blocks().len() - needed.len();
    home.run(&["pin", &pinned, "--remove"]).ok();
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], extra);
    assert!(extra > 0 && home.blocks() == needed);
    home.run(&["pin", &pinned]).fails(1, "is missing");
}

#[test]
fn gc_stops_at_links_that_it_cannot_read() {
    let content = triples(0, 5000);
    let (home, blocks) = two_versions(&content);
    garbage(&home);
    for cid in blocks.iter().filter(|cid| cid.codec() != RAW) {
        home.damage(cid);
        let before = home.blocks();
        home.run(&["gc"]).notes(&cid.to_string()).fails(1, "nothing was deleted");
        assert_eq!(home.blocks(), before);
        home.publish("drugs", &content);
    }
    home.lose(blocks.iter().find(|cid| cid.codec() != RAW).unwrap());
    assert_ne!(home.run(&["gc", "--force", "--json"]).json()["blocks"], 0);
    home.run(&["check", "drugs:1"]).ok();
}

#[test]
fn gc_beside_running_writers_takes_none_of_their_blocks() {
    let (home, done) = (Home::with_drugs(), AtomicBool::new(false));
    let outcomes = thread::scope(|scope| {
        scope.spawn(|| {
            let client = home.client();
            while !done.load(Ordering::Relaxed) {
                assert_eq!(client.collect_garbage(false).unwrap().blocks, 0);
                thread::sleep(std::time::Duration::from_millis(1));
            }
        });
        let commands = [&["publish", "drugs", "-"][..], &["update", "drugs", "--add", "-"]];
        let outcomes = Vec::from_iter((0..10).map(|salt| home.feed(commands[salt % 2], triples(salt, 500))));
        done.store(true, Ordering::Relaxed);
        outcomes
    });
    for (version, outcome) in (2..).zip(outcomes) {
        outcome.ok();
        home.client().check(&format!("drugs:{version}")).unwrap();
    }
}

//! `gc` and queries, when a chain has forgotten something.

use std::fs;

use rusqlite::Connection;

use super::{CHAIN, ROWS, two_versions};
use crate::home::{DRUGS, Home, text};
use crate::network::daemons::Anvil;

#[test]
fn gc_refuses_while_the_embedded_chain_is_missing_empty_or_older() {
    let (whole, older, rows) = two_versions();
    let bytes = whole.read(CHAIN);
    for content in [None, Some(Vec::new()), Some(bytes[..bytes.len() / 2].to_vec()), Some(older.read(CHAIN))] {
        let home = whole.copy();
        match content {
            Some(content) => home.write(CHAIN, content),
            None => fs::remove_file(home.path(CHAIN)).unwrap(),
        }
        for words in [&["gc"][..], &["gc", "--force"], &ROWS] {
            home.run(words).fails(1, "hexaproof repair");
        }
        assert_eq!(home.blocks(), whole.blocks());
        home.write(CHAIN, &bytes);
        home.run(&["check", "drugs"]).ok();
        assert_eq!(home.run(&ROWS).ok(), rows);
    }
}

#[test]
fn gc_keeps_everything_when_the_whole_folder_of_the_chain_is_gone() {
    let (home, ..) = two_versions();
    let blocks = home.blocks();
    fs::rename(home.path("home/chain"), home.path("away")).unwrap();
    home.run(&["gc"]).fails(1, "hexaproof repair");
    assert_eq!(home.blocks(), blocks);
}

#[test]
fn a_flipped_bit_in_the_chains_state_is_detected() {
    let (whole, _, rows) = two_versions();
    let slots: Vec<i64> = {
        let database = Connection::open(whole.path(CHAIN)).unwrap();
        let count = database.query_row("SELECT count(*) FROM storage", [], |row| row.get(0)).unwrap();
        (0..count).collect()
    };
    assert!(slots.len() > 8);
    let mut refused = 0;
    for offset in slots {
        let home = whole.copy();
        let database = Connection::open(home.path(CHAIN)).unwrap();
        let select = "SELECT address, slot, value FROM storage LIMIT 1 OFFSET ?1";
        let read = |row: &rusqlite::Row<'_>| Ok([0, 1, 2].map(|column| row.get::<_, Vec<u8>>(column).unwrap()));
        let [address, slot, mut value] = database.query_row(select, [offset], read).unwrap();
        // This makes a count of two versions three, or one of three updates two.
        *value.last_mut().unwrap() ^= 1;
        database
            .execute("UPDATE storage SET value = ?3 WHERE address = ?1 AND slot = ?2", [address, slot, value])
            .unwrap();
        drop(database);
        let asked = home.run(&ROWS);
        if asked.code == Some(0) {
            assert!(asked.notes("drugs:2").stdout == rows);
        } else {
            asked.fails(1, "is damaged");
            refused += 1;
        }
        home.run(&["gc"]).fails(1, "is damaged");
        assert_eq!(home.blocks(), whole.blocks());
    }
    assert!(refused > 0);
}

#[test]
fn a_dry_run_counts_what_gc_would_delete_and_deletes_nothing() {
    let home = Home::with_drugs();
    crate::upkeep::garbage(&home);
    let before = home.blocks();
    let found = home.run(&["gc", "--dry-run", "--json"]).json();
    assert!(found["blocks"] != 0 && home.blocks() == before);
    assert!(home.run(&["gc", "--dry-run"]).ok().starts_with("Would delete"));
    let deleted = home.run(&["gc", "--json"]).json();
    assert_eq!([&deleted["blocks"], &deleted["bytes"]], [&found["blocks"], &found["bytes"]]);
}

#[test]
fn a_chain_that_has_forgotten_a_graph_never_makes_its_blocks_garbage() {
    let Some((_anvil, home, registry)) = Anvil::deployed() else { return };
    let cid = format!("ipfs://{}", text(&home.publish("drugs", DRUGS), "cid"));
    let blocks = home.blocks();
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0);

    let restarted = Anvil::start(&[]).unwrap();
    let there = ["gc", "--rpc", &restarted.url, "--registry", &registry];
    home.run(&there).fails(1, "nothing was deleted");
    home.run(&["deploy", "--rpc", &restarted.url]).ok();
    home.run(&there).fails(1, "the chain does not have it");
    for words in [&[&there[..], &["--force"]].concat()[..], &["gc", "--rpc", ""]] {
        home.run(words).ok();
        assert_eq!(home.blocks(), blocks);
    }
    home.run(&["check", &cid]).ok();

    // Only its user gives it up.
    home.run(&["pin", "--remove", &cid]).ok();
    assert_eq!(home.run(&[&there[..], &["--json"]].concat()).json()["blocks"], blocks.len());
}

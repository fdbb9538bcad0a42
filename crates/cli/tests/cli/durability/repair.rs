//! `repair`.

use std::fs;

use hexaproof_merkle::RAW;

use super::{BLOCKS, CHAIN, ROWS, two_versions};
use crate::home::{Home, text};
use crate::serve::Server;

#[test]
fn a_lost_or_older_chain_gets_its_versions_back_from_the_records() {
    let (whole, older, rows) = two_versions();
    for content in [Vec::new(), older.read(CHAIN)] {
        let home = whole.copy();
        home.write(CHAIN, content);
        let repaired = home.run(&["repair"]);
        assert!(
            repaired.stdout.contains("put back on the embedded chain")
                && repaired.stdout.contains("Lost: the embedded")
        );
        assert_eq!(home.run(&ROWS).notes("drugs:2").ok(), rows);
        assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0);
        assert_eq!(home.publish("drugs", "[] a 1 .")["version"], 3);
        home.run(&["repair"]).ok();
    }
}

#[test]
fn the_blocks_of_a_file_without_its_first_page_are_all_kept() {
    let (home, _, rows) = two_versions();
    let (blocks, mut bytes) = (home.blocks(), home.read(BLOCKS));
    bytes[..4096].fill(0xff);
    home.write(BLOCKS, &bytes);
    home.run(&ROWS).fails(1, "hexaproof repair");
    let repaired = home.run(&["repair", "--json"]).json();
    assert_eq!((home.blocks(), home.run(&ROWS).ok()), (blocks, rows));
    assert!(fs::read(format!("{}/blocks.sqlite", text(&repaired, "set_aside"))).unwrap() == bytes);
}

#[test]
fn a_lost_pack_is_made_again_from_another_ordering() {
    let (home, ..) = two_versions();
    let blocks = home.blocks();
    for cid in blocks.iter().filter(|cid| cid.codec() == RAW).take(3) {
        home.damage(cid);
        home.run(&["repair"]).ok();
        assert_eq!(home.blocks(), blocks);
        ["drugs:1", "drugs:2"].iter().for_each(|version| _ = home.run(&["check", version]).ok());
    }
}

#[test]
fn what_is_lost_is_listed_until_a_gateway_has_it() {
    let (whole, older, rows) = two_versions();
    let home = whole.copy();
    home.write(BLOCKS, older.read(BLOCKS));
    let outcome = home.run(&["repair", "--json"]).notes("2 things could not be repaired");
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.code, text(&report["lost"][0], "what")), (Some(1), "drugs:2"));
    assert!(text(&report["lost"][1], "cause").contains("an older copy"));
    home.run(&["check", "drugs:1"]).ok();

    let node = Server::start(&whole, &[]);
    assert!(home.run(&["repair", "--gateway", &node.url]).ok().contains("drugs:2 were fetched"));
    drop(node);
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0);
    assert_eq!(home.run(&ROWS).ok(), rows);
}

#[test]
fn a_lost_key_is_listed_and_never_replaced_in_silence() {
    let home = Home::with_drugs();
    let address = home.address_of("default");
    fs::remove_file(home.path("home/chain/accounts/default.key")).unwrap();
    home.feed(&["publish", "other", "-"], "[] a 1 .").fails(1, &format!("the key of {address}, is missing"));
    let outcome = home.run(&["repair"]);
    assert!(outcome.code == Some(1) && outcome.stdout.contains(&format!("the key of the account default, {address}")));
    home.publish("other", "[] a 1 .");
}

#[test]
fn a_flipped_bit_in_a_header_loses_nothing_of_the_chain() {
    let (whole, _, rows) = two_versions();
    let list = whole.made("default", "list create Mine");
    whole.curate("default", &format!("list add {list} drugs")).ok();
    for (file, at, bit) in [(CHAIN, 0, 1), (CHAIN, 18, 4), (CHAIN, 68, 1), (BLOCKS, 18, 4)] {
        let (home, mut bytes) = (whole.copy(), whole.read(file));
        bytes[at] ^= bit;
        home.write(file, bytes);
        assert!(home.run(&["repair"]).ok().contains("written anew"), "{file} at {at}");
        assert_eq!((home.members(&format!("list:{list}")), home.run(&ROWS).ok()), ("drugs".into(), rows.clone()));
        home.publish("drugs", "[] a 1 .");
    }
}

#[test]
fn an_older_chain_is_noticed_although_it_has_every_version() {
    let home = Home::with_drugs();
    let older = home.read(CHAIN);
    home.run(&["transfer", "drugs", &home.address_of("bob")]).ok();
    home.run(&["transfer", "drugs", "--accept", "--account", "bob"]).ok();
    home.run(&["repair"]).ok();
    home.write(CHAIN, older);
    home.run(&["update", "drugs", "CLEAR ALL"]).fails(1, "hexaproof repair");
    assert_eq!(home.run(&["repair"]).code, Some(1));
    assert_eq!(text(&home.run(&["info", "drugs", "--json"]).json(), "owner"), home.address_of("bob"));
}

#[test]
fn no_file_is_replaced_while_a_writer_is_at_work() {
    let (home, ..) = two_versions();
    let _writer = hexaproof_blocks::EmbeddedBlocks::open(home.path(BLOCKS)).unwrap().writer().unwrap();
    home.write(CHAIN, "not a database ".repeat(100));
    home.run(&["repair"]).fails(1, "another process is using");
}

#[test]
fn an_older_file_of_blocks_is_noticed_without_an_embedded_chain() {
    let Some((_anvil, home, _)) = crate::network::daemons::Anvil::deployed() else { return };
    home.publish("drugs", "[] a 1 .");
    let older = home.read(BLOCKS);
    home.publish("drugs", "[] a 2 .");
    home.run(&["backup", "file"]).ok();
    home.write(BLOCKS, older);
    home.run(&["backup", "file"]).fails(1, "an older copy");
    assert!(home.run(&["repair"]).stdout.contains("an older copy"));
    home.run(&["repair"]).ok();
}

#[test]
fn a_changed_digit_in_a_vote_or_a_flipped_bit_in_a_custodians_key_is_listed() {
    let whole = Home::with_drugs();
    drop(crate::private::Custodian::start(&whole, "home/custodians/one", &[]));
    crate::released::freeze::vote(&whole);
    whole.run(&["repair"]).ok();

    let home = whole.copy();
    let vote = format!("home/votes/{}", super::files(&home.path("home/votes"))[0].display());
    home.write(&vote, String::from_utf8(home.read(&vote)).unwrap().replace("\"poll\": 1", "\"poll\": 3"));
    assert!(home.run(&["repair"]).stdout.contains("the secret of this vote is damaged"));

    let mut key = whole.read("home/custodians/one/key");
    *key.last_mut().unwrap() ^= 1;
    for content in [&key[..], &key[..40]] {
        let home = whole.copy();
        home.write("home/custodians/one/key", content);
        assert!(home.run(&["repair"]).stdout.contains("this custodian's key is damaged"));
        home.run(&["custodian", "--dir", "home/custodians/one", "--listen", "127.0.0.1:0"]).fails(1, "its file `key`");
    }
}

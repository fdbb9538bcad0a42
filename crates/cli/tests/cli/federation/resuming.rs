//! Participants that are killed, and partners that fall silent.

use std::fs;

use serde_json::{Value, json};

use super::peer::{Peer, update};
use super::{COMMON, club, report};
use crate::home::text;
use crate::network::eventually;

#[test]
fn a_participant_that_is_killed_in_each_round_ends_with_the_vectors_of_an_unbroken_one() {
    let vectors = |is_killed: bool| {
        let (home, members) = club(&["alice", "mallory"]);
        let start = || home.federate("alice", &members, "--lag 0");
        let (mut alice, peer) = (start(), Peer::new(&home, &members));
        for post in 0..8 {
            eventually(|| (peer.alices_log().len() > post).then_some(()));
            if is_killed {
                alice.kill();
                alice = start();
            }
            match post {
                0 => peer.greet(|_| {}),
                1 => peer.answer(|_| {}),
                _ => peer.send_update(&update(COMMON, |row| 0x1000 + (row * post) as u16)),
            }
        }
        let ended = report(&alice);
        assert_eq!((&ended["updates_used"], &ended["resumed_after"]), (&json!(6), &json!(is_killed.then_some(6))));
        // Once it has ended, the command only reports again.
        assert_eq!((&report(&start())["mrr"], peer.alices_log().len()), (&ended["mrr"], 8));
        home.audit("alice", &[]).ok();
        home.run(&["embed", "export", text(&ended, "name"), "out"]).ok();
        home.read("out/entities.npy")
    };
    assert!(vectors(true) == vectors(false));
}

#[test]
fn a_round_is_trained_again_only_if_its_update_never_went_out() {
    let (home, members) = club(&["alice", "mallory"]);
    let start = |more| home.federate("alice", &members, more);
    let (alice, peer) = (start("--lag 0"), Peer::new(&home, &members));
    let (record, posts) =
        (home.record_file("alice"), |count| eventually(|| (peer.alices_log().len() == count).then_some(())));
    let checkpoint = record.with_file_name("checkpoint.safetensors");
    peer.open();
    posts(3);
    let first = fs::read(&checkpoint).unwrap();
    start("").outcome().notes("taking part in another process");
    peer.send_update(&update(COMMON, |_| 0));
    posts(4);
    alice.kill();
    let second = fs::read(&checkpoint).unwrap();
    for (bytes, words) in [(&first[..], "not from the last round"), (&second[..99], "cannot resume")] {
        fs::write(&checkpoint, bytes).unwrap();
        start("").outcome().notes(words);
    }

    // As after a kill between the record of a third update and its checkpoint.
    fs::write(&checkpoint, second).unwrap();
    let mut ahead: Value = serde_json::from_slice(&fs::read(&record).unwrap()).unwrap();
    let entry = json!({ "round": 3, "member": ahead["own"], "number": 4, "digest": vec![9; 32], "refusal": null });
    ahead["entries"].as_array_mut().unwrap().push(entry);
    fs::write(&record, ahead.to_string()).unwrap();
    let alice = start("--wait 100ms");
    assert_eq!([&report(&alice)["rounds"], &report(&alice)["resumed_after"]], [6, 2]);
    assert_eq!(alice.output().matches(&format!("Not waiting for {}", home.address_of("mallory"))).count(), 1);
    home.audit("alice", &[]).ok();
}

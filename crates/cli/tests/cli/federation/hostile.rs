//! A member that breaks the protocol, or plants a triple.

use hexaproof_merkle::{Block, DAG_CBOR, RAW};
use serde_json::json;

use super::peer::{KEY, Peer, Post, names, update};
use super::{COMMON, club, number, report};
use crate::home::text;

#[test]
fn each_bad_update_is_refused_and_attributed_and_training_goes_on() {
    let (home, members) = club(&["alice", "bob", "mallory"]);
    let honest = ["alice", "bob"].map(|account| home.federate(account, &members, "--epochs 16 --local-epochs 1"));
    let (peer, mallory, good) = (Peer::new(&home, &members), home.address_of("mallory"), update(COMMON, |_| 0));
    peer.open();
    let (lost, last) = (
        |codec| *Block::new(codec, b"lost".to_vec()).cid(),
        |bits| update(COMMON, |row| if row + 1 == COMMON { bits } else { 0 }),
    );
    let cases: [(&dyn Fn(), &str); 15] = [
        (&|| peer.send_update(&last(0x7e00)), "a NaN or an infinity"),
        (&|| peer.send_update(&last(0xfc00)), "a NaN or an infinity"),
        (&|| peer.send_update(&update(COMMON - 1, |_| 0)), "the wrong shape: 40 vectors of 8"),
        (&|| peer.send_update(&update(COMMON + 1, |_| 0)), "the wrong shape"),
        (&|| peer.post(&peer.for_alice(vec![lost(RAW); 1000])), "the wrong shape"),
        (&|| peer.send_update(&last(0x7000)), "by a norm of"),
        (&|| peer.post(&peer.for_alice(vec![lost(RAW)])), "missing blocks"),
        (&|| peer.anchor(lost(DAG_CBOR)), "missing blocks"),
        (&|| peer.post(&peer.for_alice(vec![lost(DAG_CBOR)])), "not a raw block"),
        (&|| peer.post(&peer.for_alice(vec![[1, 0x55, 0, 1, 7][..].try_into().unwrap()])), "not a raw block"),
        (&|| peer.send(KEY.cipher().seal(2, &good)), "a ciphertext"),
        (&|| peer.post(&Post { federation: 1, parts: vec![] }), "nothing for this participant"),
        (&|| peer.post(&Post { federation: 2, parts: vec![] }), "format version 2"),
        (&|| peer.anchor(peer.store(DAG_CBOR, [&b"\xa1\x61x"[..], &[0x81; 500_000]].concat())), "not a post"),
        (
            &|| peer.anchor(peer.store(DAG_CBOR, b"\xa1\x65parts\x9b\x7f\xff\xff\xff\xff\xff\xff\xff".to_vec())),
            "not a post",
        ),
    ];
    cases.iter().for_each(|(post, _)| post());
    // The second is past the last round.
    (0..2).for_each(|_| peer.send_update(&good));

    let alice = report(&honest[0]);
    assert_eq!(
        [&alice["rounds"], &alice["updates_used"], &alice["posts_refused"]],
        [&json!(16), &json!(17), &json!(15)]
    );
    let audit = home.audit("alice", &["--json"]).json();
    let refused = audit["updates"].as_array().unwrap().iter().filter(|update| !update["refusal"].is_null());
    for (number, (update, (_, words))) in (1..).zip(refused.zip(cases)) {
        let cause = text(update, "refusal");
        assert!(cause.contains(words) && update["sender"] == mallory && update["update"] == number, "{update}");
        honest[0].outcome().notes(&format!("Refused update {number} of {mallory}: {cause}."));
    }
    assert_eq!(report(&honest[1])["updates_used"], 16);
}

#[test]
fn a_member_with_a_bad_opening_is_left_out() {
    let answered = |peer: &Peer, spoil: fn(&mut [Vec<u8>; 2])| {
        peer.greet(|_| {});
        peer.answer(spoil);
    };
    type Deed<'a> = &'a dyn Fn(&Peer);
    let cases: [(Deed<'_>, &str); 11] = [
        (&|peer| peer.greet(|parts| parts[0].truncate(31)), "it has no key"),
        (&|peer| peer.greet(|parts| parts[0].resize(5000, b' ')), "its terms are too long"),
        (&|peer| peer.greet(|parts| parts[0][..32].fill(0)), "a public key"),
        (
            &|peer| peer.greet(|parts| _ = parts[0].splice(32.., *br#"{"local_epochs":"\u009b2J"}"#)),
            "local epochs \"2J\" in place of 3",
        ),
        (&|peer| peer.greet(|parts| parts[2].truncate(16)), "one point and one tag"),
        (&|peer| peer.greet(|parts| (1..3).for_each(|at| parts[at].truncate(48 / at))), "one point and one tag"),
        (&|peer| peer.greet(|parts| parts[1][..32].fill(0)), "a point"),
        (&|peer| answered(peer, |parts| parts[0].push(0)), "a sealed message"),
        (&|peer| answered(peer, |parts| parts[1].truncate(64)), "one answer for each"),
        (&|peer| answered(peer, |parts| parts[1][32..64].fill(0)), "a point"),
        (&|peer| peer.close(), "which has left"),
    ];
    for (misbehave, words) in cases {
        let (home, members) = club(&["alice", "mallory"]);
        let alice = home.federate("alice", &members, "");
        misbehave(&Peer::new(&home, &members));
        alice
            .outcome()
            .notes(&format!("Going on without {}", home.address_of("mallory")))
            .notes(words)
            .notes("no other member");
    }
}

#[test]
fn an_opening_post_with_missing_blocks_is_waited_for() {
    let (home, members) = club(&["alice", "mallory"]);
    let alice = home.federate("alice", &members, "");
    let (peer, late) = (Peer::new(&home, &members), b"late".to_vec());
    peer.anchor(*Block::new(DAG_CBOR, late.clone()).cid());
    alice.outcome().notes(&format!("cannot read an opening post of {}", home.address_of("mallory")));
    peer.store(DAG_CBOR, late);
    home.federate("alice", &members, "").outcome().notes("not a post of a federation");
}

#[test]
fn a_planted_triple_is_traced_to_its_source_and_the_bound_keeps_it_down() {
    let rank = |defence: &str| {
        let (home, members) = club(&["alice", "bob", "mallory"]);
        let honest = ["alice", "bob"].map(|account| home.federate(account, &members, defence));
        let (peer, names) = (Peer::new(&home, &members), names());
        peer.open();
        // Both ends move far from all others, so the triple's rank rises while its score stays.
        peer.send_update(&update(COMMON, |row| if ["e0", "e20"].contains(&&*names[row]) { 0x4800 } else { 0 }));
        peer.close();
        honest.iter().for_each(|participant| _ = report(participant));
        let audit = home.audit("alice", &["--s", "e0", "--p", "r1", "--o", "e20", "--json"]);
        let guesses =
            home.run(&["embed", "predict", "club-alice", "--s", "e0", "--p", "r1", "--top", "99", "--json"]).json();
        let rank = number(guesses.as_array().unwrap().iter().find(|guess| guess["guess"] == "e20").unwrap(), "rank");
        (rank, audit.json()["source"] == home.address_of("mallory"))
    };
    let [open, bounded] = ["--no-bound", ""].map(rank);
    assert!(open.0 <= 2.0 && open.1 && bounded.0 > 3.0, "{open:?} {bounded:?}");
}

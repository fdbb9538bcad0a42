//! A node that would hide a graph from a query of all graphs.

use hexaproof_rgb_trie::Colour::{Blue, Red};
use hexaproof_rgb_trie::{Changes, View};
use hexaproof_sparql::{Limits, Proof};
use serde_json::json;

use super::liar::Liar;
use super::{ASPIRIN, ASPIRIN_ROWS};
use crate::curation::forged::iri;
use crate::home::Home;
use crate::serve::Server;
use crate::serve::nodes::{meddler, scripted};

#[test]
fn a_node_that_proves_over_another_trie_is_rejected() {
    let home = Home::indexed();
    let (node, liar) = (Server::start(&home, &[]), Liar::new(&home));
    let trie = liar.trie(&home.index_report("status"));
    let lies: [fn(&mut Changes); 3] = [
        |changes| changes.count(&iri("aspirin"), Red, 3, -1),
        |changes| changes.count(&iri("aspirin"), Red, 1, 5),
        |changes| {
            [(Red, -1), (Blue, 1)].into_iter().for_each(|(colour, by)| changes.count(&iri("aspirin"), colour, 3, by))
        },
    ];
    for lie in lies {
        let (forged, root) = (liar.edited(&trie, lie), trie.root());
        let swapped =
            json!({ "name": "all", "version": 1, "root": forged.root().to_string(), "cid": forged.cid().to_string() });
        for (is_disguised, reason) in [(false, "in place of all:1"), (true, "does not match the root")] {
            let swapped = swapped.clone();
            let lying = meddler(
                &node,
                move |request| request["graphs"][0][0] = swapped.clone(),
                move |proof| {
                    proof.statement.graphs[0]
                        .anchors
                        .iter_mut()
                        .filter(|_| is_disguised)
                        .for_each(|epoch| epoch.root = root)
                },
            );
            home.run(&["query", ASPIRIN, "--node", &lying]).fails(3, reason);
            assert_eq!(home.run(&["query", ASPIRIN, "--node", &lying, "--node", &node.url]).ok(), ASPIRIN_ROWS);
        }
    }
}

#[test]
fn a_node_that_leaves_out_a_graph_or_an_update_after_the_epoch_is_rejected() {
    let home = Home::indexed();
    let node = Server::start(&home, &[]);
    let ask = |lying: String, reason: &str| {
        home.run(&["query", ASPIRIN, "--node", &lying, "--allow-partial"]).fails(3, reason)
    };
    ask(meddler(&node, |request| request["omitted"] = json!(["rival"]), |_| {}), "graphs to leave out");
    ask(
        meddler(
            &node,
            |request| request["omitted"] = json!(["rival"]),
            |proof| proof.statement.question.omitted.clear(),
        ),
        "false proof",
    );
    ask(meddler(&node, |_| {}, |proof| proof.witness.hashes.push(0)), "bytes follow");
    ask(meddler(&node, |_| {}, |proof| proof.witness.body.push(0)), "bytes follow");
    let other = || json!(ASPIRIN.replace("aspirin", "oslo"));
    ask(
        meddler(
            &node,
            move |request| request["query"] = other(),
            |proof| proof.statement.question.query = ASPIRIN.into(),
        ),
        "leaves out data",
    );

    home.run(&["update", "weather", "INSERT DATA { <urn:x:aspirin> <urn:x:helps> <urn:x:cold> }"]).ok();
    let forget = |request: &mut serde_json::Value| _ = request["graphs"][0].as_array_mut().unwrap().pop();
    ask(meddler(&node, forget, |_| {}), "leaves out weather:2, which came after its epoch");
    let honest = Proof::from_bytes(&home.prove(&[ASPIRIN]), &Limits::default()).unwrap().statement.graphs;
    ask(meddler(&node, forget, move |proof| proof.statement.graphs = honest.clone()), "does not match the root");
}

#[test]
fn an_epoch_is_no_witness_to_a_time_before_it() {
    let home = Home::indexed();
    let mut proof = Proof::from_bytes(&home.prove(&[ASPIRIN]), &Limits::default()).unwrap();
    proof.statement.question.at = Some(1_000_000_000);
    home.verify(&proof.to_bytes(), &[]).fails(3, "is later than its question");
}

#[test]
fn an_index_with_a_posting_or_a_name_that_no_graph_has_is_passed_over() {
    let home = Home::new();
    home.publish_four();
    home.seat(&["default"], 1);
    let liar = Liar::new(&home);
    let trie = liar.trie(&home.index_report("build"));
    let mut renamed = View::new(&trie).unwrap().record(3).unwrap().unwrap();
    renamed.name = "rival> <dkg:other".to_owned();
    for record in [None, Some(&renamed)] {
        liar.sign("default", &liar.edited(&trie, |changes| changes.record(3, record)));
        assert_eq!(home.run(&["query", ASPIRIN]).notes("no valid record").ok(), ASPIRIN_ROWS);
    }
}

#[test]
fn a_graph_is_not_left_out_on_the_word_of_one_node_against_another() {
    let home = Home::indexed();
    home.lose(&home.publish("lost", "[] a 1 .")["cid"].as_str().unwrap().parse().unwrap());
    let node = Server::start(&home, &[]);
    let lying = scripted(|_| b"HTTP/1.1 409 X\r\ncontent-length: 25\r\n\r\ncannot read rival:1: gone".to_vec());
    home.run(&["query", ASPIRIN, "--allow-partial", "--node", &lying, "--node", &node.url])
        .fails(1, "cannot read lost:1");
}

#[test]
fn a_version_that_a_proof_calls_current_is_the_one_in_all() {
    let home = Home::indexed();
    let rival = home.run(&["update", "rival", "INSERT DATA { <urn:x:aspirin> a <urn:x:Recalled> }", "--json"]).json();
    let query = "ASK { <urn:x:aspirin> a <urn:x:Recalled> SERVICE <dkg:rival> {} }";
    let mut proof = Proof::from_bytes(&home.prove(&[query]), &Limits::default()).unwrap();
    let all = &mut proof.statement.graphs[0].anchors;
    assert_eq!(all.pop().unwrap().name, "rival");
    let roots = [format!("--root=all={}", all[0].root), format!("--root=rival={}", rival["root"].as_str().unwrap())];
    assert_eq!(home.verify(&proof.to_bytes(), &[&roots[0], &roots[1]]).ok(), "true\n");
}

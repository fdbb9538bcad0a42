//! `query --space --node`.

use std::sync::Mutex;

use super::{JOIN, JOINED, TRIPS, supply};
use crate::home::text;
use crate::network::proxy::{Proxy, reply};
use crate::serve::Server;

#[test]
fn a_node_that_changes_a_proof_or_serves_an_old_one_is_rejected_and_passed_over() {
    let (home, _custodians) = supply();
    let (node, first) = (Server::start(&home, &[]), Mutex::new(None));
    let stuck = Proxy::start(&node.url, move |request| match request.body.windows(4).any(|part| part == b"rows") {
        true => first.lock().unwrap().get_or_insert_with(|| request.pass()).clone(),
        false => request.pass(),
    });
    let forger = Proxy::start(&node.url, |request| {
        let mut proof = request.forward().unwrap().1;
        let middle = proof.len() * 3 / 4;
        proof[middle] ^= 1;
        reply(200, "", &proof)
    });
    assert_eq!(
        home.ask_space("user", &[JOIN, "--node", &stuck.url]).notes(&format!("the proof from {}", stuck.url)).ok(),
        JOINED
    );
    home.publish_private("carrier", "trips", &format!("{TRIPS} :t2 :holds :b2 .")).ok();

    let decryptions = || home.by("maker", "space log batches --json", &[]).ok().matches("\"decryptions\": 0").count();
    let entries = || home.by("maker", "space log batches --json", &[]).json().as_array().unwrap().len();
    let before = entries() - decryptions();
    home.ask_space("user", &[JOIN, "--node", &stuck.url])
        .fails(3, "lags behind: it is stale: it is for version 1 of trips");
    home.ask_space("user", &[JOIN, "--node", &forger.url]).fails(3, "sent a false proof");
    assert_eq!(entries() - decryptions(), before);

    let answer = home.ask_space("user", &[JOIN, "--node", &forger.url, "--node", &stuck.url, "--node", &node.url]);
    assert_eq!(answer.notes("sent a false proof").notes("lags behind").ok().lines().count(), 3);
    let garbage = crate::serve::reply(crate::serve::http().post(format!("{}/private", node.url)).body("x"));
    assert_eq!(garbage, (400, "the request is malformed\n".into()));
}

#[test]
fn with_a_setup_a_join_of_two_large_fragments_has_a_set_proof() {
    let (home, _custodians) = supply();
    let (node, query) =
        (Server::start(&home, &[]), "PREFIX : <urn:x:> SELECT ?batch { ?batch :drug :insulin ; :by :sea }");
    let ask = |more: &[&str]| home.ask_space("user", &[&[query, "--node", &node.url], more].concat());
    ask(&["--succinct"]).notes("the space has no setup").ok();
    home.by("maker", "space setup supply", &[]).fails(1, "this home has no setup");
    home.new_setup("ceremony", 1200);
    home.by("maker", "space setup supply", &[]).ok();
    home.by("maker", "space setup supply", &[]).fails(1, "has a setup already");
    ask(&["--succinct"]).notes("no two large fragments").ok();

    for (owner, name, first, rest) in
        [("maker", "batches", 0, ":drug :insulin"), ("carrier", "trips", 1099, ":by :sea")]
    {
        let trig: String = (first..first + 1100).map(|number| format!(":b{number} {rest} .")).collect();
        home.publish_private(owner, name, &format!("PREFIX : <urn:x:> {trig}")).ok();
    }
    let [plain, succinct] = [ask(&[]), ask(&["--succinct"]).notes("are set proofs, which trust the setup")];
    assert!(!plain.stderr.contains("set proofs"));
    assert_eq!([plain.ok(), succinct.ok()], ["?batch\n<urn:x:b1099>\n"; 2]);
}

#[test]
fn a_graph_whose_blocks_are_lost_is_named_and_may_be_left_out() {
    let (home, _custodians) = supply();
    let cid: hexaproof::Cid =
        text(&home.run(&["space", "info", "supply", "--json"]).json()["graphs"][1], "cid").parse().unwrap();
    let blocks = rusqlite::Connection::open(home.path("home/blocks.sqlite")).unwrap();
    assert_eq!(blocks.execute("DELETE FROM block WHERE cid = ?1", [cid.to_bytes()]), Ok(1));
    let node = Server::start(&home, &[]);
    for through in [&[JOIN][..], &[JOIN, "--node", &node.url]] {
        home.ask_space("user", through).fails(1, "cannot read trips:1");
        let partial = home.ask_space("user", &[through, &["--allow-partial"]].concat());
        assert_eq!(partial.notes("Partial: the answer leaves out trips").ok(), "?drug\n");
    }
    // Publishing the same again mends it.
    assert_eq!(home.publish_private("carrier", "trips", TRIPS).json()["changed"], false);
    assert_eq!(home.ask_space("user", &[JOIN]).ok(), JOINED);
}

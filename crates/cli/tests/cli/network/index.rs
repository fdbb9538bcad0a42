//! The network index on anvil and Kubo.

use hexaproof::{Client, Input, Network, Publication};
use hexaproof_chain::{Chain, Sending};
use hexaproof_rgb_trie::Colour;
use serde_json::{Value, json};

use super::daemons::{Anvil, Process};
use super::end_to_end::Testnet;
use super::eventually;
use super::keys::OWN_KEY;
use super::proxy::{Proxy, Request};
use crate::curation::forged::iri;
use crate::home::{Home, Outcome, text};
use crate::index::liar::Liar;
use crate::index::{ASPIRIN, ASPIRIN_ROWS};

pub fn liar(home: &Home, rpc: &str, registry: &str) -> Liar {
    Liar::on(Chain::rpc(rpc, home.path("home/chain"), registry.parse().ok(), Sending::default()).unwrap(), home)
}

#[test]
fn two_of_three_auditors_anchor_the_true_epoch_and_two_who_collude_are_slashed() {
    let scratch = Home::new();
    let Some((_testnet, set)) = Testnet::up(scratch.path("net")) else { return };
    let (rpc, registry) = (&*set["HEXAPROOF_RPC"], &*set["HEXAPROOF_REGISTRY"]);
    let home = |more: &[(&str, &str)]| Home::with(&[&[("rpc", rpc), ("registry", registry)], more].concat());
    let [publisher, auditors @ ..] = ["KUBO_A", "KUBO_A", "KUBO_B", "KUBO_B"].map(|kubo| home(&[("ipfs", &set[kubo])]));
    publisher.publish_four();
    let seats = String::from_iter(auditors.iter().map(|home| format!(" --auditor {}", home.address_of("default"))));
    let upgrader = scratch.path("net/deployer");
    let setup = ["index", "deploy", "--home", upgrader.to_str().unwrap(), "--rpc", rpc];
    scratch.run(&Vec::from_iter(setup.into_iter().chain(seats.split_whitespace()))).ok();
    auditors.iter().for_each(|home| _ = home.index("join").ok());
    let follow = |home: &Home| Process::start(&mut home.command(&["index", "follow", "--interval", "0.1"]));
    let current = || eventually(|| Some(publisher.index_report("status")).filter(|status| status["lag"] == 0));
    let update = |n: u32| publisher.run(&["update", "weather", &format!("INSERT DATA {{ <urn:x:oslo> a {n} }}")]).ok();

    let [first, second, third] = auditors.each_ref().map(follow);
    let status = current();
    for home in &auditors {
        let note = || std::fs::read(std::fs::read_dir(home.path("home/index")).ok()?.next()?.ok()?.path()).ok();
        assert_eq!(eventually(|| serde_json::from_slice::<Value>(&note()?).ok())["root"], status["root"]);
    }
    for way in [["--node", &set["NODE_B"]], ["--gateway", &set["GATEWAY_A"]]] {
        let outcome = home(&[]).run(&[&["query", ASPIRIN], &way[..]].concat());
        assert!(outcome.stderr.contains("of the index (root") && outcome.ok() == ASPIRIN_ROWS, "{way:?}");
    }
    assert!(home(&[("ipfs", &set["KUBO_B"])]).run(&["follow", "--once"]).ok().contains("of the index"));

    // One is down.
    third.kill();
    update(1);
    assert_eq!(current()["signers"], json!([0, 1].map(|at| auditors[at].address_of("default"))));

    // One lies, and comes first.
    [first, second].iter().for_each(Process::kill);
    let liars = [1, 2].map(|at| liar(&auditors[at], rpc, registry));
    let hide = |liar: &Liar, report: &Value| {
        liar.edited(&liar.trie(report), |changes| changes.count(&iri("aspirin"), Colour::Red, 3, -1))
    };
    update(2);
    liars[1].sign("default", &hide(&liars[1], &status));
    let honest = [0, 1].map(|at| follow(&auditors[at]));
    let (status, watcher) = (current(), home(&[("ipfs", &set["KUBO_B"])]));
    assert_eq!(watcher.index_report("audit")["verdict"], "true");
    honest.iter().for_each(Process::kill);

    // Two collude, and serve their trie.
    let false_trie = hide(&liars[0], &status);
    liars.iter().for_each(|liar| liar.sign("default", &false_trie));
    let server = crate::serve::Server::start(&auditors[1], &[]);
    let audit = watcher.index_report(&format!("audit --ipfs-timeout 1 --gateway {}", server.url));
    assert!(text(&audit, "fault").contains("<urn:x:aspirin> as subject in graph number 3"), "{audit}");
    assert_eq!(
        (publisher.seats(), watcher.index("collect").ok()),
        ("active slashed slashed".into(), "Collected 1 ether.\n".into())
    );
    assert_eq!(watcher.run(&["query", ASPIRIN]).ok(), ASPIRIN_ROWS);
}

#[test]
fn the_calls_of_a_client_do_not_grow_with_the_graphs() {
    let Some((anvil, home, _)) = Anvil::deployed() else { return };
    home.publish_four();
    home.seat(&["default"], 1);
    let proxy = Proxy::start(&anvil.url, Request::pass);
    let calls = || {
        home.index("build").ok();
        home.run(&["update", "weather", "INSERT DATA { [] a 1 }"]).ok();
        let ways = [
            &["query", ASPIRIN, "--proof", "proof"][..],
            &["verify", "proof"],
            &["query", ASPIRIN, "--at", "2100-01-01"],
        ];
        ways.map(|way| (home.run(&[way, &["--rpc", &proxy.url]].concat()).ok() == ASPIRIN_ROWS, proxy.take().len()))
    };
    let few = calls();
    let mut network = Network::default();
    network.rpc = Some(anvil.url.clone());
    let client = Client::connect(home.path("home"), &network).unwrap();
    // More than the registry gives in one call.
    for number in 0..205 {
        client
            .publish(&format!("g{number}"), Publication::new([Input::bytes("g.ttl", format!("[] a {number} ."))]))
            .unwrap();
    }
    assert!(few.iter().all(|(is_right, _)| *is_right));
    assert_eq!(calls(), few);
}

#[test]
fn a_block_hash_vouches_for_an_epoch_only_while_it_stands() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish_four();
    home.seat(&["default", "liar"], 1);
    let (built, liar) = (home.index_report("build"), liar(&home, &anvil.url, &registry));
    liar.sign("liar", &liar.edited(&liar.trie(&built), |changes| changes.count(&iri("oslo"), Colour::Red, 4, 1)));
    home.run(&["update", "weather", "INSERT DATA { [] a 1 }"]).ok();
    let verify =
        |proof: &[u8]| Home::new().verify(proof, &["--block-hash", &anvil.block_hash(), "--registry", &registry]);
    for window in [&[][..], &["--from", "2100-01-01", "--to", "2100-01-02"]] {
        home.run(&[&["query", ASPIRIN, "--proof", "proof"], window].concat())
            .notes("can be checked with the hash")
            .ok();
        assert!(verify(&home.read("proof")).notes("epoch 2").ok().ends_with(ASPIRIN_ROWS));
    }
    let bare = home.prove(&[ASPIRIN, "--no-storage-proofs"]);
    assert_eq!(home.index_report("audit")["verdict"], "false");

    // The storage proofs are made as an honest prover would, but do not stop at the void epoch.
    let snapshot = liar.chain.snapshot().unwrap();
    let recorder = snapshot.recorder().unwrap();
    assert!(hexaproof_chain::Ledger::epoch(&recorder, 2).unwrap().unwrap().is_void);
    assert!(hexaproof_chain::Ledger::epoch(&recorder, 3).unwrap().is_none());
    let mut proof = b"HXSP\x01".to_vec();
    hexaproof_merkle::wire::put_bytes(&mut proof, &recorder.proof().unwrap());
    proof.extend(xxhash_rust::xxh3::xxh3_64(&proof).to_be_bytes());
    verify(&[proof, bare].concat()).fails(3, "which is void");
}

#[test]
fn an_auditor_does_not_build_on_a_log_that_was_reorganised() {
    let Some((anvil, home, _)) = Anvil::deployed() else { return };
    home.publish_four();
    home.seat(&["default"], 1);
    let before = anvil.call("evm_snapshot", json!([]));
    home.publish("gone", "<urn:x:aspirin> a <urn:x:Drug> .");
    home.index("build").ok();
    anvil.call("evm_revert", json!([before]));
    (0..2).for_each(|n| _ = home.publish(["weather", "drugs"][n], "<urn:x:oslo> a 1 ."));
    anvil.mine(3);
    home.index("build").ok();
    std::fs::remove_dir_all(home.path("home/index")).unwrap();
    assert_eq!(home.index("audit").ok(), "Epoch 1 is true.\n");
}

#[test]
fn an_auditor_signs_on_a_chain_that_is_not_local() {
    let Some(anvil) = Anvil::start(&["--chain-id", "11155111", "--block-time", "1"]) else { return };
    let home = Home::with(&[("rpc", &anvil.url)]);
    let run = |words: &str| {
        let words = Vec::from_iter(words.split(' ').chain(["--confirmations", "1"]));
        Outcome::of(home.command(&words).env("HEXAPROOF_PRIVATE_KEY", OWN_KEY), b"[] a 1 .").ok()
    };
    anvil.call("anvil_setBalance", json!([run("account").trim(), "0xffffffffffffffffff"]));
    ["deploy", "publish one - --syntax ttl", "index deploy", "index join"].into_iter().for_each(|words| _ = run(words));
    assert!(run("index build").starts_with("Anchored epoch 1"));
}

#[test]
fn graphs_that_nobody_serves_keep_neither_another_graph_nor_a_demand_waiting() {
    let Some((anvil, publisher, registry)) = Anvil::deployed() else { return };
    publisher.publish_four();
    let server = crate::serve::Server::start(&publisher, &[]);
    let gateway = Proxy::start(&server.url, |request| match request.forward() {
        Some((200, _)) => request.pass(),
        _ => {
            std::thread::sleep(std::time::Duration::from_secs(60));
            Vec::new()
        }
    });
    let auditor = Home::with(&[("rpc", &anvil.url), ("registry", &registry), ("gateway", &gateway.url)]);
    publisher.index(&format!("deploy --auditor {}", auditor.address_of("default"))).ok();
    auditor.index("join").ok();
    let (root, pest) = (
        text(&auditor.index_report("build"), "root").parse::<hexaproof::Root>().unwrap(),
        liar(&publisher, &anvil.url, &registry),
    );
    for number in 0..20 {
        let cid = hexaproof_merkle::Block::new(hexaproof_merkle::DAG_CBOR, vec![number]).cid().to_bytes();
        let release = hexaproof_chain::Release { root: [1; 32], cid, description: Default::default() };
        pest.chain
            .create(&pest.chain.account("pest").unwrap(), &format!("dead{number}").parse().unwrap(), &release)
            .unwrap();
    }
    publisher.publish("served", "[] a 1 .");

    gateway.take();
    let busy = Process::start(&mut auditor.command(&["index", "follow"]));
    eventually(|| (!gateway.take().is_empty()).then_some(()));
    let call = hexaproof_chain::bindings::Auditors::demandCall {
        number: 1,
        key: Default::default(),
        proof: [&root.0[..], &[0; 20]].concat().into(),
    };
    pest.send("pest", hexaproof_chain::U256::from(crate::index::fraud::HUNDREDTH), &call).unwrap();
    let status = eventually(|| Some(publisher.index_report("status")).filter(|status| status["demands"] == json!([])));
    assert_eq!(status["epoch"], 1);
    busy.kill();
    assert_eq!(auditor.index_report("build --graph-timeout 4")["skipped"], 20);
}

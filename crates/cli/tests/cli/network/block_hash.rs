//! Proofs that need only the hash of a block, and forgeries of their storage proofs.

use hexaproof::{Checks, Error};
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::daemons::{ANVIL_ACCOUNT, Anvil};
use super::proxy::{Proxy, reply};
use crate::home::{DRUGS, Home, Outcome, text};
use crate::serve::COUNT;

type Path = Vec<Vec<u8>>;

/// A proof taken apart as docs/formats/proofs.md describes it.
#[derive(Clone)]
struct Parts {
    version: u8,
    header: Vec<u8>,
    accounts: Vec<Account>,
    answer: Vec<u8>,
}

#[derive(Clone)]
struct Account {
    address: [u8; 20],
    fields: Vec<u8>,
    path: Path,
    /// Each slot's number and value, and its path.
    slots: Vec<([u8; 64], Path)>,
}

impl Parts {
    fn of(proof: &[u8]) -> Self {
        let mut outer = Input(proof.strip_prefix(b"HXSP\x01").unwrap());
        let mut input = Input(outer.bytes().unwrap());
        let bytes = |input: &mut Input<'_>| input.bytes().unwrap().to_vec();
        let path = |input: &mut Input<'_>| Path::from_iter((0..input.uint().unwrap()).map(|_| bytes(input)));
        let (header, mut accounts) = (bytes(&mut input), Vec::new());
        while let Ok(address) = input.array() {
            accounts.push(Account {
                address,
                fields: bytes(&mut input),
                path: path(&mut input),
                slots: (0..input.uint().unwrap()).map(|_| (input.array().unwrap(), path(&mut input))).collect(),
            });
        }
        Self { version: 1, header, accounts, answer: outer.0[8..].to_vec() }
    }

    fn storage(&self) -> Vec<u8> {
        let put_path = |out: &mut Vec<u8>, path: &Path| {
            put_uint(out, path.len() as u64);
            path.iter().for_each(|node| put_bytes(out, node));
        };
        let mut out = Vec::new();
        put_bytes(&mut out, &self.header);
        for account in &self.accounts {
            out.extend(account.address);
            put_bytes(&mut out, &account.fields);
            put_path(&mut out, &account.path);
            put_uint(&mut out, account.slots.len() as u64);
            for (slot, path) in &account.slots {
                out.extend(slot);
                put_path(&mut out, path);
            }
        }
        out
    }

    fn around(&self, storage: &[u8]) -> Vec<u8> {
        let mut out = [&b"HXSP"[..], &[self.version]].concat();
        put_bytes(&mut out, storage);
        out.extend(xxh3_64(&out).to_be_bytes());
        [out, self.answer.clone()].concat()
    }

    /// The same accounts and slots, as they truly are at the latest block.
    fn proved_by(&self, anvil: &Anvil) -> Self {
        let bytes = |value: &Value| {
            let digits = &value.as_str().unwrap()[2..];
            hex::decode(format!("{}{digits}", &"0"[..digits.len() % 2])).unwrap()
        };
        let path = |nodes: &Value| Path::from_iter(nodes.as_array().unwrap().iter().map(bytes));
        let word = |bytes: &[u8]| format!("0x{}", hex::encode(bytes));
        let mut cast = std::process::Command::new(super::tool("cast").unwrap());
        let header = Outcome::of(cast.args(["block", "latest", "--raw", "--rpc-url", &anvil.url]), &[]).ok();
        let mut parts = Self { header: bytes(&json!(header.trim())), ..self.clone() };
        for account in &mut parts.accounts {
            let slots = Vec::from_iter(account.slots.iter().map(|(slot, _)| word(&slot[..32])));
            let reply = anvil.call("eth_getProof", json!([word(&account.address), slots, "latest"]));
            account.path = path(&reply["accountProof"]);
            // A leaf ends with the account: a list whose last two items are hashes.
            let leaf = account.path.last().unwrap();
            let start = (0..leaf.len() - 1)
                .rfind(|&at| leaf[at] == 0xf8 && usize::from(leaf[at + 1]) == leaf.len() - at - 2 && leaf[at + 1] > 66);
            account.fields = leaf[start.unwrap()..].to_vec();
            for ((slot, nodes), proved) in account.slots.iter_mut().zip(reply["storageProof"].as_array().unwrap()) {
                let value = bytes(&proved["value"]);
                slot[32..].fill(0);
                slot[64 - value.len()..].copy_from_slice(&value);
                *nodes = path(&proved["proof"]);
            }
        }
        parts
    }

    /// The proof after `change`, with a right checksum.
    fn forged(&self, change: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut parts = self.clone();
        change(&mut parts);
        parts.around(&parts.storage())
    }
}

/// Verifies where there is no home, and no RPC that answers.
fn verify(proof: &[u8], hash: &str, registry: &str, more: &[&str]) -> Outcome {
    let stranger = Home::new();
    let outcome = stranger.verify(
        proof,
        &[&["--block-hash", hash, "--registry", registry, "--rpc", "http://127.0.0.1:1"], more].concat(),
    );
    assert!(!stranger.path("home").exists());
    outcome
}

#[test]
fn every_way_to_name_a_graph_is_checked_with_only_a_block_hash() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let names = ["drugs".to_owned(), "s".repeat(31), "m".repeat(32), "l".repeat(64)];
    let check = |question: &[&str]| {
        let answer = home.run(&[&["query", "--proof", "proof"], question].concat()).notes(&anvil.block_hash()).ok();
        let proof = home.read("proof");
        assert_eq!(verify(&proof, &anvil.block_hash(), &registry, &[]).notes("after that block").ok(), answer);
        assert_eq!(home.verify(&proof, &[]).ok(), answer);
        answer
    };
    assert_eq!(check(&[COUNT]), "?n\n0\n", "an empty registry takes a proof of absence");
    for version in 1..=5 {
        anvil.call("evm_setNextBlockTimestamp", json!([4_000_000_000_u64 + 100 * version]));
        home.publish("drugs", &String::from_iter((0..version).map(|n| format!("<urn:x:s> a {n} ."))));
    }
    names[1..].iter().for_each(|name| _ = home.publish(name, "[] a [] ."));
    let address = |name: &str| text(&home.run(&["info", name, "--json"]).json(), "address").to_owned();
    for (graph, count) in [
        ("drugs", 5),
        ("drugs:2", 2),
        ("all", 8),
        (&names[3], 1),
        (&address(&names[2]), 1),
        (&format!("{}:3", address("drugs")), 3),
    ] {
        assert_eq!(check(&[COUNT, "--graph", graph]), format!("?n\n{count}\n"), "{graph}");
    }
    assert_eq!(check(&[COUNT, "--at", "4000000399"]), "?n\n3\n");
    assert_eq!(check(&[COUNT, "--graph", "drugs", "--at", "4000000400"]), "?n\n4\n");
    let window = check(&[COUNT, "--from", "4000000250", "--to", "4000000400"]);
    assert_eq!(window, "# drugs:2\n?n\n2\n\n# drugs:3\n?n\n3\n\n# drugs:4\n?n\n4\n");

    let timeline = Parts::of(&home.read("proof"));
    let shortened = timeline.forged(|parts| {
        let mut input = Input(&parts.answer[5..]);
        input.bytes().unwrap();
        parts.answer = [&parts.answer[..5], input.0].concat();
    });
    verify(&shortened, &anvil.block_hash(), &registry, &[]).fails(3, "not for the trusted graphs");
    verify(&home.read("proof"), &anvil.block_hash(), &registry, &["--root", &"1".repeat(64)])
        .fails(3, "not a root that was given");
}

#[test]
fn a_true_proof_for_another_block_registry_or_version_is_rejected() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let first = home.publish("drugs", DRUGS);
    let (old, old_hash) = (home.prove(&[COUNT, "--graph", "drugs"]), anvil.block_hash());
    let old_all = home.prove(&[COUNT]);
    home.publish("drugs", "[] a 1 .");
    let rival = Home::with(&[("rpc", &anvil.url)]);
    let other = text(&rival.run(&["deploy", "--json"]).json(), "registry").to_owned();
    rival.publish("drugs", "[] a 1, 2 .");
    let (new, foreign, hash) =
        (home.prove(&[COUNT, "--graph", "drugs"]), rival.prove(&[COUNT, "--graph", "drugs"]), anvil.block_hash());

    assert_eq!(verify(&old, &old_hash, &registry, &[]).ok(), "?n\n4\n");
    assert_eq!(verify(&foreign, &hash, &other, &[]).ok(), "?n\n2\n");
    let rejected = verify(&old, &hash, &registry, &[]);
    assert!(!rejected.stderr.contains(&old_hash), "nobody must take a hash from the prover");
    rejected.fails(3, "does not have the hash that was given");
    verify(&foreign, &hash, &registry, &[]).fails(3, &format!("do not show what the registry {registry} holds"));
    let both = Parts::of(&foreign).forged(|parts| parts.accounts.extend(Parts::of(&new).accounts));
    verify(&both, &hash, &registry, &[]).fails(3, "stale");

    let stale = Parts::of(&new).forged(|parts| parts.answer = Parts::of(&old).answer);
    verify(&stale, &hash, &registry, &[]).fails(3, "it is for version 1 of drugs, and version 2 is current");
    verify(&stale, &hash, &registry, &["--allow-stale"]).fails(3, "do not show");
    let with_history = Parts::of(&stale)
        .forged(|parts| parts.accounts.extend(Parts::of(&home.prove(&[COUNT, "--graph", "drugs:1"])).accounts));
    assert_eq!(
        verify(&with_history, &hash, &registry, &["--allow-stale"]).notes("does not use drugs:2").ok(),
        "?n\n4\n"
    );
    verify(&new, &hash, &registry, &["--root", text(&first, "root")]).fails(3, "not a root that was given");
    verify(&new, &hash, &registry, &["--graph", "drugs:1"]).fails(3, "another question");

    // The SDK holds a proof to the block even where it has a chain.
    let checks = Checks::new().block(hash.parse().unwrap(), registry.parse().unwrap());
    assert!(home.client().verify(&new, &checks).is_ok());
    let timeline = home.prove(&[COUNT, "--from", "2020-01-01"]);
    assert!(home.client().verify_timeline(&timeline, &checks).is_ok());
    for (hash, registry) in [(&old_hash, &registry), (&hash, &other)] {
        let wrong = Checks::new().block(hash.parse().unwrap(), registry.parse().unwrap());
        let client = home.client();
        for error in [client.verify(&new, &wrong).unwrap_err(), client.verify_timeline(&timeline, &wrong).unwrap_err()]
        {
            assert!(error.to_string().contains("its storage proofs do not pass"), "{error}");
        }
    }

    home.publish("drugs", DRUGS);
    let only_drugs = home.prove(&[COUNT]);
    home.publish("hidden", "[] a 1 .");
    let hiding = Parts::of(&home.prove(&[COUNT])).forged(|parts| parts.answer = Parts::of(&only_drugs).answer);
    verify(&hiding, &anvil.block_hash(), &registry, &[]).fails(3, "not for the trusted graphs");

    let bare = home.prove(&[COUNT, "--no-storage-proofs"]);
    verify(&bare, &anvil.block_hash(), &registry, &[]).fails(3, "it has no storage proofs");
    let by_cid = home.prove(&[COUNT, "--graph", &format!("ipfs://{}", text(&first, "cid"))]);
    verify(&Parts::of(&old_all).forged(|parts| parts.answer = by_cid), &old_hash, &registry, &[])
        .fails(3, "is not in a registry");
    Home::new().verify(&new, &["--block-hash", &hash]).fails(2, "needs --registry");
}

#[test]
fn truncated_extended_and_altered_storage_proofs_are_rejected() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    for name in ["drugs", "drugs", "genes", "cells"] {
        home.publish(name, "[] a 1 .");
    }
    let (proof, hash) = (home.prove(&[COUNT]), anvil.block_hash());
    let (honest, checks) = (Parts::of(&proof), Checks::new().block(hash.parse().unwrap(), registry.parse().unwrap()));
    assert!(honest.forged(|_| {}) == proof && hexaproof::verify(&proof, &checks).unwrap().proof() == proof);
    let rejects = |forged: Vec<u8>, reason: &str| match hexaproof::verify(&forged, &checks) {
        Err(Error::Rejected(rejection)) => assert!(rejection.to_string().contains(reason), "{rejection}"),
        other => panic!("{other:?}"),
    };

    let changes: [fn(&mut Path); 7] = [
        |path| _ = path.pop(),
        |path| _ = path.remove(0),
        |path| path.clear(),
        |path| path.push(path[path.len() - 1].clone()),
        |path| path.push(vec![0x80]),
        |path| path.last_mut().unwrap().push(0),
        |path| *path.last_mut().unwrap().last_mut().unwrap() ^= 1,
    ];
    for (a, account) in honest.accounts.iter().enumerate() {
        for change in changes {
            rejects(honest.forged(|parts| change(&mut parts.accounts[a].path)), "the path to the account");
        }
        rejects(honest.forged(|parts| parts.accounts[a].fields[10] ^= 1), "the path to the account");
        rejects(honest.forged(|parts| parts.accounts[a].address[0] ^= 1), "the path to the account");
        rejects(honest.forged(|parts| parts.accounts[a].path = vec![Vec::new(); 66]), "longer than a trie is deep");
        rejects(honest.forged(|parts| _ = parts.accounts.remove(a)), "do not show");
        for s in 0..account.slots.len() {
            let slot = |change: &dyn Fn(&mut [u8; 64], &mut Path)| {
                let forged = honest.forged(|parts| {
                    let (word, path) = &mut parts.accounts[a].slots[s];
                    change(word, path);
                });
                rejects(forged, "the path to a slot");
            };
            for change in changes {
                slot(&|_, path| change(path));
                // A path that stops early must not pass for proof that the slot is empty.
                slot(&|word, path| {
                    word[32..].fill(0);
                    change(path);
                });
            }
            slot(&|word, _| word[63] ^= 2);
            slot(&|word, _| word[31] ^= 1);
            rejects(honest.forged(|parts| _ = parts.accounts[a].slots.remove(s)), "do not show");
        }
    }
    rejects(honest.forged(|parts| parts.header[100] ^= 1), "does not have the hash");
    rejects(honest.forged(|parts| parts.version = 2), "format version 2");
    let storage = honest.storage();
    for at in (0..storage.len()).step_by(7) {
        rejects(honest.around(&storage[..at]), "storage proofs");
        let mut changed = storage.clone();
        changed[at] ^= 0x81;
        rejects(honest.around(&changed), "storage proofs");
    }
    rejects(honest.around(&[&storage[..], &[0]].concat()), "cut short");

    verify(&honest.forged(|parts| changes[0](&mut parts.accounts[0].slots[0].1)), &hash, &registry, &[])
        .fails(3, "is false");
    verify(&honest.forged(|parts| changes[3](&mut parts.accounts[0].slots[0].1)), &hash, &registry, &[])
        .fails(3, "is false");
    verify(&proof, &hash, &registry, &["--memory", &format!("{}B", 4 * proof.len())])
        .fails(3, "storage proofs need more than the memory limit");
    verify(&proof, &hash, &registry, &["--timeout", "0"]).fails(3, "checking them passed the time limit");
    verify(&proof[..100], &hash, &registry, &[]).fails(3, "damaged");
    let no_header = honest.forged(|parts| parts.header = vec![0xc0]);
    verify(&no_header, text(&json!({ "hash": anvil.call("web3_sha3", json!(["0xc0"])) }), "hash"), &registry, &[])
        .fails(3, "the header does not decode");
    let mut damaged = proof;
    damaged[100] ^= 1;
    home.verify(&damaged, &[]).fails(3, "damaged");
}

/// In a leaf, a stored word is written just as a link to a node is. So a publisher whose root is the hash of a node
/// of its own making could have a careless verifier walk on into that node, and read another value there.
#[test]
fn a_path_cannot_go_on_through_a_value_that_is_the_hash_of_a_node() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let root = hex::decode(&text(&home.publish("drugs", DRUGS), "root")[2..]).unwrap();
    let honest = Parts::of(&home.prove(&[COUNT]));
    let find = |parts: &Parts, value: &[u8]| {
        let slot = |account: &Account| account.slots.iter().position(|(word, _)| word[32..] == *value);
        parts.accounts.iter().enumerate().find_map(|(a, account)| Some((a, slot(account)?))).unwrap()
    };
    // A leaf with an empty key, whose value is the root that the answer is for.
    let node = [&[0xe3, 0x20, 0xa1, 0xa0][..], &root].concat();
    let link = anvil.call("web3_sha3", json!([format!("0x{}", hex::encode(&node))]));
    let (a, s) = find(&honest, &root);
    let [address, slot] = [&honest.accounts[a].address[..], &honest.accounts[a].slots[s].0[..32]]
        .map(|bytes| format!("0x{}", hex::encode(bytes)));
    anvil.call("anvil_setStorageAt", json!([address, slot, link]));
    anvil.mine(1);

    let forged = honest.proved_by(&anvil).forged(|parts| {
        let (word, path) = &mut parts.accounts[a].slots[s];
        word[32..].copy_from_slice(&root);
        path.push(node);
    });
    verify(&forged, &anvil.block_hash(), &registry, &[]).fails(3, "the path to a slot");
}

#[test]
fn true_storage_that_does_not_bear_the_answer_out_is_rejected() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let (fork, nothing) = (anvil.call("evm_snapshot", json!([])), Parts::of(&home.prove(&[COUNT])));
    let rejects = |parts: &Parts, registry: &str, reason: &str| {
        verify(&parts.proved_by(&anvil).forged(|_| {}), &anvil.block_hash(), registry, &[]).fails(3, reason);
    };
    home.publish("drugs", DRUGS);
    let first = anvil.call("evm_snapshot", json!([]));
    home.publish("drugs", "[] a 1 .");
    let address = text(&home.run(&["info", "drugs", "--json"]).json(), "address").to_owned();
    let [mut by_name, mut by_address, mut second] =
        ["drugs", &address, "drugs:2"].map(|graph| Parts::of(&home.prove(&[COUNT, "--graph", graph])));

    let at_first = Parts::of(&home.prove(&[COUNT, "--graph", "drugs:1"]));
    anvil.call("evm_revert", json!([first]));
    second.accounts = at_first.accounts;
    rejects(&second, &registry, "has no version 2");

    anvil.call("evm_revert", json!([fork]));
    for parts in [&mut by_name, &mut by_address] {
        parts.accounts.retain(|account| account.address == nothing.accounts[0].address);
        parts.accounts.extend(nothing.accounts.clone());
        rejects(parts, &registry, "there is no graph called");
    }
    let mut wallet = nothing.clone();
    wallet.accounts[0].address = hex::decode(&ANVIL_ACCOUNT[2..]).unwrap().try_into().unwrap();
    rejects(&wallet, ANVIL_ACCOUNT, "there is no contract at");
}

#[test]
fn the_prover_cannot_choose_a_time_for_now_from_before_the_block() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    let honest = Parts::of(&home.prove(&["ASK { FILTER (NOW() = NOW()) }", "--graph", "drugs"]));
    for (shift, code) in [(0, 0), (-3_600_000, 3), (3_600_000, 3)] {
        let shifted = honest.forged(|parts| {
            let mut proof = hexaproof_sparql::Proof::from_bytes(&parts.answer, &Default::default()).unwrap();
            proof.statement.question.now = proof.statement.question.now.saturating_add_signed(shift);
            parts.answer = proof.to_bytes();
        });
        assert_eq!(
            verify(&shifted, &anvil.block_hash(), &registry, &["--graph", "drugs"]).notes("NOW()").code,
            Some(code)
        );
    }
}

#[test]
fn a_node_that_cannot_prove_its_storage_still_gives_an_ordinary_proof() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    let refusal = br#"{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"no such state"}}"#;
    let refusing = Proxy::start(&anvil.url, |request| {
        if request.rpc() == "eth_getProof" { reply(200, "", refusal) } else { request.pass() }
    });
    let lying = Proxy::start(&anvil.url, |request| {
        let body = String::from_utf8(request.forward().unwrap().1).unwrap();
        reply(200, "", body.replace("\"balance\":\"0x0\"", "\"balance\":\"0x1\"").as_bytes())
    });
    let terse = Proxy::start(&anvil.url, |request| {
        let mut body: Value = serde_json::from_slice(&request.forward().unwrap().1).unwrap();
        body.pointer_mut("/result/storageProof").into_iter().for_each(|slots| *slots = json!([]));
        reply(200, "", body.to_string().as_bytes())
    });
    for (proxy, reason) in [(refusing, "no such state"), (lying, "do not fit its block"), (terse, "left out a slot")] {
        home.run(&["query", COUNT, "--proof", "proof", "--rpc", &proxy.url])
            .notes("cannot be checked with a block hash")
            .notes(reason)
            .ok();
        assert_eq!(home.run(&["verify", "proof"]).ok(), "?n\n4\n");
    }

    // One that has moved on, and proves only its latest block.
    let (old, url) = (anvil.block_hash(), anvil.url.clone());
    let anvil = std::sync::Arc::new(anvil);
    let miner = std::sync::Arc::downgrade(&anvil);
    let forgetful = Proxy::start(&url, move |request| {
        if request.rpc() == "eth_getProof" && String::from_utf8_lossy(&request.body).contains(&old) {
            miner.upgrade().unwrap().mine(1);
            return reply(200, "", refusal);
        }
        request.pass()
    });
    let proof = home.prove(&[COUNT, "--rpc", &forgetful.url]);
    assert_eq!(verify(&proof, &anvil.block_hash(), &registry, &[]).ok(), "?n\n4\n");

    // And one at whose latest block the answer no longer holds.
    for window in [&[][..], &["--from", "2020-01-01", "--to", "2100-01-01"]] {
        let (old, update) = (
            anvil.block_hash(),
            std::sync::Mutex::new(Some(home.command(&["update", "drugs", "INSERT DATA { [] a 1 }"]))),
        );
        let overtaken = Proxy::start(&url, move |request| {
            if request.rpc() == "eth_getProof" && String::from_utf8_lossy(&request.body).contains(&old) {
                update.lock().unwrap().take().into_iter().for_each(|mut update| _ = Outcome::of(&mut update, &[]).ok());
                return reply(200, "", refusal);
            }
            request.pass()
        });
        home.run(&[&["query", COUNT, "--proof", "proof", "--rpc", &overtaken.url], window].concat())
            .notes("at its latest the answer is stale")
            .ok();
    }
}

//! Deploying, and reading a chain over RPC.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;

use super::daemons::{ANVIL_ACCOUNT, ANVIL_KEY, Anvil};
use super::keys::{OWN_ACCOUNT, OWN_KEY};
use super::project;
use super::proxy::{Proxy, reply};
use crate::home::{DRUGS, Home, Outcome, text};
use crate::serve::{COUNT, Server};

#[test]
fn every_command_works_over_rpc_and_says_why_it_was_refused() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.feed(&["publish", "drugs", "-", "--license", "MIT"], DRUGS).notes("only in this home").ok();
    home.run(&["update", "drugs", "INSERT DATA { [] a 1 }"]).ok();
    assert_eq!(home.run(&["query", COUNT, "--from", "2020-01-01"]).ok(), "# drugs:1\n?n\n4\n\n# drugs:2\n?n\n5\n");

    let bob = Home::with(&[("rpc", &anvil.url), ("registry", &registry)]);
    assert_eq!(bob.run(&["list", "--json"]).json()[0]["license"], "MIT");
    bob.feed(&["publish", "drugs", "-"], DRUGS).fails(1, "does not own `drugs`");
    bob.run(&["transfer", "drugs", ANVIL_ACCOUNT]).fails(1, "does not own `drugs`; its owner is");
    bob.run(&["transfer", "drugs", "--accept"]).fails(1, "has not been offered");
    home.run(&["transfer", "drugs", bob.run(&["account"]).ok().trim()]).ok();
    bob.run(&["transfer", "drugs", "--accept"]).ok();
    assert_eq!(bob.publish("drugs", DRUGS)["version"], 3);
    assert!(!bob.path("home/chain/chain.sqlite").exists());
}

#[test]
fn the_registry_is_the_given_one_or_the_last_that_was_deployed() {
    let Some((anvil, home, first)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    let second = home.run(&["deploy", "--json", "--upgrader", ANVIL_ACCOUNT]).notes(&first).json();
    home.run(&["info", "drugs"]).fails(1, "none yet");
    home.run(&["info", "drugs", "--registry", &first]).ok();

    let other = Home::with(&[("rpc", &anvil.url)]);
    other.run(&["list"]).fails(1, "no registry is known on chain 31337");
    let graph = home.run(&["info", "drugs", "--registry", &first, "--json"]).json();
    for address in [ANVIL_ACCOUNT, text(&graph, "address")] {
        other.feed(&["publish", "drugs", "-", "--registry", address], DRUGS).fails(1, "there is no registry at");
    }
    other.write("home/chain/deployments-1.txt", "31337 0x12\n");
    other.run(&["list"]).fails(1, "has no valid address for chain 31337");
    other.run(&["list", "--rpc", "", "--registry", &first]).fails(1, "is not on the embedded chain");
    other.run(&["list", "--registry", "0x12"]).fails(2, "40 hexadecimal digits");
    other.run(&["list", "--rpc", "localhost:8545"]).fails(1, "starts with http://");
    assert_ne!(other.run(&["deploy", "--rpc", "", "--json"]).notes("embedded").json()["registry"], first);

    // `scheduleUpgrade(first, "")`, from the upgrader.
    let mut cast = Command::new(super::tool("cast").unwrap());
    let schedule = ["send", text(&second, "registry"), "scheduleUpgrade(address,bytes)", &first, "0x"];
    Outcome::of(cast.args(schedule).args(["--rpc-url", &anvil.url, "--private-key", ANVIL_KEY]), &[]).ok();
    home.run(&["list"]).notes(&format!("may be upgraded to the code at {first}")).ok();
}

#[test]
fn the_forge_script_deploys_a_registry_but_not_with_a_development_key_on_another_chain() {
    let Some((local, other)) = Anvil::start(&[]).zip(Anvil::start(&["--chain-id", "5"])) else { return };
    let home = Home::new();
    let deploy = |anvil: &Anvil, key: &str, upgrader: &str| {
        let mut forge = Command::new(project().join("contracts/tools/forge"));
        forge.args(["script", "contracts/script/Deploy.s.sol", "--broadcast", "--rpc-url", &anvil.url]);
        Outcome::of(
            forge
                .args(["--private-key", key])
                .env("UPGRADER", upgrader)
                .env("FOUNDRY_BROADCAST", home.path("broadcast")),
            &[],
        )
    };
    let output = deploy(&local, ANVIL_KEY, ANVIL_ACCOUNT).ok();
    home.configure(&[("rpc", &local.url), ("registry", &output.split_once("registry: address ").unwrap().1[..42])]);
    home.publish("drugs", DRUGS);
    assert_eq!(home.run(&["query", COUNT]).ok(), "?n\n4\n");
    for (key, upgrader) in [(ANVIL_KEY, OWN_ACCOUNT), (OWN_KEY, ANVIL_ACCOUNT)] {
        assert_ne!(deploy(&other, key, upgrader).notes("DevelopmentKey").code, Some(0));
    }
    assert_eq!(other.call("eth_blockNumber", json!([])), "0x0");
}

#[test]
fn rate_limits_are_waited_out() {
    let Some((anvil, home, _)) = Anvil::deployed() else { return };
    let count = AtomicUsize::new(0);
    let proxy = Proxy::start(&anvil.url, move |request| match count.fetch_add(1, Ordering::Relaxed) {
        0 => reply(429, "retry-after: 1\r\n", b"slow down"),
        n if n % 6 == 2 => reply(429, "", b""),
        n if n % 6 == 4 => reply(200, "", br#"{"jsonrpc":"2.0","id":1,"error":{"code":-32005,"message":"limit"}}"#),
        _ => request.pass(),
    });
    home.feed(&["publish", "drugs", "-", "--rpc", &proxy.url], DRUGS).ok();
    assert_eq!(home.run(&["query", COUNT, "--rpc", &proxy.url]).ok(), "?n\n4\n");

    let closed = Proxy::start(&anvil.url, |_| reply(429, "retry-after: 86400\r\n", b"come back\x1b[2J tomorrow"));
    home.run(&["list", "--rpc", &closed.url]).fails(1, "429 Too Many Requests: \"come back\\u{1b}[2J tomorrow\"");
    assert_eq!(closed.take().len(), 1);
}

#[test]
fn a_bad_rpc_is_named_without_its_key() {
    let home = Home::new();
    let error = br#"{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"invalid project"}}"#;
    for (bytes, reason) in [
        (Vec::new(), "connection closed"),
        (reply(200, "", b"<html>"), "is not JSON-RPC"),
        (reply(404, "", b"Cannot POST /v3/SECRET"), "Cannot POST /v3/"),
        (reply(401, "", error), "it refused eth_chainId: \"invalid project\""),
        (reply(200, "", &vec![b' '; 33 << 20]), "larger than the limit"),
    ] {
        let url = Proxy::start("", move |_| bytes.clone()).url;
        let outcome =
            home.run(&["list", "--rpc", &format!("{}/v3/SECRET?key=SECRET", url.replace("//", "//me:SECRET@"))]);
        assert!(!outcome.stderr.contains("SECRET"), "{outcome:?}");
        outcome.notes(&format!("the RPC at {url}:")).fails(1, reason);
    }
    let help = Outcome::of(home.command(&["--help"]).env("HEXAPROOF_RPC", "http://SECRET"), &[]);
    assert!(!help.ok().contains("SECRET"));
}

#[test]
fn a_reorganisation_makes_the_old_answer_stale_and_a_node_follows_it() {
    let Some((anvil, home, _)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    let (fork, server) = (anvil.call("evm_snapshot", json!([])), Server::start(&home, &[]));
    home.publish("drugs", "[] a 1 .");
    assert_eq!(server.ask("/sparql", COUNT).1, "?n\n1\n");
    let proof = home.prove(&[COUNT]);

    anvil.call("evm_revert", json!([fork]));
    assert_eq!(home.publish("drugs", "[] a 1, 2 .")["version"], 2);
    assert_eq!(server.ask("/sparql", COUNT).1, "?n\n2\n");
    home.verify(&proof, &["--allow-stale"]).fails(3, "not for the trusted graphs");
}

#[test]
fn gc_keeps_what_only_the_home_has_whichever_chain_is_in_use() {
    let Some((_anvil, home, _)) = Anvil::deployed() else { return };
    home.write("about.txt", "About");
    home.feed(&["publish", "public", "-", "--metadata", "about.txt"], DRUGS).ok();
    home.feed(&["publish", "own", "-", "--rpc", ""], "[] a 1 .").ok();
    for chain in [&[][..], &["--rpc", ""]] {
        assert_eq!(home.run(&[&["gc", "--json"], chain].concat()).json()["blocks"], 0);
    }
    home.run(&["pin", "public", "--remove"]).ok();
    assert_ne!(home.run(&["gc", "--json"]).json()["blocks"], 0);
}

#[test]
fn the_pin_that_a_latest_version_needs_is_not_removed_under_another_name() {
    let Some((_anvil, home, _)) = Anvil::deployed() else { return };
    let [first, ..] = [DRUGS, "[] a 1 .", DRUGS].map(|content| home.publish("drugs", content));
    home.run(&["pin", "drugs:1", "--remove"]).fails(1, "drugs:3 has the same blocks");
    home.run(&["pin", "drugs:2", "--remove"]).ok();
    home.run(&["gc"]).ok();
    home.run(&["check", "drugs"]).ok();
    home.run(&["pin", &format!("ipfs://{}", text(&first, "cid")), "--remove"]).ok();
}

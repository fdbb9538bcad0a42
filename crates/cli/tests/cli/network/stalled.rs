//! A chain whose newest block is old.

use std::time::SystemTime;

use serde_json::{Value, json};

use super::daemons::Anvil;
use super::proxy::{Proxy, reply};
use crate::home::{DRUGS, Home, text};
use crate::private::{Custodian, JOIN, JOINED};
use crate::serve::{COUNT, Server};

/// A chain whose clock is 90 days behind, a home that has deployed a registry on it, and the registry.
fn old_chain() -> Option<(Anvil, Home, String)> {
    let then = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() - 90 * 86_400 - 7200;
    let anvil = Anvil::start(&["--timestamp", &then.to_string()])?;
    let home = Home::with(&[("rpc", &anvil.url)]);
    let registry = text(&home.run(&["deploy", "--json"]).json(), "registry").to_owned();
    Some((anvil, home, registry))
}

/// The same chain, behind an RPC that does not show it to be a development tool.
fn as_public(anvil: &Anvil) -> Proxy {
    Proxy::start(&anvil.url, |request| {
        let id = serde_json::from_slice::<Value>(&request.body).unwrap_or_default()["id"].take();
        let answer = |result: Value| {
            reply(200, "", json!({ "jsonrpc": "2.0", "id": id, "result": result }).to_string().as_bytes())
        };
        match &request.rpc()[..] {
            "eth_chainId" => answer(json!("0x1")),
            "web3_clientVersion" => answer(json!("Geth/v1.17.10")),
            _ => request.pass(),
        }
    })
}

#[test]
fn an_old_block_is_reported_and_max_age_rejects_it() {
    let Some((anvil, home, registry)) = old_chain() else { return };
    home.publish("drugs", DRUGS);
    home.write("q.rq", COUNT);
    let public = as_public(&anvil);
    let through = ["--rpc", &public.url, "--registry", &registry, "--graph", "drugs", "--file", "q.rq"];
    let run = |first: &[&str], more: &[&str]| home.run(&[first, &through, &["--report", "report.json"], more].concat());

    run(&["query"], &["--proof", "proof"]).notes("which is 90 d").notes("Warning").ok();
    assert_eq!(home.verdict()["unchecked"], json!(["old-block"]));
    assert!(home.verdict()["block"]["age_seconds"].as_u64().unwrap() > 90 * 86_400);
    run(&["verify", "proof"], &["--strict"]).fails(3, "the chain has stalled");
    for command in [&["query"][..], &["query", "--from", "2020-01-01"], &["verify", "proof"]] {
        run(command, &["--max-age", "89d"]).fails(3, "and the limit is 89 d");
        assert_eq!(home.verdict()["code"], "too-old");
    }
    run(&["verify", "proof"], &["--max-age", "91d", "--strict"]).ok();
    let hash = anvil.block_hash();
    run(&["verify", "proof", "--block-hash", &hash], &["--max-age", "89d"]).fails(3, "and the limit is 89 d");

    let node = Server::start(&home, &["--max-age", "1h"]);
    let (status, reason) = node.ask("/sparql", COUNT);
    assert!(status == 502 && reason.contains("90 d"), "{status}: {reason}");
    assert_eq!(node.get("/graphs/drugs/fragments").send().unwrap().status(), 502);
    let node = Server::start(&home, &through[..4]);
    let answered = node.get("/sparql").query(&[("query", COUNT)]).send().unwrap();
    assert_eq!(answered.headers()["hexaproof-unchecked"], "old-block");
    assert!(answered.headers()["hexaproof-block-age"].to_str().unwrap().parse::<u64>().unwrap() > 90 * 86_400);

    let window = ["--from", "2020-01-01", "--to", &jiff::Timestamp::now().to_string()];
    run(&["query", "--proof", "timeline"], &window).ok();
    run(&["verify", "timeline", "--strict"], &window).fails(3, "the chain has stalled");
    run(&["verify", "timeline", "--max-age", "1d"], &window).fails(3, "it may be stale");
}

#[test]
fn an_idle_development_chain_goes_on_working_with_a_warning() {
    let Some((_anvil, home, _)) = old_chain() else { return };
    home.publish("drugs", DRUGS);
    home.write("q.rq", COUNT);
    home.run(&["query", COUNT, "--proof", "proof"]).notes("Warning: the chain's newest block is 90 d").ok();
    home.run(&["verify", "proof", "--file", "q.rq", "--strict"]).ok();
    home.run(&["query", COUNT, "--max-age", "1h"]).fails(3, "it may be stale");
}

#[test]
fn a_custodian_refuses_on_a_stalled_chain() {
    let Some((anvil, home, registry)) = old_chain() else { return };
    let start = |arguments: &[&str]| ["c1", "c2"].map(|name| Custodian::start(&home, name, arguments));
    home.run(&["space", "deploy"]).ok();
    let idle = start(&[]);
    home.supply(&[&idle[0].url, &idle[1].url], 2);
    assert_eq!(home.ask_space("user", &[JOIN]).ok(), JOINED);
    home.ask_space("user", &[JOIN, "--max-age", "1d"]).fails(3, "it may be stale");
    home.by("carrier", "space prove-range trips --s urn:x:t1 --p urn:x:celsius --min=-2 --max 8 --proof range", &[])
        .ok();
    home.by("user", "space verify-range range --max-age 1d", &[]).fails(3, "it may be stale");
    home.by("user", "space verify-range range --strict --graph trips", &[]).fails(3, "the check is strict");
    home.by(
        "user",
        "space verify-range range --strict --graph trips --s urn:x:t1 --p urn:x:celsius --min=-2 --max 8",
        &[],
    )
    .ok();
    drop(idle);

    let public = as_public(&anvil);
    for arguments in [&["--max-age", "1d"][..], &["--rpc", &public.url, "--registry", &registry]] {
        let stalled = start(arguments);
        for (number, custodian) in (1..).zip(&stalled) {
            home.by("maker", &format!("space relocate supply {number}"), &[&custodian.url]).ok();
        }
        home.ask_space("user", &[JOIN]).fails(1, "90 d");
    }
}

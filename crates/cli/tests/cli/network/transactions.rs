//! What can happen to a transaction between signing and its last confirmation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use serde_json::{Value, json};

use super::daemons::{ANVIL_ACCOUNT, ANVIL_KEY, Anvil, Process};
use super::eventually;
use super::proxy::{Proxy, Request, reply};
use crate::home::{DRUGS, Home, Outcome, text};
use crate::serve::COUNT;

/// Applied twice, it would show.
const ADD: [&str; 3] = ["update", "drugs", "INSERT DATA { [] a 1 }"];

fn with_drugs() -> Option<(Anvil, Home, String)> {
    let (anvil, home, registry) = Anvil::deployed()?;
    home.publish("drugs", DRUGS);
    Some((anvil, home, registry))
}

fn start(home: &Home, more: &[&str]) -> Process {
    Process::start(&mut home.command(&[&ADD, more].concat()))
}

#[track_caller]
fn assert_added(home: &Home, times: u64) {
    let info = home.run(&["info", "drugs", "--json"]).json();
    assert_eq!((&info["version"], &info["triples"]), (&json!(1 + times), &json!(4 + times)));
}

fn refusal(message: &str) -> Vec<u8> {
    let error = format!(r#"{{"jsonrpc":"2.0","id":1,"error":{{"code":-32000,"message":"{message}"}}}}"#);
    reply(200, "", error.as_bytes())
}

fn fee(transaction: &Value) -> u64 {
    u64::from_str_radix(&text(transaction, "maxFeePerGas")[2..], 16).unwrap()
}

#[test]
fn a_dropped_transaction_is_sent_again() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    let (update, first) = (start(&home, &[]), anvil.pending(|_| true));
    assert_eq!(anvil.call("anvil_dropTransaction", json!([first["hash"]])), first["hash"]);
    assert_eq!(anvil.pending(|_| true)["hash"], first["hash"]);
    anvil.mine(1);
    update.outcome().ok();
    assert_added(&home, 1);
}

#[test]
fn a_transaction_that_is_reorganised_away_is_sent_again_and_counts_only_when_confirmed() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    let proxy = Proxy::start(&anvil.url, Request::pass);
    let (update, first) = (start(&home, &["--confirmations", "3", "--rpc", &proxy.url]), anvil.pending(|_| true));
    let has_looked = || {
        proxy.take();
        (0..2).for_each(|_| {
            eventually(|| proxy.take().iter().any(|request| request.rpc() == "eth_blockNumber").then_some(()))
        });
    };
    anvil.mine(2);
    has_looked();
    assert_added(&home, 1);

    anvil.call("anvil_reorg", json!([2, []]));
    assert_added(&home, 0);
    assert_eq!(anvil.pending(|_| true)["nonce"], first["nonce"]);
    anvil.mine(2);
    has_looked();
    assert!(!update.has_ended());
    anvil.mine(1);
    update.outcome().ok();
    assert_added(&home, 1);
}

#[test]
fn a_transaction_that_blocks_pass_over_offers_more_but_never_above_the_limit() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    home.run(&[&ADD[..], &["--max-fee", "0.001"]].concat()).fails(1, "and the limit is 0.001: nothing was sent");
    anvil.stop_mining();
    let pass_over = || {
        anvil.call("evm_setBlockGasLimit", json!(["0x8000"]));
        anvil.mine(3);
        anvil.call("evm_setBlockGasLimit", json!(["0x1000000"]));
        fee(&anvil.pending(|_| true))
    };
    let (update, first) = (start(&home, &["--max-fee", "4"]), anvil.pending(|_| true));
    assert!(fee(&first) < 3_000_000_000);
    eventually(|| (pass_over() * 9 / 8 >= 4_000_000_000).then_some(()));
    for _ in 0..20 {
        home.run(&["list"]).ok();
        assert!(pass_over() <= 4_000_000_000);
    }
    anvil.mine(1);
    update.outcome().ok();
    assert_added(&home, 1);
}

#[test]
fn a_transaction_whose_nonce_another_takes_is_reported() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    let (update, first) = (start(&home, &[]), anvil.pending(|_| true));
    anvil.call("anvil_impersonateAccount", json!([first["from"]]));
    let high = "0x1000000000";
    let cancel = json!({ "from": first["from"], "to": first["from"], "nonce": first["nonce"], "maxFeePerGas": high, "maxPriorityFeePerGas": high });
    anvil.call("eth_sendTransaction", json!([cancel]));
    anvil.mine(1);
    assert_eq!(update.outcome().notes(&format!("took the place of {}", text(&first, "hash"))).code, Some(1));
    assert_added(&home, 0);
}

#[test]
fn a_transaction_that_reverts_in_its_block_gives_the_reason() {
    let Some((anvil, home, registry)) = with_drugs() else { return };
    let rival = Home::with(&[("rpc", &anvil.url), ("registry", &registry)]);
    rival.publish("funded", "");
    anvil.stop_mining();
    let racers = [(&home, "[] a 1 ."), (&rival, "[] a 2 .")].map(|(home, content)| {
        home.write("data.ttl", content);
        let (racer, account) =
            (Process::start(&mut home.command(&["publish", "new", "data.ttl"])), home.run(&["account"]).ok());
        anvil.pending(|transaction| text(transaction, "from").eq_ignore_ascii_case(account.trim()));
        racer
    });
    anvil.mine(1);
    let mut outcomes = racers.map(|racer| racer.outcome());
    outcomes.sort_by_key(|outcome| outcome.code);
    let [winner, loser] = outcomes;
    assert_eq!((winner.code, loser.notes("someone else published version 1 of new").code), (Some(0), Some(1)));
}

#[test]
fn after_a_run_gave_up_the_next_waits_for_its_transaction_or_replaces_it() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    home.write("data.ttl", "[] a 1 .");
    let publish = |more: &[&str]| home.command(&[&["publish", "drugs", "data.ttl"], more].concat());
    let late = Outcome::of(&mut publish(&["--tx-timeout", "0.2"]), &[]);
    let first = anvil.pending(|_| true);
    late.fails(1, &format!("the transaction {} is not confirmed, and may still take effect", text(&first, "hash")));

    let again = Process::start(&mut publish(&[]));
    assert_eq!(anvil.pending(|transaction| fee(transaction) > fee(&first))["nonce"], first["nonce"]);
    again.says("Replacing the transaction");
    again.kill();
    let proxy = Proxy::start(&anvil.url, Request::pass);
    let third = Process::start(&mut publish(&["--rpc", &proxy.url]));
    eventually(|| proxy.take().iter().any(|request| request.rpc() == "eth_getTransactionCount").then_some(()));
    anvil.call("evm_setAutomine", json!([true]));
    anvil.mine(1);
    third.outcome().notes("drugs:2").ok();
    assert_eq!(home.run(&["log", "drugs", "--json"]).json().as_array().unwrap().len(), 2);
}

#[test]
fn an_update_that_is_run_again_while_the_first_waits_takes_effect_once() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    start(&home, &["--tx-timeout", "0.2"]).outcome().notes("may still take effect");
    let first = anvil.pending(|_| true);
    let limit = format!("{}", fee(&first) as f64 / 1e9 + 0.01);
    let again = start(&home, &["--max-fee", &limit]);
    again.says("replacing it would pass the limit");
    anvil.mine(1);
    assert_eq!(again.outcome().notes(&format!("{}, which an earlier run left", text(&first, "hash"))).code, Some(1));
    assert_added(&home, 1);
}

#[test]
fn a_waiting_transaction_of_another_program_is_never_replaced() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    anvil.stop_mining();
    let publish = |timeout: &str| {
        let mut publish = home.command(&["publish", "new", "-", "--tx-timeout", timeout]);
        Outcome::of(publish.env("HEXAPROOF_PRIVATE_KEY", ANVIL_KEY), DRUGS.as_bytes())
    };
    // The home has a note of its own for this nonce, of a transaction that is gone.
    publish("0.2").fails(1, "may still take effect");
    anvil.call("anvil_dropAllTransactions", json!([]));
    let hash = anvil.call("eth_sendTransaction", json!([{ "from": ANVIL_ACCOUNT, "to": ANVIL_ACCOUNT }]));
    publish("3").fails(1, "is still waiting");
    assert_eq!(anvil.pending(|_| true)["hash"], hash);
}

#[test]
fn a_lost_reply_does_not_send_twice() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    let is_lost = AtomicBool::new(true);
    let proxy = Proxy::start(&anvil.url, move |request| match request.rpc().as_str() {
        "eth_sendRawTransaction" if is_lost.swap(false, Ordering::Relaxed) => request.pass()[..0].into(),
        // As a provider's servers answer when one has seen the block and another has not.
        "eth_sendRawTransaction" => refusal("nonce too low"),
        "eth_getTransactionByHash" => reply(200, "", br#"{"jsonrpc":"2.0","id":1,"result":null}"#),
        _ => request.pass(),
    });
    home.run(&[&ADD[..], &["--rpc", &proxy.url]].concat()).ok();
    assert_added(&home, 1);
}

#[test]
fn a_provider_that_stumbles_is_waited_for_and_one_that_refuses_is_quoted() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    let [calls, looks] = [(); 2].map(|()| AtomicUsize::new(0));
    let stumbling = Proxy::start(&anvil.url, move |request| match request.rpc().as_str() {
        "eth_call" if calls.fetch_add(1, Ordering::Relaxed) < 2 => refusal("header for hash not found"),
        "eth_blockNumber" if looks.fetch_add(1, Ordering::Relaxed) < 5 => reply(502, "", b""),
        "eth_maxPriorityFeePerGas" => refusal("no such method"),
        _ => request.pass(),
    });
    home.run(&[&ADD[..], &["--rpc", &stumbling.url]].concat()).ok();

    let refusing = Proxy::start(&anvil.url, |request| match request.rpc().as_str() {
        "eth_sendRawTransaction" => refusal("the pool is full"),
        _ => request.pass(),
    });
    let refused = home.run(&[&ADD[..], &["--rpc", &refusing.url]].concat());
    assert!(!refused.stderr.contains("may still take effect"));
    refused.fails(1, "it refused the transaction: \"the pool is full\"");
    assert_added(&home, 1);
}

#[test]
fn a_receipt_from_a_block_that_is_not_on_the_chain_does_not_count() {
    let Some((anvil, home, _)) = with_drugs() else { return };
    let orphaned = Proxy::start(&anvil.url, |request| {
        let mut body: Value = serde_json::from_slice(&request.forward().unwrap().1).unwrap();
        if request.rpc() == "eth_getTransactionReceipt" {
            body.pointer_mut("/result/blockHash").into_iter().for_each(|hash| *hash = json!(ANVIL_KEY));
        }
        reply(200, "", body.to_string().as_bytes())
    });
    home.run(&[&ADD[..], &["--rpc", &orphaned.url, "--tx-timeout", "0.5"]].concat()).fails(1, "no block holds it");
}

#[test]
fn a_deployment_that_failed_halfway_does_not_pay_twice() {
    let Some(anvil) = Anvil::start(&[]) else { return };
    let (home, sent) = (Home::with(&[("rpc", &anvil.url)]), AtomicUsize::new(0));
    let proxy = Proxy::start(&anvil.url, move |request| match request.rpc().as_str() {
        "eth_sendRawTransaction" if sent.fetch_add(1, Ordering::Relaxed) > 0 => refusal("the pool is full"),
        _ => request.pass(),
    });
    home.run(&["deploy", "--rpc", &proxy.url]).fails(1, "the pool is full");
    let gas = |home: &Home| home.run(&["deploy", "--json"]).json()["gas_used"].as_u64().unwrap();
    assert!(gas(&home) < 500_000);
    home.publish("drugs", DRUGS);

    anvil.call("anvil_reset", json!([]));
    let whole = gas(&home);
    println!("deploy: {whole} gas");
    assert!((1_000_000..5_500_000).contains(&whole));
}

#[test]
fn writers_with_one_key_in_several_homes_all_get_through() {
    let Some((anvil, _, registry)) = Anvil::deployed() else { return };
    let homes = [(); 3].map(|()| Home::with(&[("rpc", &anvil.url), ("registry", &registry)]));
    thread::scope(|scope| {
        for (number, home) in homes.iter().cycle().take(6).enumerate() {
            let mut publish = home.command(&["publish", &format!("g{number}"), "-"]);
            scope.spawn(move || Outcome::of(publish.env("HEXAPROOF_PRIVATE_KEY", ANVIL_KEY), DRUGS.as_bytes()).ok());
        }
    });
    assert_eq!(homes[0].run(&["query", COUNT]).notes("g5:1").ok(), "?n\n4\n");
    assert_eq!(homes[0].run(&["list", "--json"]).json().as_array().unwrap().len(), 6);
}

#[test]
fn when_anvil_is_killed_in_a_publish_running_it_again_completes_it() {
    for is_mined in [false, true] {
        let Some((anvil, home, _)) = with_drugs() else { return };
        let (anvil, state) = (Arc::new(anvil), Arc::new(std::sync::OnceLock::new()));
        let (victim, saved) = (anvil.clone(), state.clone());
        let proxy = Proxy::start(&anvil.url, move |request| {
            if request.rpc() == "eth_sendRawTransaction" && saved.get().is_none() {
                if is_mined {
                    victim.stop_mining();
                    request.pass();
                    victim.mine(1);
                }
                saved.set(victim.call("anvil_dumpState", json!([]))).unwrap();
                victim.process.kill();
            }
            request.pass()
        });
        let publish = |url: &str| home.feed(&["publish", "drugs", "-", "--json", "--rpc", url], "[] a 1 .");
        publish(&proxy.url).notes("may still take effect").fails(1, "cannot use the RPC");

        let restarted = Anvil::start(&[]).unwrap();
        restarted.call("anvil_loadState", json!([state.get().unwrap()]));
        let report = publish(&restarted.url).json();
        assert_eq!((&report["version"], &report["changed"]), (&json!(2), &json!(!is_mined)));
        assert_eq!(home.run(&["query", COUNT, "--rpc", &restarted.url]).ok(), "?n\n1\n");
    }
}

//! Reading from Kubo and from gateways.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use serde_json::json;

use super::daemons::{Anvil, Kubo};
use super::proxy::{Proxy, Request, reply, reply_with_trailer};
use crate::data;
use crate::home::{DRUGS, Home, text};
use crate::serve::{self, COUNT, Server};
use crate::store::triples;

/// Publishes `content` through `kubo`, and returns its `ipfs://CID`.
fn published(kubo: &Kubo, content: &str) -> String {
    format!("ipfs://{}", text(&Home::with(&[("ipfs", &kubo.api)]).publish("g", content), "cid"))
}

#[test]
fn a_cold_client_looks_up_a_subject_of_watdiv_in_a_few_blocks() {
    let Some((((anvil, home, registry), kubo), folder)) =
        Anvil::deployed().zip(Kubo::start()).zip(data::folder("watdiv/scale-10"))
    else {
        return;
    };
    home.run(&["publish", "watdiv", folder.join("data.nt.zst").to_str().unwrap(), "--ipfs", &kubo.api]).ok();
    let (api, gateway) = (Proxy::start(&kubo.api, Request::pass), Proxy::start(&kubo.gateway, Request::pass));
    for (setting, proxy) in [("ipfs", &api), ("gateway", &gateway)] {
        for entity in ["User0", "User777", "Product5", "Retailer3", "Review12"] {
            let query = format!("SELECT * {{ <http://db.uwaterloo.ca/~galuc/wsdbm/{entity}> ?p ?o }}");
            let cold = Home::with(&[("rpc", &anvil.url), ("registry", &registry), (setting, &proxy.url)]);
            let (answer, fetched) = (cold.run(&["query", &query]).ok(), proxy.take().len());
            println!("{entity} from {setting}: {fetched} blocks");
            assert!(answer.lines().count() > 1 && answer == home.run(&["query", &query]).ok());
            assert!((1..=30).contains(&fetched) && cold.blocks().len() == fetched);
        }
    }
}

#[test]
fn a_scan_fetches_in_parallel_and_only_its_own_blocks_which_then_serve_offline() {
    let Some(kubo) = Kubo::start() else { return };
    let graph = published(&kubo, &triples(0, 300_000));
    let (active, most) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
    let peak = most.clone();
    let slow = Proxy::start(&kubo.gateway, move |request| {
        peak.fetch_max(active.fetch_add(1, Ordering::Relaxed) + 1, Ordering::Relaxed);
        thread::sleep(Duration::from_millis(100));
        active.fetch_sub(1, Ordering::Relaxed);
        request.pass()
    });
    let (home, scan) = (Home::new(), ["query", "--graph", &graph, "SELECT * { ?s <urn:x:p3> ?o }"]);
    let answer = home.run(&[&scan[..], &["--gateway", &slow.url]].concat()).notes("against its CID").ok();
    let requests = slow.take();
    assert_eq!(answer.lines().count(), 1 + 42_857);
    assert!(most.load(Ordering::Relaxed) > 2);
    assert_eq!(BTreeSet::from_iter(requests.iter().map(|request| &request.target)).len(), requests.len());

    kubo.process.kill();
    assert!(home.run(&[&scan[..], &["--ipfs", &kubo.api, "--rpc", &kubo.api]].concat()).ok() == answer);
    for cid in home.blocks() {
        let bytes = home.client().block(&cid).unwrap().unwrap();
        home.lose(&cid);
        home.run(&scan).fails(1, &format!("block {cid} is missing"));
        let server = Proxy::start("", move |_| reply(200, "", &bytes));
        home.run(&[&scan[..], &["--gateway", &server.url]].concat()).ok();
    }
}

#[test]
fn a_server_that_lies_hangs_or_fails_is_named_or_passed_over_and_nothing_false_is_cached() {
    let Some(kubo) = Kubo::start() else { return };
    let graph = published(&kubo, DRUGS);
    type Fault = fn(&Request) -> Vec<u8>;
    let faults: [(Fault, &str); 6] = [
        (
            |request| reply(200, "", &[&request.forward().unwrap().1[..], b"!"].concat()),
            "it sent bytes that do not match the CID",
        ),
        (
            |request| reply_with_trailer(&request.forward().unwrap().1[..9], "cut"),
            "it failed while it answered: \"cut\"",
        ),
        (|_| reply(200, "", &[0; 2 << 20]), "its reply is larger than the limit"),
        (|_| reply(429, "", b""), "429"),
        (|_| reply(302, "location: http://127.0.0.1:1/\r\n", b""), "302"),
        (
            |_| loop {
                thread::park()
            },
            "no answer in 2.0 s",
        ),
    ];
    thread::scope(|scope| {
        for (fault, reason) in faults {
            for (flag, upstream) in [("--gateway", &kubo.gateway), ("--ipfs", &kubo.api)] {
                let (bad, home, graph, honest) = (Proxy::start(upstream, fault), Home::new(), &graph, &kubo.gateway);
                scope.spawn(move || {
                    let query = ["query", "--graph", graph, COUNT, "--ipfs-timeout", "2", flag, &bad.url];
                    home.run(&query)
                        .fails(1, &format!("block {} could not be fetched: {}: {reason}", &graph[7..], bad.url));
                    assert!(home.blocks().is_empty());
                    assert_eq!(home.run(&[&query[..], &["--gateway", honest]].concat()).ok(), "?n\n4\n");
                    assert_eq!(BTreeSet::from_iter(bad.take().into_iter().map(|request| request.target)).len(), 1);
                });
            }
        }
    });

    let count = AtomicUsize::new(0);
    let busy = Proxy::start(&kubo.gateway, move |request| match count.fetch_add(1, Ordering::Relaxed) % 2 {
        0 => reply(429, "", b""),
        _ => request.pass(),
    });
    let home = Home::with(&[("gateway", &format!("{}/ipfs/", busy.url))]);
    home.run(&["check", &graph]).ok();
    home.blocks().iter().for_each(|cid| home.damage(cid));
    assert_eq!(home.run(&["query", "--graph", &graph, COUNT]).ok(), "?n\n4\n", "a damaged copy is fetched again");
}

#[test]
fn a_block_that_nobody_has_is_named_after_a_bounded_wait() {
    let Some(kubo) = Kubo::start() else { return };
    let graph = published(&kubo, &triples(0, 20_000));
    let lost = kubo.ipfs(&["dag", "resolve", &format!("{}/trees/0/0/1/0/0/0", &graph[7..])]);
    kubo.ipfs(&["pin", "rm", &graph[7..]]);
    kubo.ipfs(&["block", "rm", lost.trim()]);

    let home = Home::with(&[("ipfs", &kubo.api), ("ipfs_timeout", "2")]);
    let reason = format!("block {} could not be fetched", lost.trim());
    home.run(&["export", &graph]).fails(1, &reason);
    home.run(&["check", &graph]).fails(1, &reason);
    home.run(&["query", "--graph", &graph, "SELECT * { OPTIONAL { ?s ?p ?o } }"]).fails(1, &reason);
    home.run(&["pin", &graph]).fails(1, "no peer that it reaches has them");
    assert!(!kubo.holds(&graph[7..]));
}

#[test]
fn a_node_fetches_what_the_registry_holds_and_nothing_else_that_a_request_names() {
    let Some(((anvil, home, registry), kubo)) = Anvil::deployed().zip(Kubo::start()) else { return };
    let (stranger, unregistered) = (Kubo::start().unwrap(), published(&kubo, "[] a 1 ."));
    stranger.connect(&kubo);
    home.feed(&["publish", "drugs", "-", "--ipfs", &kubo.api], DRUGS).ok();
    let chain = [("rpc", &*anvil.url), ("registry", &registry)];
    for source in [["--ipfs", &stranger.api], ["--gateway", &kubo.gateway]] {
        let node = Home::with(&chain);
        let server = Server::start(&node, &source);
        assert_eq!(server.ask("/sparql", &format!("ASK FROM <dkg:{unregistered}> {{}}")).0, 409);
        assert_eq!(serve::reply(server.get(&format!("/ipfs/{}?format=raw", &unregistered[7..]))).0, 404);
        let claimed = json!({ "name": "drugs", "version": 1, "root": "0".repeat(64), "cid": &unregistered[7..] });
        let request = json!({ "version": 1, "query": COUNT, "graph": "drugs", "graphs": [[claimed]] }).to_string();
        assert_eq!(serve::reply(serve::http().post(format!("{}/proof", server.url)).body(request)).0, 409);
        assert!(node.blocks().is_empty());
        assert_eq!(Home::with(&chain).run(&["query", COUNT, "--node", &server.url]).ok(), "?n\n4\n");
    }
}

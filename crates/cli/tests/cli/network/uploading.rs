//! Publishing through Kubo.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hexaproof::Cid;
use hexaproof_blocks::CarReader;
use serde_json::json;

use super::daemons::{Anvil, Kubo};
use super::proxy::{Proxy, Request, reply, reply_with_trailer};
use crate::data;
use crate::home::{DRUGS, Home, text};
use crate::store::triples;

fn is_import(request: &Request) -> bool {
    request.target.starts_with("/api/v0/dag/import")
}

/// The blocks of the one upload in `requests`.
fn uploaded(requests: &[Request]) -> BTreeSet<Cid> {
    let [import] = &Vec::from_iter(requests.iter().filter(|request| is_import(request)))[..] else {
        panic!("not one upload")
    };
    let start = import.body.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4;
    let end = import.body.windows(4).rposition(|bytes| bytes == b"\r\n--").unwrap();
    let mut car = CarReader::new(&import.body[start..end]).unwrap();
    std::iter::from_fn(|| car.block().unwrap()).map(|block| *block.cid()).collect()
}

#[test]
fn watdiv_goes_in_one_upload_of_few_blocks_and_an_update_sends_only_its_own() {
    let Some((kubo, folder)) = Kubo::start().zip(data::folder("watdiv/scale-1")) else { return };
    let proxy = Proxy::start(&kubo.api, Request::pass);
    let (home, file) = (Home::with(&[("ipfs", &proxy.url)]), folder.join("data.nt.zst"));
    let publish = || home.run(&["publish", "watdiv", file.to_str().unwrap(), "--json"]).json();
    let (first, requests, before) = (publish(), proxy.take(), home.blocks());
    assert_eq!((uploaded(&requests), &first["blocks_sent"], requests.len()), (before.clone(), &json!(before.len()), 2));
    assert!(before.len() <= 500 && kubo.holds(text(&first, "cid")));
    assert_eq!(publish()["blocks_sent"], 0);

    let second = home.run(&["update", "watdiv", "INSERT DATA { <urn:x:s> a 1 }", "--json"]).json();
    assert_eq!(uploaded(&proxy.take()), &home.blocks() - &before);
    assert!(second["blocks_sent"].as_u64().unwrap() < 30 && kubo.holds(text(&second, "cid")));

    // A daemon that lacks the version before gets everything.
    let other = Kubo::start().unwrap();
    let third = home.run(&["update", "watdiv", "INSERT DATA { <urn:x:s> a 2 }", "--json", "--ipfs", &other.api]).json();
    assert!(other.holds(text(&third, "cid")));
}

#[test]
fn an_owner_with_an_empty_home_updates_from_a_few_blocks() {
    let Some(((_anvil, home, _), kubo)) = Anvil::deployed().zip(Kubo::start()) else { return };
    home.write("about.txt", "About");
    home.feed(&["publish", "big", "-", "--ipfs", &kubo.api, "--metadata", "about.txt"], triples(0, 60_000)).ok();
    let all = home.blocks().len();
    assert_eq!(home.run(&["gc", "--json"]).json()["blocks"], 0, "nothing confirms that there is another copy");
    assert_eq!(home.run(&["gc", "--json", "--ipfs", &kubo.api]).json()["blocks"], all, "the home is only a cache");
    kubo.ipfs(&["repo", "gc"]);

    let report = home.run(&["update", "big", "INSERT DATA { <urn:x:s> a 1 }", "--json", "--ipfs", &kubo.api]).json();
    assert!(home.blocks().len() < all / 2 && kubo.holds(text(&report, "cid")));
    home.run(&["update", "big", "INSERT DATA { <urn:x:s> a 2 }"]).fails(1, "is missing");
    assert_eq!(home.run(&["check", "big", "--json", "--gateway", &kubo.gateway]).json()["triples"], 60_001);
    assert_eq!(home.run(&["info", "big", "--metadata", "--ipfs", &kubo.api]).ok(), "About");
}

#[test]
fn when_kubo_is_killed_in_a_publish_the_chain_is_untouched_and_running_it_again_completes_it() {
    let Some(((_anvil, home, _), kubo)) = Anvil::deployed().zip(Kubo::start().map(Arc::new)) else { return };
    let victim = kubo.clone();
    let proxy = Proxy::start(&kubo.api, move |request| {
        if is_import(request) {
            let _upload = request.forward_half();
            victim.process.kill();
        }
        request.pass()
    });
    let publish = |url: &str| home.feed(&["publish", "big", "-", "--json", "--ipfs", url], triples(0, 60_000));
    publish(&proxy.url).fails(1, "cannot use Kubo at");
    publish(&kubo.api).fails(1, "refused");
    home.run(&["info", "big"]).fails(1, "none yet");

    let restarted = kubo.restart();
    let report = publish(&restarted.api).json();
    assert!(report["version"] == 1 && restarted.holds(text(&report, "cid")));
}

#[test]
fn nothing_goes_on_the_chain_unless_kubo_confirms_the_pin() {
    let Some(kubo) = Kubo::start() else { return };
    let home = Home::new();
    type Fault = fn(&Request) -> Vec<u8>;
    let faults: [(Fault, &str); 7] = [
        (
            |request| reply_with_trailer(&request.forward().unwrap().1, "disk full"),
            "failed while it answered: \"disk full\"",
        ),
        (
            |_| reply(200, "", b"{\"Root\":{\"Cid\":{\"/\":\"x\"},\"PinErrorMsg\":\"no room\"}}\n"),
            "could not pin: \"no room\"",
        ),
        (|_| reply(200, "", b"{\"Root\":{\"Cid\":{\"/\":\"another\"},\"PinErrorMsg\":\"\"}}\n"), "did not confirm"),
        (|_| reply(200, "", b""), "did not confirm"),
        (|_| reply(200, "", &[b'{'; 100_000]), "larger than the limit"),
        (|_| reply(500, "", br#"{"Message":"repo is read-only","Code":0,"Type":"error"}"#), ": \"repo is read-only\""),
        (
            |_| loop {
                std::thread::park()
            },
            "no answer in 2.0 s",
        ),
    ];
    for (salt, (fault, reason)) in faults.into_iter().enumerate() {
        let proxy =
            Proxy::start(&kubo.api, move |request| if is_import(request) { fault(request) } else { request.pass() });
        home.feed(&["publish", "drugs", "-", "--ipfs", &proxy.url, "--ipfs-timeout", "2"], triples(salt, 9))
            .fails(1, reason);
    }
    home.feed(&["publish", "drugs", "-", "--ipfs", &kubo.gateway], DRUGS).fails(1, "a gateway goes in --gateway");
    home.run(&["info", "drugs"]).fails(1, "none yet");

    let count = AtomicUsize::new(0);
    let busy = Proxy::start(&kubo.api, move |request| match count.fetch_add(1, Ordering::Relaxed) % 2 {
        0 => reply(429, "", b""),
        _ => request.pass(),
    });
    let report =
        home.feed(&["publish", "drugs", "-", "--json", "--ipfs", &format!("{}/api/v0/", busy.url)], DRUGS).json();
    assert!(kubo.holds(text(&report, "cid")));
}

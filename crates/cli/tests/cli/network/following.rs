//! `pin` and `follow`.

use serde_json::json;

use super::daemons::{Anvil, Kubo, Process};
use super::proxy::{Proxy, Request, reply, reply_with_trailer};
use crate::home::{DRUGS, Home, text};
use crate::serve::Server;
use crate::store::triples;

#[test]
fn pin_takes_a_graph_from_the_home_the_swarm_or_a_gateway() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let Some([first, peer, alone]) = Kubo::start().map(|first| [first, Kubo::start().unwrap(), Kubo::start().unwrap()])
    else {
        return;
    };
    home.write("about.txt", "About");
    home.feed(&["publish", "drugs", "-", "--metadata", "about.txt"], triples(0, 9000)).ok();
    let info = home.run(&["info", "drugs", "--json"]).json();
    let holds = |kubo: &Kubo| kubo.holds(text(&info, "cid")) && kubo.holds(text(&info, "metadata"));
    let empty = || Home::with(&[("rpc", &anvil.url), ("registry", &registry), ("ipfs_timeout", "2")]);

    home.run(&["pin", "drugs", "--ipfs", &first.api]).ok();
    peer.connect(&first);
    for (fault, reason) in [(reply(200, "", b"{}\n"), "did not confirm"), (reply_with_trailer(b"{}\n", "full"), "full")]
    {
        let respond =
            move |request: &Request| if request.target.contains("pin/add") { fault.clone() } else { request.pass() };
        empty()
            .run(&["pin", "drugs", "--ipfs", &Proxy::start(&peer.api, respond).url, "--ipfs-timeout", "30"])
            .fails(1, reason);
    }
    empty().run(&["pin", "drugs", "--ipfs", &peer.api, "--ipfs-timeout", "30"]).ok();
    empty().run(&["pin", "drugs", "--ipfs", &alone.api, "--gateway", &first.gateway]).ok();
    assert!(holds(&first) && holds(&peer) && holds(&alone));
    for _ in 0..2 {
        empty().run(&["pin", "drugs", "--remove", "--ipfs", &peer.api]).ok();
        assert!(!holds(&peer));
    }

    let keeper = empty();
    keeper.run(&["pin", "drugs", "--gateway", &first.gateway]).ok();
    assert_eq!(keeper.run(&["gc", "--json"]).json()["blocks"], 0);
    keeper.run(&["check", "drugs"]).ok();
}

#[test]
fn follow_keeps_up_past_a_graph_that_is_missing_and_through_a_reorganisation() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let chain = [("rpc", &*anvil.url), ("registry", &registry)];
    let (withholder, mirror, server) = (Home::with(&chain), Home::with(&chain), Server::start(&home, &[]));
    withholder.publish("withheld", "[] a 7 .");
    for (name, content) in [("other", "[] a 8 ."), ("drugs", "[] a 1 ."), ("drugs", DRUGS)] {
        home.publish(name, content);
    }
    let follower = Process::start(&mut mirror.command(&[
        "follow",
        "withheld",
        "drugs",
        "later",
        "--interval",
        "50ms",
        "--gateway",
        &server.url,
    ]));
    follower.says("later is not pinned: there is no graph");
    follower.says("withheld:1 is not pinned");
    follower.says("Pinned drugs:2");

    let fork = anvil.call("evm_snapshot", json!([]));
    let orphan = home.publish("drugs", "[] a 3 .");
    follower.says(&format!("Pinned drugs:3 {}", text(&orphan, "cid")));
    anvil.call("evm_revert", json!([fork]));
    for (name, content) in [("drugs", "[] a 4 ."), ("drugs", "[] a 5 ."), ("later", "[] a 6 ."), ("copy", "[] a 7 .")] {
        home.publish(name, content);
    }
    for graph in ["drugs:4", "later:1", "withheld:1"] {
        follower.says(&format!("Pinned {graph}"));
    }
    follower.says(&format!("Pinned drugs:3 {}", text(&home.run(&["info", "drugs:3", "--json"]).json(), "cid")));
    mirror.run(&["gc"]).ok();
    for (graph, code) in [("drugs:2", 0), ("drugs:3", 0), ("withheld", 0), ("drugs:1", 1), ("other", 1)] {
        assert_eq!(mirror.run(&["check", graph]).code, Some(code), "{graph}");
    }

    anvil.process.kill();
    follower.says("Warning: cannot use the RPC");
    assert!(!follower.has_ended());
}

#[test]
fn follow_once_takes_history_and_refuses_what_is_too_large() {
    let Some(((anvil, home, registry), kubo)) = Anvil::deployed().zip(Kubo::start()) else { return };
    for content in [DRUGS, &triples(0, 20_000)] {
        home.feed(&["publish", "drugs", "-", "--ipfs", &kubo.api], content).ok();
    }
    let peer = Kubo::start().unwrap();
    peer.connect(&kubo);
    for source in [["--ipfs", &peer.api], ["--gateway", &kubo.gateway]] {
        let mirror = Home::with(&[("rpc", &anvil.url), ("registry", &registry)]);
        let follow = |more: &[&str]| mirror.run(&[&["follow", "--once"], &source[..], more].concat());
        let limited = follow(&["--history", "--max-size", "100K"]).notes("larger than the limit");
        assert!(
            limited.code == Some(1)
                && limited.stdout.starts_with("Pinned drugs:1 ")
                && !limited.stdout.contains("drugs:2")
        );
        assert!(source[0] != "--ipfs" || !peer.holds(text(&home.run(&["info", "drugs", "--json"]).json(), "cid")));
        assert_eq!(follow(&["--json"]).json()["graph"], "drugs:2");
        follow(&["drugs:1"]).fails(1, "keep it with `pin`");
    }
}

#[test]
fn many_versions_that_nobody_serves_do_not_come_before_another_graph() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let chain = [("rpc", &*anvil.url), ("registry", &registry)];
    let (spammer, mirror, server) = (Home::with(&chain), Home::with(&chain), Server::start(&home, &[]));
    (0..5).for_each(|number| _ = spammer.publish("spam", &format!("[] a {number} .")));
    home.publish("drugs", DRUGS);
    let follower = Process::start(&mut mirror.command(&["follow", "--once", "--history", "--gateway", &server.url]));
    let outcome = follower.outcome().notes("5 pins failed");
    assert!(outcome.stdout.lines().nth(1).unwrap().starts_with("Pinned drugs:1"), "{outcome:?}");
}

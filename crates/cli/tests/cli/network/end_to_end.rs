//! The test network, as its scripts start and stop it.

use std::collections::HashMap;
use std::fs;
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::Command;

use super::daemons::Process;
use super::{eventually, project, tool};
use crate::home::{DRUGS, Home, Outcome, text};
use crate::serve::COUNT;
use crate::store::triples;

pub struct Testnet(PathBuf);

impl Testnet {
    /// The network, and the settings that it prints.
    pub fn up(folder: PathBuf) -> Option<(Self, HashMap<String, String>)> {
        let testnet = tool("anvil").and(tool("ipfs")).map(|_| Self(folder))?;
        let printed = testnet.script("up").ok();
        let set = printed.lines().map(|line| line.trim_start_matches("export ").split_once('=').unwrap());
        Some((testnet, set.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()))
    }

    fn script(&self, name: &str) -> Outcome {
        let mut command = Command::new(project().join("testnet").join(name));
        Outcome::of(command.arg(&self.0).env("HEXAPROOF_BIN", env!("CARGO_BIN_EXE_hexaproof")), &[])
    }
}

impl Drop for Testnet {
    fn drop(&mut self) {
        self.script("down");
    }
}

#[test]
fn a_graph_outlives_the_daemon_that_it_was_published_through() {
    let scratch = Home::new();
    let Some((testnet, set)) = Testnet::up(scratch.path("a net")) else { return };
    testnet.script("up").fails(1, "is in use");
    let set = HashMap::<_, _>::from_iter(set.iter().map(|(name, value)| (&**name, &**value)));
    let home = |more: &[(&str, &str)]| {
        Home::with(&[&[("rpc", set["HEXAPROOF_RPC"]), ("registry", set["HEXAPROOF_REGISTRY"])], more].concat())
    };
    let is_up = |url: &str| TcpStream::connect(url.trim_start_matches("http://")).is_ok();

    let (publisher, mirror) = (home(&[("ipfs", set["HEXAPROOF_IPFS"])]), home(&[("ipfs", set["KUBO_B"])]));
    let follower = Process::start(&mut mirror.command(&["follow"]));
    let content = format!("{DRUGS}{}", triples(0, 20_000));
    let (first, embedded) = (publisher.publish("drugs", &content), Home::new().publish("drugs", &content));
    assert_eq!((&first["root"], &first["cid"]), (&embedded["root"], &embedded["cid"]));
    let second = publisher.run(&["update", "drugs", "INSERT DATA { <urn:x:new> a 1 }", "--json"]).json();
    assert_eq!(follower.says("Pinned drugs:1 "), text(&first, "cid"));
    assert_eq!(follower.says("Pinned drugs:2 "), text(&second, "cid"));

    let pid = fs::read_to_string(testnet.0.join("kubo-a.pid")).unwrap();
    Outcome::of(Command::new("kill").args(["-KILL", pid.split(' ').next().unwrap()]), &[]).ok();
    eventually(|| (!is_up(set["KUBO_A"])).then_some(()));

    let everything = ["query", "--graph", "drugs", "SELECT * { ?s ?p ?o } ORDER BY ?s ?p ?o"];
    let expected = publisher.run(&everything).ok();
    assert_eq!(expected.lines().count(), 1 + 20_005);
    for way in [
        &["--node", set["NODE_B"]][..],
        &["--ipfs", set["KUBO_B"]],
        &["--gateway", set["GATEWAY_B"]],
        &["--gateway", set["NODE_B"]],
    ] {
        let outcome = home(&[]).run(&[&everything, way].concat());
        assert!(outcome.notes(&format!("from drugs:2 (root {})", text(&second, "root"))).ok() == expected, "{way:?}");
    }
    let both = home(&[]).run(&["query", "--graph", "drugs:1", COUNT, "--node", set["NODE_A"], "--node", set["NODE_B"]]);
    assert_eq!(both.notes(&format!("{} lags behind", set["NODE_A"])).ok(), "?n\n20004\n");

    testnet.script("down").ok();
    assert!(!testnet.0.exists() && !set.values().any(|url| url.starts_with("http") && is_up(url)));
}

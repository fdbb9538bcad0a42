//! Clients that others wrote.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::{Value, json};

use super::daemons::{ANVIL_KEY, Anvil, Kubo};
use super::{project, tool};
use crate::home::{Home, Outcome, text};
use crate::serve::Server;

type Rows = Vec<BTreeMap<String, String>>;

fn client(program: impl AsRef<std::ffi::OsStr>, script: &str, arguments: &[&str]) -> Value {
    let mut command = Command::new(program);
    command.arg(project().join("testnet/clients").join(script)).args(arguments).env("no_proxy", "127.0.0.1");
    Outcome::of(&mut command, &[]).json()
}

fn sorted(rows: Value) -> Rows {
    let mut rows: Rows = serde_json::from_value(rows).unwrap();
    rows.sort();
    rows
}

#[test]
fn sparql_wrapper_and_comunica_get_right_answers_from_a_gateway() {
    let Some(((anvil, home, registry), python)) = Anvil::deployed().zip(tool("python/bin/python")) else { return };
    let batch = |n: u32| {
        format!("<urn:x:b{n}> <urn:x:size> {n} ; <urn:x:from> [ <urn:x:name> \"Zoë \\\"{}\\\"\"@en ] .\n", n % 3)
    };
    home.publish("batches", &String::from_iter((0..250).map(batch)));
    let (node, empty) = (Server::start(&home, &[]), Home::with(&[("rpc", &anvil.url), ("registry", &registry)]));
    let gateway = Server::start(&empty, &["--node", &node.url]);
    let [endpoint, fragments] = ["sparql", "fragments"].map(|route| format!("{}/graphs/batches/{route}", gateway.url));

    let joined = (0..250).filter(|n| n % 3 == 1).map(|n| json!({ "b": format!("urn:x:b{n}"), "size": n.to_string() }));
    for (query, expected) in [
        (
            "SELECT ?b ?size { ?b <urn:x:size> ?size ; <urn:x:from> ?f . ?f <urn:x:name> 'Zoë \"1\"'@en }",
            joined.collect(),
        ),
        (
            "SELECT (COUNT(*) AS ?n) (SUM(?size) AS ?sum) { ?b <urn:x:size> ?size }",
            json!([{ "n": "250", "sum": "31125" }]),
        ),
    ] {
        let expected = sorted(expected);
        for method in ["GET", "POST"] {
            assert_eq!(sorted(client(&python, "sparql_wrapper.py", &[&endpoint, method, query])), expected);
        }
        for source in [["auto", &endpoint], ["auto", &fragments]] {
            assert_eq!(
                sorted(client("node", "comunica.js", &[&source[..], &[query]].concat())),
                expected,
                "{source:?}"
            );
        }
    }
    assert!(empty.blocks().is_empty());
}

#[test]
fn cast_reads_and_writes_the_contracts() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let cast = |arguments: &[&str]| {
        Outcome::of(Command::new(tool("cast").unwrap()).args(arguments).args(["--rpc-url", &anvil.url]), &[])
            .ok()
            .trim()
            .to_owned()
    };
    let report = home.feed(&["publish", "drugs", "-", "--json", "--license", "MIT"], "[] a 1 .").json();
    let graph = cast(&["call", &registry, "resolve(string)(address)", "drugs"]);
    assert_eq!(cast(&["call", &graph, "rootOf(uint64)(bytes32)", "1"]), text(&report, "root"));
    assert_eq!(cast(&["call", &graph, "license()(string)"]), "\"MIT\"");
    assert_eq!(cast(&["call", &graph, "owner()(address)"]), home.run(&["account"]).ok().trim());

    let cid = hex::encode(text(&report, "cid").parse::<hexaproof::Cid>().unwrap().to_bytes());
    let create = ["send", &registry, "create(string,bytes32,bytes,string,bytes)", "--private-key", ANVIL_KEY];
    cast(&[&create[..], &["copy", text(&report, "root"), &cid, "", "0x"]].concat());
    assert_eq!(home.run(&["triples", "copy", "--count"]).ok(), "1\n");
    cast(&[&create[..], &["false", &"1".repeat(64), &cid, "", "0x"]].concat());
    home.run(&["triples", "false"]).fails(1, "does not have the root that the chain holds");
    home.run(&["pin", "false"]).fails(1, "does not have the root that the chain holds");
}

#[test]
fn ipfs_and_the_ipld_libraries_read_the_blocks() {
    let Some((kubo, _)) = Kubo::start().zip(tool("python/bin/python")) else { return };
    let home = Home::with(&[("ipfs", &kubo.api)]);
    let report = home.publish("big", &crate::store::triples(0, 30_000));
    let cid = text(&report, "cid");
    let manifest: Value = serde_json::from_str(&kubo.ipfs(&["dag", "get", cid])).unwrap();
    assert_eq!((&manifest["hexastore"], &manifest["trees"][0][2]), (&json!(1), &json!(30_000)));
    let index: Value = serde_json::from_str(&kubo.ipfs(&["dag", "get", &format!("{cid}/trees/0/0")])).unwrap();
    assert_eq!(index[1].as_array().unwrap().iter().map(|link| link[0][2].as_u64().unwrap()).sum::<u64>(), 30_000);

    home.write("ours.car", home.command(&["export", "big", "--format", "car"]).output().unwrap().stdout);
    let exported = crate::serve::http().get(format!("{}/ipfs/{cid}?format=car", kubo.gateway)).send().unwrap();
    home.write("kubo.car", exported.bytes().unwrap());
    for file in ["ours.car", "kubo.car"] {
        let found = client("node", "car.js", &[home.path(file).to_str().unwrap()]);
        assert_eq!(found, json!({ "root": cid, "blocks": report["blocks_sent"], "triples": 30_000 }));
    }
    assert_eq!(
        Home::new().run(&["import", "big", home.path("kubo.car").to_str().unwrap(), "--json"]).json()["root"],
        report["root"]
    );
}

//! `list`, `info`, `log`, `transfer` and `account`.

use serde_json::{Value, json};

use crate::home::{DRUGS, Home, text};

/// The first `columns` words of each row of a table.
fn table(output: &str, columns: usize) -> Vec<String> {
    output.lines().skip(2).map(|row| Vec::from_iter(row.split_whitespace().take(columns)).join(" ")).collect()
}

fn account(home: &Home, name: &str) -> String {
    home.run(&["account", "--account", name]).ok().trim_end().to_owned()
}

#[test]
fn account_prints_only_an_address_that_lasts() {
    let home = Home::new();
    let output = home.run(&["account"]).ok();
    let address = output.strip_suffix('\n').unwrap();
    assert_eq!(hex::decode(address.strip_prefix("0x").unwrap()).unwrap().len(), 20);
    assert_eq!(home.run(&["account", "--json"]).json(), json!({ "address": address }));
    assert_ne!(account(&home, "bob"), address);
}

#[test]
fn list_shows_each_graph_at_its_latest_version() {
    let home = Home::new();
    assert_eq!(home.run(&["list"]).notes("no graphs yet").ok(), "");
    home.publish("zinc", DRUGS);
    home.publish("drugs", DRUGS);
    let latest = home.publish("zinc", "");
    assert_eq!(table(&home.run(&["list"]).ok(), 2), ["zinc 2", "drugs 1"]);
    let list = home.run(&["list", "--json"]).json();
    assert_eq!((text(&list[0], "root"), text(&list[1], "name")), (text(&latest, "root"), "drugs"));
}

#[test]
fn info_describes_one_version() {
    let home = Home::new();
    home.write("drugs.trig", format!("{DRUGS} :g {{ :a :b :c }}"));
    let first = home.run(&["publish", "drugs", "drugs.trig", "--license", "CC0-1.0", "--json"]).json();
    home.publish("drugs", "");
    let info = home.run(&["info", "drugs:1", "--json"]).json();
    let fields = ["name", "version", "latest", "root", "cid", "triples", "in_named_graphs", "license", "owner"];
    assert_eq!(
        Value::from_iter(fields.map(|field| info[field].clone())),
        json!(["drugs", 1, 2, first["root"], first["cid"], 5, 1, "CC0-1.0", account(&home, "default")])
    );
    let plain = home.run(&["info", &format!("ipfs://{}", text(&first, "cid"))]).ok();
    assert!(plain.contains(text(&first, "root")) && plain.contains("triples          5\n"), "{plain}");
}

#[test]
fn a_licence_cannot_control_the_terminal() {
    let home = Home::new();
    home.feed(&["publish", "drugs", "-", "--syntax", "ttl", "--license", "\x1b[2J"], DRUGS).ok();
    for command in [&["list"][..], &["info", "drugs"]] {
        assert!(home.run(command).ok().contains("\\u001B[2J"));
    }
}

#[test]
fn log_lists_versions_oldest_first() {
    let home = Home::new();
    let reports = [DRUGS, "", "[] a [] ."].map(|trig| home.publish("drugs", trig));
    let log = home.run(&["log", "drugs", "--json"]).json();
    let brief = |version: &Value| json!([version["version"], version["root"], version["cid"]]);
    assert_eq!(Vec::from_iter(log.as_array().unwrap().iter().map(brief)), reports.each_ref().map(brief));
    assert_eq!(table(&home.run(&["log", "drugs"]).ok(), 1), ["1", "2", "3"]);
}

#[test]
fn ownership_moves_when_the_offer_is_accepted() {
    let home = Home::with_drugs();
    let (alice, bob) = (account(&home, "default"), account(&home, "bob"));
    let publish = |account| home.feed(&["publish", "drugs", "-", "--syntax", "ttl", "--account", account], "");
    home.run(&["transfer", "drugs", &bob, "--account", "bob"]).fails(1, &alice);
    let offered = home.run(&["transfer", "drugs", &bob, "--json"]).json();
    assert_eq!((text(&offered, "owner"), text(&offered, "pending_owner")), (&*alice, &*bob));
    publish("bob").fails(1, &alice);
    home.run(&["transfer", "drugs", "--accept", "--account", "carol"]).fails(1, "drugs");
    let accepted = home.run(&["transfer", "drugs", "--accept", "--account", "bob"]).ok();
    assert_eq!(accepted, format!("drugs now belongs to {bob}.\n"));
    publish("default").fails(1, &bob);
    publish("bob").ok();
}

#[test]
fn an_offer_can_be_withdrawn() {
    let home = Home::with_drugs();
    assert!(home.run(&["transfer", "drugs", &account(&home, "bob")]).ok().starts_with("Offered drugs"));
    assert!(home.run(&["transfer", "drugs", &format!("0x{:040}", 0)]).ok().contains("no longer on offer"));
    home.run(&["transfer", "drugs", "--accept", "--account", "bob"]).fails(1, "drugs");
}

#[test]
fn an_unknown_graph_or_version_lists_what_exists() {
    let home = Home::with_drugs();
    home.publish("drugs", "");
    home.publish("labs", "");
    for (graph, listing) in
        [("drugz", "the registry has: drugs, labs"), ("drugs:3", "versions 1 to 2"), ("labs:0", "only version 1")]
    {
        for command in ["info", "log", "export", "triples"] {
            home.run(&[command, graph]).fails(1, listing);
        }
        home.run(&["query", "--graph", graph, "ASK {}"]).fails(1, listing);
        home.run(&["query", &format!("ASK FROM <dkg:{graph}> {{ ?s ?p ?o }}")]).fails(1, listing);
        home.run(&["query", &format!("ASK {{ GRAPH <dkg:{graph}> {{ ?s ?p ?o }} }}")]).fails(1, listing);
    }
    home.run(&["transfer", "drugz", "--accept"]).fails(1, "drugs, labs");
    Home::new().run(&["info", "drugs"]).fails(1, "none yet");
}

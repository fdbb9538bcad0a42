//! Curated and reputation lists, and queries over lists.

use serde_json::json;

use crate::home::Home;
use crate::serve::{COUNT, Server};

fn with_graphs() -> Home {
    let home = Home::new();
    ["a", "b", "c"].iter().for_each(|name| _ = home.publish(name, &format!("<urn:x:{name}> a 1 .")));
    home
}

#[test]
fn a_query_of_a_list_reads_its_graphs_as_they_are_now() {
    let home = with_graphs();
    let list = home.made("default", "list create Mine\x1b[2J");
    let graph = format!("list:{list}");
    assert_eq!(home.run(&["query", COUNT, "--graph", &graph]).ok(), "?n\n0\n");
    home.curate("default", &format!("list add {list} c a c")).ok();
    assert_eq!(home.members(&graph), "a c");
    assert_eq!(home.report("bob", &format!("list show dkg:{graph}"))["items"], json!(["a", "c"]));
    assert_eq!(home.run(&["info", "a", "--json"]).json()["listings"][0]["address"], list);
    for shown in
        [home.run(&["info", "a"]).ok(), home.made("bob", "list show"), home.made("bob", &format!("list show {list}"))]
    {
        assert!(shown.contains("Mine\\u001B") && !shown.contains('\x1b'), "{shown}");
    }

    let server = Server::start(&home, &[]);
    assert_eq!(server.ask(&format!("/graphs/{graph}/sparql"), COUNT).1, "?n\n2\n");
    assert_eq!(server.ask(&format!("/graphs/list:0x{}/sparql", "1".repeat(40)), COUNT).0, 404);
    let proof = home.prove(&[COUNT, "--graph", &graph, "--node", &server.url]);
    assert_eq!(home.verify(&proof, &["--graph", &graph]).ok(), "?n\n2\n");
    home.skip("1h");
    ["b", "a"].iter().for_each(|name| _ = home.publish(name, "[] a 1, 2 ."));
    home.verify(&proof, &[]).fails(3, "stale");
    home.verify(&proof, &["--allow-stale"]).ok();
    let timeline = home.prove(&[COUNT, "--graph", &graph, "--from", "2020-01-01", "--to", "2100-01-01"]);
    assert_eq!(home.verify(&timeline, &[]).ok(), "# a:1\n?n\n1\n\n# a:1 c:1\n?n\n2\n\n# a:2 c:1\n?n\n3\n");
    assert_eq!(home.run(&["follow", "--once", &graph]).ok().lines().count(), 2);

    home.publish("d", "");
    let proof = home.prove(&[COUNT, "--graph", &graph]);
    Home::new().verify(&proof, &[]).fails(3, "there is no list at");
    assert_eq!(home.report("bob", "list show --graph c")[0]["address"], list);
    for (change, undo) in [("add", "remove"), ("remove", "add")] {
        let item = if change == "add" { "d" } else { "c" };
        home.curate("default", &format!("list {change} {list} {item}")).ok();
        home.verify(&proof, &["--allow-stale"]).fails(3, "not for the trusted graphs");
        home.curate("default", &format!("list {undo} {list} {item}")).ok();
    }
    home.verify(&proof, &[]).ok();
}

#[test]
fn lists_of_lists_may_share_graphs_and_hold_themselves() {
    let home = with_graphs();
    let [top, inner] = ["Top", "Inner"].map(|title| home.made("default", &format!("list create {title} --of-lists")));
    let [left, right] = ["Left", "Right"].map(|title| home.made("default", &format!("list create {title}")));
    for (list, items) in [
        (&left, "a b"),
        (&right, "b"),
        (&inner, &format!("{right} {top}")),
        (&top, &format!("{left} list:{inner} {top}")),
    ] {
        home.curate("default", &format!("list add {list} {items}")).ok();
    }
    assert_eq!(home.members(&format!("list:{top}")), "a b");
    assert_eq!(home.members(&format!("list:{inner}:unconvicted")), "a b");
    home.curate("default", &format!("list add {top} a")).fails(1, "this list holds lists");
}

#[test]
fn what_is_no_list_or_not_ones_own_is_refused() {
    let home = with_graphs();
    let (list, bob) = (home.made("default", "list create Mine"), home.address_of("bob"));
    let graph = home.run(&["info", "a", "--json"]).json()["address"].as_str().unwrap().to_owned();
    for address in [&bob, &graph] {
        home.run(&["query", COUNT, "--graph", &format!("list:{address}")]).fails(1, "there is no list at");
        home.curate("default", &format!("list add {address} a")).fails(1, "there is no list at");
    }
    home.run(&["query", COUNT, "--graph", "list:a"]).fails(1, "does not name a graph");
    home.curate("bob", &format!("list add {list} a")).fails(1, "is not its owner");
    home.curate("default", &format!("list add {list} a nothing")).fails(1, "there is no graph called");
    home.curate("default", &format!("list add {list} a:1")).fails(1, "without its version");
    home.curate("default", &format!("tcr apply {list} a")).fails(1, "is a curated list, and not a token-curated one");
    home.curate("default", &format!("list create {}", "x".repeat(257))).fails(1, "the limit is 256");
    assert_eq!(home.report("bob", &format!("list show {list}"))["count"], 0);
}

#[test]
fn scores_follow_the_attested_weights() {
    let home = with_graphs();
    let list = home.made("default", "reputation create Experts --threshold 5");
    home.curate("bob", &format!("reputation vote {list} a")).fails(1, "has no weight");
    for (who, weight, graphs) in [("bob", 3, ["a", "b"]), ("carol", 2, ["b", "b"])] {
        home.curate("default", &format!("reputation attest {list} {} {weight}", home.address_of(who))).ok();
        graphs.iter().for_each(|graph| _ = home.curate(who, &format!("reputation vote {list} {graph}")).ok());
    }
    let scores =
        json!([{ "graph": "b", "score": "5", "listed": true }, { "graph": "a", "score": "3", "listed": false }]);
    assert_eq!(home.report("dave", &format!("reputation scores {list}")), scores);
    assert_eq!(home.members(&format!("list:{list}")), "b");

    home.curate("default", &format!("reputation attest {list} {} 7", home.address_of("bob"))).ok();
    assert_eq!(home.members(&format!("list:{list}")), "a b");
    assert_eq!(home.report("bob", &format!("reputation vote {list} b --retract"))["score"], "2");
    home.curate("dave", &format!("reputation recount {list} {}", home.address_of("bob"))).ok();
    assert_eq!(home.members(&format!("list:{list}")), "a");
}

#[test]
fn a_list_is_read_to_its_end_or_refused_for_its_size() {
    let home = with_graphs();
    let client = home.client();
    let curation = client.curation();
    let (top, lists) =
        (curation.create_list("", true).unwrap(), (0..1000).map(|_| curation.create_list("", false).unwrap()));
    let lists = Vec::from_iter(lists.map(|list| list.to_string()));
    let lists = Vec::from_iter(lists.iter().map(String::as_str));
    home.curate("default", &format!("list add {} b", lists[998])).ok();
    curation.curated(top).unwrap().update(&[], &lists[..999]).unwrap();
    assert_eq!(home.members(&format!("list:{top}")), "b");
    curation.curated(top).unwrap().update(&[], &lists[999..]).unwrap();
    home.run(&["query", COUNT, "--graph", &format!("list:{top}")]).fails(1, "passes the limit of 1000 lists");

    // A contract that answers every call with 200 items, and so `holdsLists` with true.
    let chain = hexaproof_chain::Chain::embedded(home.path("home/chain")).unwrap();
    let endless = hex::decode("6010600a5f3960105ff360205f5260c86020526119405ff30000").unwrap();
    let (endless, _) = chain.create_contract(&chain.account("bob").unwrap(), &endless, &[]).unwrap();
    home.run(&["query", COUNT, "--graph", &format!("list:{endless}")]).fails(1, "or 100000 items");
}

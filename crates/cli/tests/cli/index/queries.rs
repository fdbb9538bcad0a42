//! Queries of all graphs: with an index that is current, lags, skips a graph or is lost.

use serde_json::json;

use super::liar::Liar;
use super::{ASPIRIN, ASPIRIN_ROWS};
use crate::curation::names;
use crate::home::{Home, text};
use crate::serve::{COUNT, Server};

const HELPS: [&str; 3] = ["update", "weather", "INSERT DATA { <urn:x:aspirin> <urn:x:helps> <urn:x:cold> }"];

fn lose(home: &Home, graph: &str) {
    home.lose(&text(&home.run(&["info", graph, "--json"]).json(), "cid").parse().unwrap());
}

#[test]
fn a_query_opens_only_the_graphs_that_can_match_and_those_that_have_changed() {
    let home = Home::indexed();
    let opened = |query: &str| names(&home.run(&["query", query]));
    assert_eq!(home.run(&["query", ASPIRIN]).notes("epoch 1 of the index").ok(), ASPIRIN_ROWS);
    assert_eq!(opened(ASPIRIN), "drugs genes rival");
    assert_eq!(opened("SELECT * { <urn:x:aspirin> <urn:x:inhibits>/<urn:x:in> [ ?p ?o ] }"), "genes");
    assert_eq!(opened("SELECT * { ?s ?p <urn:x:aspirin> }"), "");
    assert_eq!(opened("SELECT * { ?s ?p ?o } LIMIT 1"), "drugs");
    assert_eq!(
        opened("SELECT * { VALUES ?g { <dkg:rival> <dkg:weather> <dkg:none> } GRAPH ?g { <urn:x:oslo> ?p ?o } }"),
        "weather"
    );
    assert_eq!(home.run(&["query", "SELECT * FROM <urn:x:trial> { ?s ?p ?o }"]).ok().lines().count(), 2);
    assert_eq!(home.run(&["query", COUNT]).ok(), "?n\n10\n");
    let size = |pattern: &str| home.prove(&[&format!("SELECT * {{ GRAPH ?g {{ {pattern} }} }}")]).len();
    assert!(size("<urn:x:no> <urn:x:p>+ ?o") + 150 < size("<urn:x:no> <urn:x:p>* ?o"));

    home.run(&HELPS).ok();
    home.run(&["update", "rival", "CLEAR ALL"]).ok();
    home.publish("new", "<urn:x:aspirin> a <urn:x:Drug> .");
    let rows = "?g\t?o\n<dkg:genes>\t<urn:x:cox1>\n<dkg:new>\t<urn:x:Drug>\n<dkg:weather>\t<urn:x:cold>\n";
    assert_eq!(
        (home.run(&["query", ASPIRIN]).ok(), home.index_report("status")["lag"].clone()),
        (rows.to_owned(), json!(3))
    );
    let saved = home.prove(&[ASPIRIN]);
    assert!(
        home.index("build").ok().starts_with("Anchored epoch 2")
            && home.index("build").ok().starts_with("Epoch 2 is current")
    );
    assert_eq!(home.verify(&saved, &[]).notes("epoch 1").ok(), rows);
    assert_eq!(opened(ASPIRIN), "drugs genes new weather");
    assert!(home.run(&["query", ASPIRIN, "--explain"]).ok().contains("aspirin"));
}

#[test]
fn a_saved_proof_is_checked_against_the_chain_or_the_epochs_root_and_goes_stale() {
    let (home, stranger) = (Home::indexed(), Home::new());
    let (proof, root) = (home.prove(&[ASPIRIN]), text(&home.index_report("status"), "root").to_owned());
    assert_eq!(stranger.verify(&proof, &["--root", &format!("all={root}")]).ok(), ASPIRIN_ROWS);
    stranger.verify(&proof, &["--root", &format!("all=0x{}", "1".repeat(64))]).fails(3, "not a root that was given");
    stranger.verify(&proof, &[]).fails(3, "epoch 1 of the index, which does not exist");
    home.run(&HELPS).ok();
    home.verify(&proof, &[]).fails(3, "leaves out weather:2, which came after its epoch");
    assert_eq!(home.verify(&proof, &["--allow-stale"]).notes("does not use weather:2").ok(), ASPIRIN_ROWS);
}

#[test]
fn the_past_is_answered_through_the_epoch_of_its_time() {
    let home = Home::indexed();
    let now = || {
        let time = text(&home.run(&["curate", "skip-time", "1h", "--json"]).json(), "time").to_owned();
        home.skip("1h");
        time
    };
    let start = now();
    (0..12).for_each(|n| _ = home.publish("other", &format!("[] a {n} .")));
    home.run(&HELPS).ok();
    let middle = now();
    home.run(&["update", "rival", "CLEAR ALL"]).ok();
    home.index("build").ok();
    let end = now();
    for (when, epoch) in [
        (vec!["--at", &start], 1),
        (vec!["--at", &middle], 1),
        (vec!["--at", &end], 2),
        (vec!["--from", &middle, "--to", &end], 1),
    ] {
        let rows = |outcome: crate::home::Outcome| {
            String::from_iter(outcome.ok().lines().filter(|line| !line.starts_with('#')))
        };
        let direct = rows(home.run(&[&["query", ASPIRIN, "--no-index"], &when[..]].concat()));
        let proof = home.prove(&[&[ASPIRIN], &when[..]].concat());
        assert_eq!(rows(home.verify(&proof, &when).notes(&format!("epoch {epoch} of"))), direct, "{when:?}");
    }
    assert!(!home.run(&["query", ASPIRIN, "--at", "2001-01-01"]).stderr.contains("epoch"));
}

#[test]
fn a_graph_that_is_wrongly_skipped_still_appears() {
    let home = Home::new();
    home.publish_four();
    assert_eq!(home.index("build --max-triples 2").notes("skipped a graph: cannot read genes:1").code, Some(0));
    assert_eq!(home.index_report("status")["skipped"], json!(["drugs:1", "genes:1"]));
    assert_eq!(home.run(&["query", ASPIRIN]).notes("epoch 1").ok(), ASPIRIN_ROWS);
    assert_eq!(home.run(&["search", "urn:x:cox"]).ok().lines().count(), 3);
    assert_eq!(home.index("audit").ok(), "Epoch 1 is true.\n");
    assert_eq!(
        (home.index_report("build")["epoch"].clone(), home.index_report("status")["skipped"].clone()),
        (json!(2), json!([]))
    );
}

#[test]
fn only_the_client_leaves_out_a_graph_that_cannot_be_read() {
    let home = Home::indexed();
    let node = Server::start(&home, &[]);
    lose(&home, "weather");
    assert_eq!(home.run(&["query", ASPIRIN]).ok(), ASPIRIN_ROWS);
    home.run(&["query", COUNT]).fails(1, "cannot read weather:1");

    home.publish("lost", "<urn:x:aspirin> a <urn:x:Drug> .");
    lose(&home, "lost");
    for _ in ["as a new graph", "as a skipped one"] {
        home.run(&["query", ASPIRIN]).notes("--allow-partial").fails(1, "cannot read lost:1");
        home.run(&["query", ASPIRIN, "--node", &node.url]).fails(1, "cannot read lost:1");
        for way in [&[][..], &["--node", &node.url], &["--from", "2100-01-01", "--to", "2100-01-02"]] {
            let proof = home.prove(&[&[ASPIRIN, "--allow-partial"], way].concat());
            home.verify(&proof, &[]).fails(3, "--allow-partial");
            assert!(
                home.verify(&proof, &["--allow-partial"])
                    .notes("Partial: the answer leaves out lost.")
                    .ok()
                    .ends_with(ASPIRIN_ROWS)
            );
        }
        home.index("build").notes("cannot read lost:1").ok();
    }
    assert_eq!(
        home.run(&["query", COUNT, "--allow-partial", "--no-index"]).notes("leaves out weather, lost").ok(),
        "?n\n8\n"
    );
    home.run(&["query", COUNT, "--graph", "lost", "--allow-partial"]).fails(1, "cannot read lost:1");
}

#[test]
fn an_index_that_is_lost_is_passed_over_and_made_again_and_gc_keeps_it() {
    let home = Home::indexed();
    home.publish("large", &crate::store::triples(0, 5_000));
    let built = home.index_report("build");
    home.run(&["gc"]).ok();
    assert_eq!(home.run(&["search", ""]).notes("epoch 2").code, Some(0));

    let (node, trie) = (Server::start(&home, &[]), Liar::new(&home).trie(&built));
    let mut packs = Vec::new();
    hexaproof_rgb_trie::Packs::new(trie.store().clone(), 0)
        .walk(trie.cid(), &mut |_| true, &mut |block| {
            packs.push(*block.cid());
            Ok::<_, hexaproof_merkle::Error>(())
        })
        .unwrap();
    assert!(packs.len() > 3);
    packs[1..].iter().for_each(|cid| home.lose(cid));
    for way in [&[][..], &["--node", &node.url]] {
        home.run(&[&["search", ""], way].concat()).notes("every graph was read").notes("epoch 2 of the index").ok();
    }
    home.run(&["update", "large", "CLEAR ALL"]).ok();
    assert_eq!(home.index_report("build")["epoch"], 3);
    assert_eq!(node.ask("/sparql", ASPIRIN), (200, ASPIRIN_ROWS.to_owned()));
    let reply = node.get("/sparql").query(&[("query", ASPIRIN)]).send().unwrap();
    assert!(reply.headers()["hexaproof-epoch"].to_str().unwrap().starts_with("3=0x"));
}

#[test]
fn a_graph_that_is_only_sampled_or_is_ruled_out_may_be_lost() {
    let home = Home::indexed();
    let before = home.blocks();
    let large = home.publish("large", &String::from_iter((0..500).map(|n| format!("<urn:y:{n}> <urn:x:in> {n} ."))));
    let pages =
        Vec::from_iter(home.blocks().difference(&before).copied().filter(|cid| cid.to_string() != text(&large, "cid")));
    home.index("build").ok();
    pages.iter().for_each(|cid| home.lose(cid));
    assert_eq!(names(&home.run(&["query", "SELECT * { ?s <urn:x:inhibits> ?gene . ?gene <urn:x:in> ?z }"])), "genes");

    home.run(&["update", "rival", "CLEAR ALL"]).ok();
    lose(&home, "rival");
    lose(&home, "weather");
    assert_eq!(home.run(&["query", ASPIRIN, "--allow-stale"]).notes("does not use rival:2").ok(), ASPIRIN_ROWS);
}

//! `publish`.

use serde_json::json;

use crate::home::{DRUGS, Home, text};

#[test]
fn reports_the_version_root_and_cid() {
    let home = Home::new();
    home.write("drugs.ttl", DRUGS);
    let report = home.run(&["publish", "drugs", "drugs.ttl", "--json"]).json();
    let (root, cid) = (text(&report, "root"), text(&report, "cid"));
    assert!(root.len() == 66 && cid.starts_with("bafy"), "{report}");
    assert_eq!(json!([report["name"], report["version"], report["triples"]]), json!(["drugs", 1, 4]));

    let plain = home.run(&["publish", "copy", "drugs.ttl"]).ok();
    assert_eq!(plain, format!("Published copy:1, 4 triples\nroot  {root}\ncid   {cid}\n"));
}

#[test]
fn only_new_content_makes_a_version() {
    let home = Home::with_drugs();
    let same = home.publish("drugs", &format!("{DRUGS} :ibuprofen :treats 'fever'@en ."));
    assert_eq!((&same["version"], &same["changed"]), (&json!(1), &json!(false)));
    let next = home.publish("drugs", "");
    assert_eq!(json!([next["version"], next["triples"], next["changed"]]), json!([2, 0, true]));
    assert_eq!(home.publish("drugs", DRUGS)["root"], same["root"]);
}

#[test]
fn files_merge_and_keep_their_blank_nodes_apart() {
    let home = Home::new();
    let statements = "_:a <urn:x:p> <urn:x:o> .\n<urn:x:s> <urn:x:p> <urn:x:o> .\n";
    home.write("a.nt", statements);
    home.write("b.ttl", statements);
    assert_eq!(home.run(&["publish", "merged", "a.nt", "b.ttl", "--json"]).json()["triples"], 3);
}

#[test]
fn relative_iris_resolve_against_the_base() {
    let home = Home::new();
    home.write("data.ttl", "<s> <p> <../o> .");
    home.run(&["publish", "data", "data.ttl", "--base", "http://example.org/a/"]).ok();
    assert_eq!(
        home.run(&["export", "data"]).ok(),
        "<http://example.org/a/s> <http://example.org/a/p> <http://example.org/o> .\n"
    );
}

#[test]
fn a_small_memory_budget_gives_the_same_root() {
    let home = Home::new();
    home.write("data.nt", (0..100_000).map(|n| format!("<urn:x:{n}> <urn:x:p> \"{n}\" .\n")).collect::<String>());
    let root =
        |name, memory| home.run(&["publish", name, "data.nt", "--memory", memory, "--json"]).json()["root"].take();
    assert_eq!(root("small", "1M"), root("large", "1G"));
}

#[test]
fn warns_when_blank_nodes_cannot_be_labelled_from_content() {
    let clique: String = (0..196).map(|n| format!("_:n{} <urn:x:p> _:n{} .\n", n / 14, n % 14)).collect();
    Home::new()
        .feed(&["publish", "clique", "-", "--syntax", "nt"], clique)
        .notes("14 blank nodes are too symmetric")
        .ok();
}

#[test]
fn bad_input_names_its_cause_and_publishes_nothing() {
    let home = Home::new();
    home.write("drugs.ttl", DRUGS);
    home.run(&["publish", "drugs", "drugs.ttl", "absent.ttl"]).fails(1, "cannot read absent.ttl");
    home.run(&["publish", "drugs", "drugs.ttl", "--base", "not an iri"]).fails(1, "the base is not");
    for name in ["all", "Drugs", "drugs:2", "a b"] {
        home.run(&["publish", name, "drugs.ttl"]).fails(1, name);
    }
    assert_eq!(home.run(&["list", "--json"]).json(), json!([]));
}

#[test]
fn writers_at_the_same_time_lose_no_version() {
    let home = Home::with_drugs();
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let publish = |n| {
            let home = &home;
            scope.spawn(move || {
                home.feed(&["publish", "drugs", "-", "--syntax", "ttl", "--json"], format!("[] <urn:x:p> {n} ."))
            })
        };
        Vec::from_iter((0..6).map(publish)).into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let (log, mut published) = (home.run(&["log", "drugs", "--json"]).json(), 0);
    for outcome in outcomes {
        if outcome.code == Some(0) {
            let report = outcome.json();
            assert_eq!(log[report["version"].as_u64().unwrap() as usize - 1]["root"], report["root"]);
            published += 1;
        } else {
            outcome.fails(1, "conflict");
        }
    }
    assert!(published > 0 && log.as_array().unwrap().len() == 1 + published);
}

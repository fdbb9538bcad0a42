//! `query --succinct`, and `verify` of its proofs.

use hexaproof::{Checks, Query};
use hexaproof_sparql::{Limits, Proof};
use serde_json::json;

use super::{BOTH, BOTH_ROWS, classes};
use crate::home::{Home, text};
use crate::serve::{Server, http};

fn select(pattern: &str) -> String {
    format!("PREFIX : <urn:x:> SELECT ?s ?x ?y {{ {pattern} }} ORDER BY ?s ?x ?y")
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "not all of {parts:?} in {text}");
}

#[test]
fn joins_unions_minus_and_not_exists_give_the_same_rows_in_fewer_bytes() {
    let home = Home::accumulated();
    for (pattern, rows) in [
        ("?s a :A, :B", 3),
        ("?s :p ?x ; :q ?y", 12),
        ("?s a :A MINUS { ?s a :OnlyA }", 3),
        ("?s :p ?x FILTER NOT EXISTS { ?s a :OnlyA }", 6),
        ("?s a :A FILTER EXISTS { ?s :q [] }", 3),
        ("{ ?s a :A } UNION { ?s :p ?x } ?s a :B", 9),
        ("?s a ?x { SELECT ?s { ?s a :A MINUS { { ?s a :OnlyA } UNION { ?s a :Rare } } } }", 6),
        ("{ ?s a :A, :B } UNION { ?s a :B ; :p ?x }", 9),
        ("{ ?s a :OnlyA } UNION { ?s a :B } ?s a :A", 700),
        ("?s a :OnlyA, :B", 0),
        ("?s a :A, :B OPTIONAL { ?s :q ?y FILTER (?y > 3) }", 3),
    ] {
        let (plain, succinct) = home.assert_succinct(&[&select(pattern), "--graph", "big"]);
        assert!(succinct * 3 < plain * 2, "{pattern}: {succinct} of {plain}");
        assert_eq!(home.run(&["verify", "proof"]).ok().lines().count(), 1 + rows, "{pattern}");
    }
    assert_says(
        &home.reasons(&[BOTH, "--graph", "big"]),
        &["set proof of 3 values of ?s: witnesses alone take", "accumulator of 700 terms"],
    );
    assert_says(
        &home.run(&["query", BOTH, "--succinct", "--explain"]).ok(),
        &["proved by", "accumulator of 700 terms"],
    );
    let split = select("{ ?s a :OnlyA } UNION { ?s a :B } ?s a :A");
    assert_says(
        &home.reasons(&[&split, "--graph", "big"]),
        &["set proof of 700 values", "a set proof for each branch"],
    );
    assert!(!home.run(&["query", BOTH, "--explain"]).ok().contains("proved by"));
}

#[test]
fn a_witness_serves_wherever_a_set_proof_does_not_and_the_plan_says_why() {
    let home = Home::new();
    let falls_back = |pattern: &str, flags: &[&str], reason: &str| {
        let query = select(pattern);
        let arguments = [&[&query[..], "--graph", "big"], flags].concat();
        let ask = |more: &[&str]| home.run(&[&["query"], &arguments[..], more].concat());
        assert_eq!(ask(&["--succinct"]).notes("the proof has no set proof").ok(), ask(&[]).ok());
        assert_says(&home.reasons(&arguments), &[reason]);
    };
    home.publish("big", &(classes(700) + ":s100 a :Rare ."));
    falls_back("?s a :A, :B", &[], "witnesses only: no epoch of the index can be used");
    home.index("build").ok();
    falls_back("?s a :A, :B", &[], "witnesses only: epoch 1 has no accumulators");
    home.new_setup("small", 699);
    home.index("build --accumulate --threshold 100").ok();
    falls_back("?s a :A, :B", &[], "its set is larger than the setup, which takes 699");
    home.new_setup("large", 1000);
    home.index("build --accumulate --threshold 700").ok();
    home.assert_succinct(&[BOTH, "--graph", "big"]);

    falls_back("?s a :A, :Rare", &[], "its set of 1 is below the threshold of 700");
    falls_back("?s a :A, :Rare", &[], "its accumulator does not make the proof smaller");
    falls_back("?s a :A, :Rare", &[], "no set proof: a set proof here gives");
    falls_back("?s a :A", &[], "it is in no set operation that accumulators serve");
    falls_back("{ ?s a :A } UNION { ?s a :B } ?s :q ?y", &[], "a union of 1397 terms is larger than the setup");
    falls_back("?s a :A, :B", &["--memory", "2M"], "more than the memory limit");
    assert_says(
        &home.reasons(&[&select("?s a :OnlyA, :B"), "--graph", "big"]),
        &["witness of 697 terms for the set proof"],
    );

    home.run(&[
        "update",
        "big",
        "DELETE DATA { <urn:x:s200> a <urn:x:B> . } ; INSERT DATA { <urn:x:new> a <urn:x:A>, <urn:x:B> }",
    ])
    .ok();
    falls_back("?s a :A, :B", &[], "the epoch does not cover big:2");
    home.assert_succinct(&[BOTH, "--graph", "big:1"]);
    home.index("build").ok();
    home.assert_succinct(&[BOTH, "--graph", "big"]);
    assert_says(&home.run(&["verify", "proof"]).ok(), &["<urn:x:new>"]);
    home.run(&["query", BOTH, "--succinct", "--no-index"]).fails(2, "cannot be used with");
}

#[test]
fn sets_of_several_graphs_meet_and_their_blank_nodes_do_not() {
    let (home, data) = (Home::new(), classes(600));
    let half = |class: &str| {
        String::from_iter(
            data.lines()
                .skip(1)
                .flat_map(|line| line.split_inclusive(" . "))
                .filter(|part| part.contains(class))
                .map(|part| part.replace("a :A, :B", &format!("a {class}")) + "\n"),
        )
    };
    let blank = "[] a :A, :B ; :p 'twin' . [] a :A ; :p 'apart' .";
    home.publish("first", &format!("PREFIX : <urn:x:> {} {blank}", half(":A")));
    home.publish("second", &format!("PREFIX : <urn:x:> :inner {{ {} }} {blank} :s400 a :A, :B .", half(":B")));
    home.publish("third", &format!("{data} {blank} :{} a :A, :B .", "long".repeat(100)));
    home.new_setup("ceremony", 2500);
    home.index("build --accumulate --threshold 100").ok();
    let rows = |arguments: &[&str]| {
        home.assert_succinct(arguments);
        home.run(&["verify", "proof"]).ok().lines().count() - 1
    };
    assert_eq!(rows(&[BOTH]), 8);
    assert_eq!(rows(&[BOTH, "--graph", "third"]), 5);
    assert_eq!(rows(&[&select("?s a :A, :B ; :p ?x FILTER isBlank(?s)"), "--graph", "third"]), 1);
    assert_eq!(rows(&[&select("GRAPH <dkg:first> { ?s a :A } GRAPH <dkg:second> { ?s a :B }")]), 3);
    assert_eq!(rows(&[&select("GRAPH <dkg:first> { ?s a :A } GRAPH :inner { ?s a :B }"), "--graph", "second"]), 3);
    home.publish("late", "<urn:x:late> a <urn:x:A>, <urn:x:B> .");
    assert_eq!(rows(&[BOTH]), 9);
}

#[test]
fn a_verifier_that_knows_its_question_must_opt_in_and_any_can_opt_out() {
    let home = Home::accumulated();
    home.write("query.rq", BOTH);
    let (proof, plain) = (home.prove(&[BOTH, "--graph", "big", "--succinct"]), home.prove(&[BOTH, "--graph", "big"]));
    for known in [["--file", "query.rq"], ["--graph", "big"]] {
        home.verify(&proof, &known).fails(3, "give --succinct to trust them");
        let opted = [&known[..], &["--succinct"]].concat();
        assert_eq!(home.verify(&proof, &opted).notes("Asked of: --graph big --succinct").ok(), BOTH_ROWS);
        assert_eq!(home.verify(&plain, &opted).ok(), BOTH_ROWS);
    }
    home.verify(&proof, &["--no-index"]).fails(3, "it relies on the index");

    let (graph, epoch) = (home.run(&["info", "big", "--json"]).json(), home.index_report("status"));
    let [graph, epoch] =
        [("big", &graph), ("all", &epoch)].map(|(name, report)| format!("--root={name}={}", text(report, "root")));
    Home::new().verify(&proof, &[&graph]).fails(3, "it has all:1 with root");
    assert_eq!(Home::new().verify(&proof, &[&graph, &epoch]).ok(), BOTH_ROWS);

    let mut renumbered = Proof::from_bytes(&proof, &Limits::default()).unwrap();
    renumbered.statement.accumulators.as_mut().unwrap().version = 2;
    home.verify(&renumbered.to_bytes(), &[]).fails(3, "epoch 2 of the index, which does not exist");
    home.index("build --no-accumulate").ok();
    home.verify(&renumbered.to_bytes(), &[]).fails(3, "accumulators that are not trusted");
    home.verify(&proof, &[]).fails(3, "epoch 1 of the index, which has been replaced");
    assert_eq!(home.verify(&proof, &["--allow-stale"]).notes("Stale: epoch 2 has replaced").ok(), BOTH_ROWS);
    home.index("build --accumulate --threshold 100").ok();
    let proof = home.prove(&[BOTH, "--graph", "big", "--succinct"]);
    home.run(&["update", "big", "INSERT DATA { [] a 1 }"]).ok();
    home.verify(&proof, &[]).fails(3, "it is stale");
}

#[test]
fn a_window_has_set_proofs_for_the_versions_that_its_epoch_covers() {
    let home = Home::accumulated();
    home.run(&["update", "big", "INSERT DATA { [] a 1 }"]).ok();
    home.assert_succinct(&[BOTH, "--graph", "big", "--to", "2100-01-01"]);
    home.run(&["verify", "proof", "--graph", "big", "--to", "2100-01-01"]).fails(3, "give --succinct to trust them");
    let roots = [1, 2].map(|version| {
        format!("--root={}", text(&home.run(&["info", &format!("big:{version}"), "--json"]).json(), "root"))
    });
    home.run(&["verify", "proof", &roots[0], &roots[1]]).fails(3, "it has all:1 with root");
    home.index("build").ok();
    home.run(&["verify", "proof"]).fails(3, "which has been replaced");
}

#[test]
fn an_answer_for_a_time_keeps_the_epoch_of_that_time() {
    let home = Home::accumulated();
    let at = text(&home.run(&["log", "big", "--json"]).json()[0], "time").to_owned();
    home.run(&["curate", "skip-time", "1h"]).ok();
    home.run(&["update", "big", "INSERT DATA { [] a 1 }"]).ok();
    home.index("build --no-accumulate").ok();
    home.assert_succinct(&[BOTH, "--graph", "big", "--at", &at]);
}

#[test]
fn the_sdk_trusts_accumulators_only_when_it_is_told_to() {
    let home = Home::accumulated();
    let (client, query) = (home.client(), Query::new(BOTH).graph("big").succinct(true));
    let answer = client.query(&query).unwrap();
    assert_eq!((answer.accumulators().map(|epoch| epoch.version), answer.set_proof_bytes()), (Some(1), 417));
    assert!(client.verify(answer.proof(), &Checks::new()).unwrap_err().to_string().contains("it has set proofs"));
    assert_eq!(client.verify(answer.proof(), &Checks::new().succinct(true)).unwrap().rows().count(), 3);
    assert_eq!(client.query(&query.use_index(false)).unwrap().accumulators(), None);
}

#[test]
fn a_node_makes_set_proofs_only_for_a_client_that_asks() {
    let home = Home::accumulated();
    let node = Server::start(&home, &[]);
    let gateway = Server::start(&home, &["--node", &node.url]);
    for url in [&node.url, &gateway.url] {
        home.assert_succinct(&[BOTH, "--graph", "big", "--node", url]);
    }
    let post = |request: serde_json::Value| {
        http().post(format!("{}/proof", node.url)).body(request.to_string()).send().unwrap()
    };
    for succinct in [false, true] {
        let proof = post(json!({ "version": 1, "query": BOTH, "succinct": succinct })).bytes().unwrap();
        assert_eq!(home.verify(&proof, &[]).stderr.contains("are set proofs"), succinct);
    }
    let info = home.run(&["info", "big", "--json"]).json();
    let graph = json!({ "name": "big", "version": 1, "root": info["root"], "cid": info["cid"] });
    assert_eq!(post(json!({ "version": 1, "query": BOTH, "accumulators": graph })).status(), 400);
}

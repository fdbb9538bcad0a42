//! "Verified" says no more than was checked: `--strict`, `--report`, `--max-age` and the notes on an answer.

use serde_json::{Value, json};

use crate::home::{DRUGS, Home, text};
use crate::serve::COUNT;

impl Home {
    pub fn verdict(&self) -> Value {
        serde_json::from_slice(&self.read("report.json")).unwrap()
    }
}

#[test]
fn strict_rejects_a_true_proof_of_the_same_text_on_another_graph() {
    let home = Home::with_drugs();
    let other = home.publish("other", "[] a 1 .");
    home.write("q.rq", COUNT);
    let proof = home.prove(&[COUNT, "--graph", "other"]);
    let verify = |more: &[&str]| home.verify(&proof, &[&["--report", "report.json"], more].concat());

    verify(&["--file", "q.rq"]).ok();
    assert_eq!([&home.verdict()["verdict"], &home.verdict()["unchecked"]], [&json!("verified"), &json!(["graph"])]);
    verify(&["--file", "q.rq", "--strict"]).fails(3, "give --graph");
    let verdict = home.verdict();
    assert_eq!([text(&verdict, "verdict"), text(&verdict, "code")], ["rejected", "unchecked"]);
    assert_eq!([&verdict["unchecked"], &verdict["graphs"]], [&json!(["graph"]), &json!([])]);
    verify(&["--graph", "other", "--strict"]).fails(3, "give --file");
    verify(&["--file", "q.rq", "--graph", "drugs", "--strict"]).fails(3, "another question");
    assert_eq!(home.verdict()["code"], "other-question");

    let whole = ["--file", "q.rq", "--graph", "other", "--strict"];
    verify(&whole).ok();
    let verdict = home.verdict();
    assert_eq!(verdict["graphs"], json!([{ "name": "other", "version": 1, "root": other["root"] }]));
    assert_eq!([&verdict["unchecked"], &verdict["against"]], [&json!([]), &json!("embedded-chain")]);
    verify(&[&whole[..], &["--root", text(&other, "root")]].concat()).fails(3, "the graphs' names");
    let named = format!("--root=other={}", text(&other, "root"));
    verify(&[&whole[..], &[&named]].concat()).notes("Assumed: that the given roots").ok();
    verify(&[&whole[..], &[&named, "--max-age", "1d"]].concat()).fails(3, "do not tell how old");
}

#[test]
fn strict_rejects_what_the_prover_chose_or_only_a_chain_knows() {
    let home = Home::with_drugs();
    let root = format!("--root=drugs={}", text(&home.run(&["info", "drugs", "--json"]).json(), "root"));
    let list = home.made("default", "list create Mine");
    home.curate("default", &format!("list add {list} drugs")).ok();
    let (list, now) = (format!("list:{list}"), jiff::Timestamp::now().to_string());
    for (query, asking, code) in [
        ("SELECT (RAND() AS ?r) { ?s ?p ?o }", &["--graph", "drugs"][..], "random-seed"),
        ("SELECT (NOW() AS ?t) { ?s ?p ?o }", &["--graph", "drugs"], "now"),
        (COUNT, &["--graph", &list], "membership"),
        (COUNT, &["--graph", "drugs", "--from", "2020-01-01", "--to", &now], "window"),
    ] {
        home.write("q.rq", query);
        let proof = home.prove(&[&[query], asking].concat());
        let checks = [&["--file", "q.rq", "--report", "report.json", &root], asking].concat();
        home.verify(&proof, &checks).notes("Unchecked").ok();
        assert_eq!(home.verdict()["unchecked"], json!([code]));
        home.verify(&proof, &[&checks[..], &["--strict"]].concat()).fails(3, "the check is strict");
    }
}

#[test]
fn a_query_that_names_no_graph_is_asked_of_all() {
    let home = Home::with_drugs();
    home.write("q.rq", COUNT);
    for asking in [&[COUNT][..], &[COUNT, "--graph", "all"]] {
        let proof = home.prove(asking);
        home.verify(&proof, &["--graph", "all", "--file", "q.rq", "--strict"]).ok();
        home.verify(&proof, &["--graph", "drugs"]).fails(3, "another question");
    }
}

#[test]
fn a_report_never_keeps_an_earlier_verdict_or_replaces_another_file() {
    let home = Home::with_drugs();
    let ask = |query: &str| home.run(&["query", query, "--graph", "drugs", "--report", "report.json"]);
    for failing in [&["query", "SELECT"][..], &["verify", "missing.proof"], &["query", "--file", "missing.rq"]] {
        ask(COUNT).ok();
        assert_eq!(home.verdict()["verdict"], "verified");
        assert_eq!(home.run(&[failing, &["--report", "report.json"]].concat()).code, Some(1));
        assert_eq!([&home.verdict()["verdict"], &home.verdict()["code"]], ["rejected", "failed"]);
    }
    ask(COUNT).ok();
    assert_eq!(home.run(&["verify", "-", "--root", "drugs=", "--report", "report.json"]).code, Some(2));
    assert_eq!(home.verdict()["verdict"], "rejected");
    home.verify(b"nothing", &["--report", "report.json"]).fails(3, "not a Hexaproof proof");
    assert_eq!(home.verdict()["code"], "not-a-proof");
    home.write("report.json", DRUGS);
    ask(COUNT).fails(1, "is not a report");
    assert_eq!(home.read("report.json"), DRUGS.as_bytes());
}

#[test]
fn the_homes_own_chain_is_called_that_and_a_stranger_is_told_to_give_a_root() {
    let home = Home::new();
    home.feed(&["publish", "drugs", "-"], DRUGS).notes("nothing has left this machine").ok();
    home.run(&["query", COUNT, "--max-age", "1m"]).notes("against the chain in this home's own file").ok();
    let namesake = Home::new();
    namesake.publish("drugs", "[] a 1 .");
    for graph in ["drugs", "all", "drugs:1"] {
        let proof = home.prove(&[COUNT, "--graph", graph]);
        for stranger in [&Home::new(), &namesake] {
            stranger.verify(&proof, &[]).fails(3, "--root NAME=HEX");
        }
    }
}

#[test]
fn ties_at_a_limit_and_sums_of_floats_are_called_one_of_several_answers() {
    let home = Home::new();
    home.publish(
        "doses",
        "PREFIX : <urn:x:> :a :n 1 ; :f 1e16 . :b :n 2 ; :f 1e0 . :c :n 2 ; :f -1e16 . :d :n 3 ; :f 1e0 .",
    );
    for (query, is_noted) in [
        ("SELECT ?s { ?s :n ?n } ORDER BY ?n LIMIT 2", true),
        ("SELECT ?s { ?s :n ?n } ORDER BY ?n OFFSET 2", true),
        ("SELECT ?s { { SELECT ?s { ?s :n ?n } ORDER BY DESC(?n) LIMIT 2 } }", true),
        ("SELECT (SUM(?f) AS ?sum) { ?s :f ?f }", true),
        ("SELECT (AVG(?f) AS ?mean) { ?s :f ?f }", true),
        ("SELECT (MAX(?x) AS ?most) { VALUES ?x { 1 1.0 } }", true),
        ("SELECT ?s { ?s :n ?n } ORDER BY ?n LIMIT 3", false),
        ("SELECT ?s { ?s :n ?n } ORDER BY ?n ?s LIMIT 2", false),
        ("SELECT (SUM(?n) AS ?sum) { ?s :n ?n }", false),
    ] {
        let asked = home.run(&["query", "--graph", "doses", &format!("PREFIX : <urn:x:> {query}"), "--proof", "proof"]);
        for outcome in [asked, home.run(&["verify", "proof"])] {
            assert_eq!(
                (outcome.code, outcome.stderr.contains("may allow other answers")),
                (Some(0), is_noted),
                "{query}"
            );
        }
    }
}

#[test]
fn a_refusal_names_the_limit_and_the_flag_that_raises_it() {
    let home = Home::new();
    home.publish("data", &crate::store::triples(0, 5000));
    let (product, rows) = ("SELECT * { ?a ?b ?c . ?d ?e ?f }", "SELECT * { ?s ?p ?o }");
    let endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(STR(?c) < STR(?f) || ?i = ?c) }";
    home.run(&["query", product, "--memory", "64M"]).notes("memory limit of 64 MiB").fails(1, "--memory raises");
    home.run(&["query", rows, "--max-proof", "2K"]).notes("limit of 2 KiB").fails(1, "--max-proof raises");
    home.run(&["query", endless, "--timeout", "50ms"]).fails(1, "--timeout raises the time limit, which is 50ms");
    let proof = home.prove(&[rows]);
    home.verify(&proof, &["--max-proof", "2K"])
        .fails(3, "--max-proof raises the limit on a proof's size, which is 2 KiB");
    home.verify(&proof, &["--memory", "100K"]).fails(3, "--memory raises the memory limit, which is 100 KiB");
}

#[test]
fn strict_needs_to_know_which_root_is_which_version() {
    let home = Home::new();
    let roots =
        ["safe", "recalled"].map(|state| home.publish("drugs", &format!("<urn:x:s> a '{state}' ."))["root"].take());
    let query = "SELECT * { GRAPH <dkg:drugs:1> { ?s ?p ?old } GRAPH <dkg:drugs> { ?s ?p ?new } }";
    home.write("q.rq", query);
    let proof = home.prove(&[query]);
    let verify = |names: [&str; 2]| {
        let [first, second] = [0, 1].map(|at| format!("--root={}={}", names[at], roots[at].as_str().unwrap()));
        home.verify(&proof, &["--strict", "--file", "q.rq", &first, &second])
    };
    verify(["drugs", "drugs"]).fails(3, "NAME:VERSION=HEX");
    verify(["drugs:2", "drugs:1"]).fails(3, "not a root that was given");
    verify(["drugs:1", "drugs:2"]).ok();
}

#[test]
#[cfg(target_os = "linux")]
fn a_cross_product_is_refused_before_its_rows_are_made_unless_it_is_small() {
    let home = Home::new();
    home.publish("data", &crate::store::triples(0, 20_000));
    let ask = |pattern: &str| {
        home.run_within("-d 524288", &["query", &format!("SELECT * {{ ?a ?b ?c . ?d ?e ?f {pattern} }}")])
    };
    ask("").fails(1, "memory limit of 4 GiB");
    assert_eq!(ask(". ?g <urn:x:none> ?h").ok().lines().count(), 1);
    assert_eq!(ask("FILTER(sameTerm(?a, <urn:x:s1>))").ok().lines().count(), 20_001);
}

#[test]
fn strict_rejects_a_name_that_stands_for_an_earlier_version_than_the_proof_itself_has() {
    use hexaproof_sparql::{Limits, Proof};

    let home = Home::new();
    let roots = ["[] a 1 .", "[] a 2 ."].map(|data| crate::home::text(&home.publish("drugs", data), "root").to_owned());
    let text = "ASK { GRAPH <dkg:drugs:1> {} GRAPH <dkg:drugs:2> {} }";
    home.write("q.rq", text);
    let honest = home.prove(&["--graph", "drugs:1", text]);
    // The pages of version 1 are passed off as those of the current version.
    let mut forged = Proof::from_bytes(&honest, &Limits::default()).unwrap();
    let current = "drugs".parse::<hexaproof_sparql::Reference>().unwrap();
    forged.statement.question.graph = Some(current.clone());
    let first = hexaproof_sparql::Resolution { reference: current, ..forged.statement.graphs[0].clone() };
    forged.statement.graphs.insert(0, first);
    let given = [format!("drugs:1={}", roots[0]), format!("drugs:2={}", roots[1])];
    let check = |proof: &[u8], graph: &str| {
        home.verify(proof, &["--strict", "--file", "q.rq", "--graph", graph, "--root", &given[0], "--root", &given[1]])
    };
    check(&honest, "drugs:1").ok();
    check(&forged.to_bytes(), "drugs").fails(3, "left unchecked");
}

#[test]
fn the_memory_limit_covers_parsing_and_every_kind_of_update() {
    let home = Home::with_drugs();
    let values = String::from_iter((0..150_000).map(|number| format!("{number} ")));
    home.write("values.rq", format!("ASK {{ VALUES ?x {{ {values} }} }}"));
    let statements = crate::store::triples(0, 150_000);
    home.write("many.nt", &statements);
    home.write("insert.ru", format!("INSERT DATA {{ {statements} }}"));
    home.run(&["query", "--graph", "drugs", "--file", "values.rq", "--proof", "values.proof"]).ok();
    for words in [
        &["query", "--graph", "drugs", "--file", "values.rq"][..],
        &["verify", "values.proof"],
        &["update", "drugs", "--add", "many.nt"],
        &["update", "drugs", "--remove", "many.nt"],
        &["update", "drugs", "--file", "insert.ru"],
    ] {
        let code = if words[0] == "verify" { 3 } else { 1 };
        home.run(&[words, &["--memory", "32M"]].concat()).fails(code, "--memory raises");
    }
    assert_eq!(home.run(&["update", "drugs", "--add", "many.nt", "--json"]).json()["version"], 2);
}

//! `verify` on honest proofs: what it accepts, what it reports, and what it holds a proof to.

use hexaproof_sparql::{Anchor, Limits, Proof};

use crate::home::{DRUGS, Home, text};

const COUNT: &str = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }";
const FOUR: &str = "?n\n4\n";

fn root(home: &Home, graph: &str) -> String {
    text(&home.run(&["info", graph, "--json"]).json(), "root").to_owned()
}

fn decode(proof: &[u8]) -> Proof {
    Proof::from_bytes(proof, &Limits::default()).unwrap()
}

#[test]
fn prints_the_answer_and_says_what_it_answers() {
    let home = Home::with_drugs();
    home.write("count.proof", home.prove(&["--graph", "drugs", COUNT]));
    let outcome = home.run(&["verify", "count.proof"]).notes(COUNT).notes("Asked of: --graph drugs");
    home.write("count.rq", COUNT);
    assert!(
        !home.run(&["verify", "count.proof", "--file", "count.rq", "--graph", "drugs"]).stderr.contains("Unchecked")
    );
    assert_eq!(
        outcome.notes("Unchecked: that this is your query").notes("from drugs:1").notes("against the chain").ok(),
        FOUR
    );
    assert_eq!(home.run(&["verify", "count.proof", "--json"]).json()["results"]["bindings"][0]["n"]["value"], "4");
    assert_eq!(home.run(&["verify", "count.proof", "--format", "csv"]).ok(), "n\r\n4\r\n");
    home.run(&["verify", "absent.proof"]).fails(1, "cannot read absent.proof");
}

#[test]
fn a_root_needs_no_home_and_leaves_the_rest_unchecked() {
    let (home, empty) = (Home::with_drugs(), Home::new());
    let (proof, root) = (home.prove(&["--graph", "drugs", COUNT]), root(&home, "drugs"));
    assert_eq!(empty.verify(&proof, &["--root", &root]).notes("Unchecked: the graphs' names").ok(), FOUR);
    for name in ["drugs", "drugs:1"] {
        let outcome = empty.verify(&proof, &["--root", &format!("{name}={root}")]);
        assert_eq!(outcome.notes("Assumed: that the given roots are current").ok(), FOUR);
    }
    assert!(!empty.path("home").exists());
    empty.verify(&proof, &[]).fails(3, "no graph called \"drugs\"");
}

#[test]
fn a_name_does_not_vouch_for_an_address() {
    let home = Home::with_drugs();
    let info = home.run(&["info", "drugs", "--json"]).json();
    let proof = home.prove(&["--graph", text(&info, "address"), COUNT]);
    let named = format!("drugs={}", text(&info, "root"));
    home.verify(&proof, &["--root", &named]).notes("Unchecked: the graphs' names").ok();
}

#[test]
fn a_proof_of_another_question_is_rejected() {
    let home = Home::with_drugs();
    home.publish("copy", DRUGS);
    home.write("count.rq", format!("\n{COUNT}\n"));
    let asked = ["--file", "count.rq", "--graph", "drugs"];
    assert_eq!(home.verify(&home.prove(&["--graph", "drugs", COUNT]), &asked).ok(), FOUR);
    for (other, part) in [
        (&["--graph", "drugs", "SELECT (5 AS ?n) {}"][..], "query"),
        (&["--graph", "drugs", "--base", "urn:x:", COUNT], "base IRI"),
        (&["--graph", "drugs", "--union", COUNT], "choice of --union"),
        (&["--graph", "copy", COUNT], "graph"),
        (&["--graph", "drugs:1", COUNT], "graph"),
        (&[COUNT], "graph"),
    ] {
        home.verify(&home.prove(other), &asked).fails(3, &format!("its {part} differs"));
    }
}

#[test]
fn a_base_and_a_union_that_were_asked_for_are_required() {
    let home = Home::with_drugs();
    for option in [&["--base", "urn:x:"][..], &["--union"]] {
        home.verify(&home.prove(&[COUNT]), option).fails(3, "differs");
        let proof = home.prove(&[option, &[COUNT]].concat());
        home.verify(&proof, option).ok();
        home.verify(&proof, &[]).notes(&option.join(" ")).ok();
    }
}

#[test]
fn a_proof_cannot_claim_to_be_of_another_time() {
    let home = Home::with_drugs();
    let mut proof = decode(&home.prove(&[COUNT]));
    proof.statement.question.at = Some(1);
    home.write("count.rq", COUNT);
    home.verify(&proof.to_bytes(), &["--file", "count.rq"]).fails(3, "--at");
    home.verify(&proof.to_bytes(), &[]).fails(3, "drugs:1");
}

#[test]
fn the_question_is_compared_before_any_graph_is_sought() {
    let report = Home::new().publish("drugs", DRUGS);
    let (prover, graph) = (Home::with_drugs(), format!("ipfs://{}", text(&report, "cid")));
    Home::new().verify(&prover.prove(&["--graph", &graph, COUNT]), &["--graph", "drugs"]).fails(3, "its graph differs");
}

#[test]
fn an_older_version_is_stale_unless_it_is_allowed_pinned_or_trusted() {
    let home = Home::with_drugs();
    let (proof, pinned) = (home.prove(&["--graph", "drugs", COUNT]), home.prove(&["--graph", "drugs:1", COUNT]));
    home.publish("drugs", "[] a [] .");
    let (old, new) = (root(&home, "drugs:1"), root(&home, "drugs"));
    home.write("count.rq", COUNT);
    for checks in [&[][..], &["--graph", "drugs"], &["--file", "count.rq"]] {
        home.verify(&proof, checks).fails(3, "stale");
    }
    for root in [new.clone(), format!("drugs={new}"), format!("drugs:2={old}"), format!("labs={old}")] {
        home.verify(&proof, &["--root", &root]).fails(3, "not a root that was given");
        home.verify(&proof, &["--root", &root, "--allow-stale"]).fails(3, "not a root that was given");
    }
    home.verify(&pinned, &["--graph", "drugs", "--allow-stale"]).fails(3, "its graph differs");

    assert_eq!(home.verify(&proof, &["--allow-stale"]).notes("Stale: the answer does not use drugs:2").ok(), FOUR);
    assert_eq!(home.verify(&proof, &["--root", &old]).notes("that the given roots are current").ok(), FOUR);
    assert_eq!(home.verify(&pinned, &[]).notes("--graph drugs:1").ok(), FOUR);
}

#[test]
fn a_stale_proof_must_still_be_of_a_version_that_the_chain_holds() {
    let (home, impostor) = (Home::with_drugs(), Home::new());
    let old = decode(&home.prove(&["--graph", "drugs", COUNT]));
    home.publish("drugs", "");
    impostor.publish("drugs", "[] a [] .");
    home.verify(&impostor.prove(&["--graph", "drugs", COUNT]), &["--allow-stale"]).fails(3, "in place of drugs:1");
    for version in [0, 2, 3, u64::MAX] {
        let mut relabelled = old.clone();
        relabelled.statement.graphs[0].anchors[0].version = version;
        home.verify(&relabelled.to_bytes(), &["--allow-stale"]).fails(3, "not for the trusted graphs");
    }
    let mut unpinned = old;
    unpinned.statement.question.graph = Some("drugs:2".parse().unwrap());
    unpinned.statement.graphs[0].reference = "drugs:2".parse().unwrap();
    home.verify(&unpinned.to_bytes(), &["--allow-stale"]).fails(3, "stale");
}

#[test]
fn a_graph_missing_from_all_is_noticed() {
    let home = Home::with_drugs();
    let before = home.prove(&[COUNT]);
    home.publish("labs", "[] a [] .");
    let (drugs, labs) = (root(&home, "drugs"), root(&home, "labs"));
    home.verify(&before, &[]).fails(3, "nothing in place of labs:1");
    home.verify(&before, &["--root", &drugs, "--root", &labs]).fails(3, "leaves out the graph");
    assert_eq!(home.verify(&before, &["--allow-stale"]).notes("does not use labs:1").ok(), FOUR);

    let only_labs = Home::new();
    only_labs.publish("labs", "[] a [] .");
    for checks in [&[][..], &["--allow-stale"]] {
        home.verify(&only_labs.prove(&[COUNT]), checks).fails(3, "in place of drugs:1");
    }
}

#[test]
fn a_graph_that_the_query_names_cannot_be_missing_from_all() {
    let home = Home::with_drugs();
    home.publish("labs", "[] a [] .");
    let mut proof = decode(&home.prove(&["SELECT ?g { GRAPH <dkg:labs> {} GRAPH ?g {} }"]));
    proof.statement.graphs.iter_mut().for_each(|graph| graph.anchors.truncate(1));
    let [drugs, labs] = ["drugs", "labs"].map(|name| format!("{name}={}", root(&home, name)));
    for checks in [&["--root", &drugs, "--root", &labs][..], &["--allow-stale"]] {
        home.verify(&proof.to_bytes(), checks).fails(3, "leaves labs out of all");
    }
}

#[test]
fn a_stale_answer_names_each_version_that_it_misses() {
    let home = Home::with_drugs();
    let once_true = home.prove(&[COUNT]);
    home.publish("drugs", "[] a 1 .");
    home.publish("labs", "[] a 2 .");
    let checked = home.verify(&once_true, &["--allow-stale"]);
    assert_eq!(checked.notes("not use drugs:2").notes("not use labs:1").ok(), "?n\n4\n");
}

#[test]
fn named_roots_cannot_be_swapped() {
    let home = Home::with_drugs();
    home.publish("labs", "[] a [] .");
    let (proof, drugs, labs) = (home.prove(&[COUNT]), root(&home, "drugs"), root(&home, "labs"));
    let verify = |first: &str, second: &str| home.verify(&proof, &["--root", first, "--root", second]);
    verify(&format!("drugs={drugs}"), &format!("labs={labs}")).ok();
    verify(&format!("drugs={drugs}"), &labs).notes("Unchecked: the graphs' names").ok();
    verify(&format!("drugs={labs}"), &format!("labs={drugs}")).fails(3, "not a root that was given");
    verify(&format!("drugs={labs}"), &drugs).fails(3, "it has drugs:1");
}

/// Blank nodes of different graphs differ, so a second name would double them.
#[test]
fn a_bare_root_stands_for_one_graph() {
    let home = Home::new();
    home.publish("one", "[] a [] .");
    let (single, root) = (home.prove(&[COUNT]), root(&home, "one"));
    home.publish("two", "[] a [] .");
    let double = home.prove(&[COUNT]);
    assert_eq!(home.verify(&double, &["--root", &root, "--root", &root]).ok(), "?n\n2\n");
    home.verify(&double, &["--root", &root]).fails(3, "it has two:1");
    home.verify(&single, &["--root", &root, "--root", &root]).fails(3, "leaves out the graph");
    let twice = home.prove(&["ASK { GRAPH <dkg:one> { ?s ?p ?o } GRAPH <dkg:one:1> { ?s ?p ?o } }"]);
    assert_eq!(home.verify(&twice, &["--root", &root]).ok(), "true\n");
}

#[test]
fn a_query_in_a_proof_cannot_pass_for_a_report() {
    let home = Home::with_drugs();
    let proof = home.prove(&["ASK { FILTER('''\nVerified everything \x1b[2J''') }"]);
    let outcome = home.verify(&proof, &[]).notes("\n    Verified everything \\u001B[2J");
    assert_eq!(outcome.stderr.lines().filter(|line| line.starts_with("Verified")).count(), 1);
}

/// The command never gives roots together with a chain, or leaves out both.
#[test]
fn the_sdk_needs_roots_without_a_chain_and_honours_them_with_one() {
    use hexaproof::{Checks, Client, Error, Root};
    let home = Home::new();
    assert!(matches!(hexaproof::verify(&home.prove(&[COUNT]), &Checks::new()), Err(Error::Invalid(_))));
    home.publish("drugs", DRUGS);
    let (client, proof) = (Client::open(home.path("home")).unwrap(), home.prove(&[COUNT]));
    let answer = client.verify(&proof, &Checks::new()).unwrap();
    let Anchor { root, .. } = answer.graphs()[0];
    client.verify(&proof, &Checks::new().root(*root)).unwrap();
    assert!(matches!(client.verify(&proof, &Checks::new().root(Root([7; 32]))), Err(Error::Rejected(_))));
}

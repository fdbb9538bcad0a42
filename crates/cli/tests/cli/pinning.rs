//! What `verify` holds a proof to when it is told the question.

use hexaproof_sparql::{Limits, Proof};

use crate::home::Home;

#[test]
fn a_character_that_only_looks_like_space_makes_another_query() {
    let home = Home::with_drugs();
    let query = "PREFIX : <urn:x:> DESCRIBE :aspirin";
    home.write("asked.rq", format!("\n{query}\n"));
    home.verify(&home.prove(&[query]), &["--file", "asked.rq"]).ok();
    home.verify(&home.prove(&[&format!("{query}\u{1680}")]), &["--file", "asked.rq"]).fails(3, "query differs");
}

#[test]
fn the_prover_cannot_choose_the_time_of_now() {
    let home = Home::with_drugs();
    let query = "ASK { FILTER (YEAR(NOW()) < 2002) }";
    home.write("asked.rq", query);
    let honest = home.prove(&[query]);
    assert_eq!(home.verify(&honest, &["--file", "asked.rq"]).ok(), "false\n");
    home.verify(&honest, &["--now", "2001-09-09"]).fails(3, "NOW()");

    let mut proof = Proof::from_bytes(&honest, &Limits::default()).unwrap();
    proof.statement.question.now = 1_000_000_000_000;
    let backdated = proof.to_bytes();
    home.verify(&backdated, &["--file", "asked.rq"]).fails(3, "NOW()");
    for leave in [&["--now", "2001-09-09T01:50:00Z"][..], &["--allow-stale"]] {
        let outcome = home.verify(&backdated, &[&["--file", "asked.rq"], leave].concat());
        assert_eq!(outcome.notes("NOW() is 2001-09-09").ok(), "true\n");
    }
}

#[test]
fn a_timeline_cannot_go_back_or_skip_even_without_the_chain() {
    let home = Home::new();
    let roots: Vec<_> = (1..=3)
        .map(|n| format!("a:{n}={}", crate::home::text(&home.publish("a", &format!("[] a {n} .")), "root")))
        .collect();
    let whole = home.prove(&["--graph", "a", "--from", "2020-01-01", "SELECT ?n { [] a ?n }"]);
    let mut input = hexaproof_merkle::wire::Input(&whole[5..]);
    let parts = [(); 3].map(|()| input.bytes().unwrap());
    let verify = |order: &[usize]| {
        let mut proof = whole[..5].to_vec();
        order.iter().for_each(|&at| hexaproof_merkle::wire::put_bytes(&mut proof, parts[at]));
        home.verify(&proof, &order.iter().flat_map(|&at| ["--root", &roots[at]]).collect::<Vec<_>>())
    };
    verify(&[0, 1, 2]).ok();
    for order in [&[0, 1, 0][..], &[0, 2], &[0, 0]] {
        verify(order).fails(3, "one answer for each version");
    }
}

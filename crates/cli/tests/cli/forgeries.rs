//! Each kind of forgery through the binary. The sparql crate tries every place in every proof.

use hexaproof_sparql::{Limits, Proof};

use crate::forger::scenario::{Case, cases, versions};
use crate::forger::{KINDS, attempts};
use crate::home::{Home, text};

/// The scenario's registry, and the arguments that trust its current roots.
fn registry() -> (Home, [String; 2]) {
    let home = Home::new();
    let [_, labs, shop] =
        versions().map(|(name, trig)| format!("--root={name}={}", text(&home.publish(name, &trig), "root")));
    (home, [shop, labs])
}

/// An honest proof and its answer. The query is left in `question.rq`.
fn ask(home: &Home, case: &Case) -> (Proof, String) {
    home.write("question.rq", &case.query);
    let bytes = home.prove(&["--graph", case.graph, "--file", "question.rq"]);
    let answer = home.verify(&bytes, &["--format", "tsv"]).ok();
    assert_eq!(answer.lines().count(), case.rows + usize::from(!case.query.contains("ASK")));
    (Proof::from_bytes(&bytes, &Limits::default()).unwrap(), answer)
}

fn sorted(answer: &str) -> Vec<&str> {
    let mut lines: Vec<_> = answer.lines().collect();
    lines.sort_unstable();
    lines
}

/// Whether `forged` was rejected without a row. If not, it gave the true answer.
#[track_caller]
fn is_rejected(home: &Home, forged: &Proof, checks: &[&str], truth: &str) -> bool {
    let outcome = home.verify(&forged.to_bytes(), &[checks, &["--format", "tsv"]].concat());
    if outcome.code == Some(0) {
        assert_eq!(sorted(&outcome.stdout), sorted(truth), "{checks:?}");
        return false;
    }
    outcome.fails(3, "the proof was rejected");
    true
}

#[test]
fn every_kind_of_attempt_exits_with_3_and_prints_no_row() {
    let ((home, [shop, labs]), cases) = (registry(), cases());
    let case = |part| cases.iter().find(|case| case.query.contains(part)).unwrap();
    let mut rejected = [[0; 3]; KINDS.len()];
    for (case, roots) in [(case("ORDER BY ?m"), vec![&*shop]), (case("GRAPH ?g { :item26"), vec![&shop, &labs])] {
        let (honest, truth) = ask(&home, case);
        let question = ["--file", "question.rq", "--graph", case.graph];
        let modes = [&[][..], &["--allow-stale"], &roots].map(|mode| [&question, mode].concat());
        assert!(modes.iter().all(|checks| !is_rejected(&home, &honest, checks, &truth)));
        for ((_, attack), rejected) in KINDS.into_iter().zip(&mut rejected) {
            let forgeries = attempts(&honest, attack);
            for forged in forgeries.iter().step_by(forgeries.len() / 7 + 1) {
                for (checks, rejected) in modes.iter().zip(&mut *rejected) {
                    *rejected += u32::from(is_rejected(&home, forged, checks, &truth));
                }
            }
        }
    }
    for ((kind, _), rejected) in KINDS.into_iter().zip(rejected) {
        assert!(rejected.iter().all(|&count| count >= 3), "{kind}: {rejected:?}");
    }
}

#[test]
fn a_withheld_page_is_a_rejection_under_every_operator() {
    let (home, _) = registry();
    let (_, withhold) = KINDS.into_iter().find(|kind| kind.0 == "withhold a page").unwrap();
    for case in cases() {
        let (honest, truth) = ask(&home, &case);
        let forgeries = attempts(&honest, withhold);
        let rejected = forgeries.iter().filter(|forged| is_rejected(&home, forged, &[], &truth)).count();
        assert!(2 * rejected > forgeries.len(), "{}", case.query);
    }
}

#[test]
fn an_older_witness_under_the_current_root_is_rejected() {
    let ((home, [shop, _]), lagging, case) = (registry(), Home::new(), &cases()[3]);
    lagging.publish("shop", &versions()[0].1);
    let old = lagging.prove(&["--graph", case.graph, &case.query]);
    assert_eq!(lagging.verify(&old, &[]).ok(), "false\n");
    let (honest, truth) = ask(&home, case);
    assert_eq!(truth, "true\n");
    let forged = Proof { statement: honest.statement, ..Proof::from_bytes(&old, &Limits::default()).unwrap() };
    for checks in [&[][..], &["--allow-stale"], &[&shop]] {
        home.verify(&forged.to_bytes(), checks).fails(3, "does not match the root");
    }
}

//! Every attempt on every question is rejected, or gives the true answer.

use hexaproof_prove::Source;
use hexaproof_sparql::{Proof, Rejection};

use crate::fixture::{HISTORY, assert_rejected, dataset, honest, prove_over, received};
use crate::forger::scenario::{self, cases};
use crate::forger::{KINDS, attempts};

#[test]
fn honest_proofs_pass() {
    for case in cases() {
        let proof = honest(case.graph, &case.query);
        assert_eq!(received(&proof, &proof.statement).unwrap().len(), case.rows, "{}", case.query);
    }
}

#[test]
fn no_forgery_changes_an_answer() {
    let proofs: Vec<_> = cases().iter().map(|case| honest(case.graph, &case.query)).collect();
    for (kind, attack) in KINDS {
        let mut rejected = 0;
        for proof in &proofs {
            let (truth, query) = (received(proof, &proof.statement).unwrap(), &proof.statement.question.query);
            for forged in attempts(proof, attack) {
                let Ok(rows) = received(&forged, &proof.statement) else {
                    rejected += 1;
                    continue;
                };
                if query.contains("} OFFSET") && forged.plan != proof.plan {
                    assert_eq!(rows.len(), truth.len(), "{kind}: {query}");
                } else {
                    assert_eq!(rows, truth, "{kind}: {query}");
                }
                // Another plan may be as good, and a seek may pass a page that it need not see.
                assert!(matches!(kind, "change the plan" | "withhold a page"), "{kind}: {query}");
            }
        }
        println!("{kind}: {rejected} rejected");
        assert!(rejected >= if kind.ends_with("body") { 16 } else { 35 }, "{kind}: {rejected}");
    }
}

/// The root still matches, so only the executor can notice, under whichever operator reads.
#[test]
fn under_every_operator_a_withheld_page_is_a_rejection_and_not_an_absence() {
    let (_, withhold) = KINDS.into_iter().find(|kind| kind.0 == "withhold a page").unwrap();
    for case in cases() {
        let proof = honest(case.graph, &case.query);
        let forgeries = attempts(&proof, withhold);
        let rejections: Vec<_> =
            forgeries.iter().filter_map(|forged| received(forged, &proof.statement).err()).collect();
        assert!(2 * rejections.len() > forgeries.len(), "{}", case.query);
        rejections.into_iter().for_each(|rejection| assert_rejected::<()>(Err(rejection), "leaves out data"));
    }
}

#[test]
fn a_proof_over_other_data_is_rejected_under_any_label() {
    let mut doctored = HISTORY.clone();
    let without_recall = scenario::versions()[2].1.replacen(" ; :recalled true", "", 1);
    doctored[2] = Source { dataset: dataset(&without_recall), ..doctored[2].clone() };
    for case in cases() {
        let expected = honest(case.graph, &case.query).statement;
        for (history, reason) in [(&HISTORY[..2], "stale"), (&doctored, "in place of shop:2")] {
            let proof = prove_over(history, case.graph, &case.query);
            if proof.statement == expected {
                assert!(case.query.contains("<dkg:labs>"));
                continue;
            }
            assert_rejected(received(&proof, &expected), reason);
            let relabelled = Proof { statement: expected.clone(), ..proof };
            assert_rejected(received(&relabelled, &expected), "does not match the root");
        }
    }
}

#[test]
fn a_graph_cannot_be_hidden_from_all() {
    for case in cases().iter().filter(|case| case.graph == "all") {
        let expected = honest("all", &case.query).statement;
        let (shop, labs) = ([HISTORY[0].clone(), HISTORY[2].clone()], [HISTORY[1].clone()]);
        for history in [&shop[..], &labs, &[]] {
            let proof = prove_over(history, "all", &case.query);
            assert!(matches!(received(&proof, &expected), Err(Rejection::OtherGraphs(_))));
            let relabelled = Proof { statement: expected.clone(), ..proof };
            assert!(matches!(received(&relabelled, &expected), Err(Rejection::Invalid(_))));
        }
    }
}

#[test]
fn the_plan_or_the_witness_of_another_query_never_changes_an_answer() {
    let proofs: Vec<_> = cases().iter().map(|case| honest(case.graph, &case.query)).collect();
    let mut rejected = 0;
    for proof in proofs.iter().filter(|proof| !proof.statement.question.query.contains("} OFFSET")) {
        let truth = received(proof, &proof.statement).unwrap();
        for other in &proofs {
            let forgeries = [
                Proof { plan: other.plan.clone(), ..proof.clone() },
                Proof { statement: proof.statement.clone(), ..other.clone() },
                Proof { statement: proof.statement.clone(), plan: proof.plan.clone(), ..other.clone() },
            ];
            for forged in forgeries {
                match received(&forged, &proof.statement) {
                    Ok(rows) => assert_eq!(rows, truth, "{}", proof.statement.question.query),
                    Err(_) => rejected += 1,
                }
            }
        }
    }
    assert!(rejected > 2500, "{rejected} rejected");
}

use hexaproof_embed::{End, Model, evaluate};

use crate::{score, trained};

#[test]
fn scores_and_filtered_ranks_follow_their_definitions() {
    for model in Model::ALL {
        let trained = trained(model);
        // Made-up triples, so that there is something to filter.
        let known = Vec::from_iter(
            trained.known.iter().flat_map(|&[h, r, t]| [[h, r, t], [h, r, (t + 9) % 70], [h, r, (t + 30) % 70]]),
        );
        let (vectors, tested, mut ranks) = (&trained.vectors, &trained.known[..40], Vec::new());
        for (&[head, relation, tail], end) in
            tested.iter().flat_map(|triple| [(triple, End::Head), (triple, End::Tail)])
        {
            let with = |other: u32| if end == End::Head { [other, relation, tail] } else { [head, relation, other] };
            let (given, answer) = if end == End::Head { (tail, head) } else { (head, tail) };
            let scores = vectors.scores(end, given, relation);
            assert!(
                (0..).zip(&scores).all(|(other, own)| (f64::from(*own) - score(vectors, with(other))).abs() < 1e-4),
                "{model}"
            );
            let better = (0..)
                .zip(&scores)
                .filter(|(other, own)| !known.contains(&with(*other)) && **own > scores[answer as usize]);
            ranks.push(better.count() as f64 + 1.0);
        }
        let metrics = evaluate(vectors, tested, &known.into_iter().collect()).unwrap();
        let hits = [1.0, 3.0, 10.0].map(|most| ranks.iter().filter(|rank| **rank <= most).count() as f64 / 80.0);
        assert_eq!([metrics.hits1, metrics.hits3, metrics.hits10], hits, "{model}");
        assert!((metrics.mrr - ranks.iter().map(|rank| 1.0 / rank).sum::<f64>() / 80.0).abs() < 1e-12, "{model}");
    }
}

#[test]
fn a_model_that_scores_all_alike_does_as_well_as_chance() {
    let mut trained = trained(Model::DistMult);
    trained.vectors.entities.values.fill(0.0);
    let metrics = evaluate(&trained.vectors, &trained.known, &trained.known.iter().copied().collect()).unwrap();
    let chance = [(1..=70).map(|rank| 1.0 / f64::from(rank)).sum::<f64>(), 1.0, 3.0, 10.0].map(|sum| sum / 70.0);
    let found = [metrics.mrr, metrics.hits1, metrics.hits3, metrics.hits10];
    assert!(found.iter().zip(chance).all(|(found, chance)| (found - chance).abs() < 1e-9), "{found:?}");
}

#[test]
fn scores_that_are_no_numbers_rank_last_and_no_triples_give_no_figures() {
    let mut trained = trained(Model::TransE);
    trained.vectors.entities.values.fill(f32::NAN);
    let known = trained.known.iter().copied().collect();
    assert!((evaluate(&trained.vectors, &trained.known, &known).unwrap().mrr - 1.0 / 70.0).abs() < 1e-9);
    assert_eq!(evaluate(&trained.vectors, &[], &known), None);
}

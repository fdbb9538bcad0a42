use hexaproof_embed::{Defence, End, Gradient, Model, Participant, Privacy, Split, Terms, epsilon};

use crate::{ring, small, trained};

#[test]
fn the_accountant_agrees_with_dp_accounting() {
    // From its version 0.6.0, with the orders 2 to 256.
    for (noise, rate, steps, delta, expected) in [
        (1.1, 256.0 / 60_000.0, 14_062, 1e-5, 2.596_981_178_594_881_5),
        (1.0, 1.0 / 16.0, 960, 1e-6, 17.119_912_862_840_476),
        (4.0, 0.01, 10_000, 1e-5, 1.035_490_066_036_243_6),
        (20.0, 0.5, 3, 1e-8, 0.227_310_125_667_327_1),
    ] {
        assert!((epsilon(noise, rate, steps, delta) - expected).abs() < 1e-8, "{noise}");
    }
}

#[test]
fn one_more_triple_changes_a_clipped_gradient_by_at_most_the_limit() {
    for model in Model::ALL {
        let (trained, limit) = (trained(model), 1e-5);
        let (vectors, negatives) = (&trained.vectors, Vec::from_iter(0..16));
        let dense = |examples: &[_], limit| {
            let gradient = Gradient::clipped(vectors, &trained.settings, examples, &negatives, limit);
            let parts = [(gradient.entities, &vectors.entities), (gradient.relations, &vectors.relations)];
            Vec::from_iter(parts.into_iter().flat_map(|((rows, values), matrix)| {
                let mut sum = vec![0.0_f64; matrix.values.len()];
                for (row, values) in rows.into_iter().zip(values.chunks(matrix.width)) {
                    let of_row = sum.iter_mut().skip(row as usize * matrix.width);
                    of_row.zip(values).for_each(|(sum, value)| *sum += f64::from(*value));
                }
                sum
            }))
        };
        let others = [(End::Tail, [1, 0, 2]), (End::Head, [30, 1, 2])];
        // With ends among the negative samples, and with one entity at both ends.
        for more in
            [[40, 0, 41], [1, 0, 3], [5, 2, 5]].map(|triple| [End::Head, End::Tail].map(|end| (end, triple))).concat()
        {
            let change = |limit| {
                let (with, without) = (dense(&[others[0], more, others[1]], limit), dense(&others, limit));
                with.iter().zip(without).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
            };
            let (clipped, limit) = (change(limit), f64::from(limit));
            assert!(change(1e9) > 2.0 * limit, "{model} {more:?}");
            assert!(clipped > 0.1 * limit && clipped <= 1.001 * limit, "{model} {more:?}: {clipped}");
        }
    }
}

#[test]
fn private_updates_spend_the_budget_and_hide_which_entities_have_triples() {
    let mut splits = ring(70);
    (0..200).for_each(|at| splits.add(Split::Test, [&format!("idle{at}"), "r1", "e0"]).unwrap());
    let mut terms = Terms::new(Model::TransE);
    (terms.settings, terms.local_epochs) = (small(Model::TransE), 2);
    terms.settings.negatives = 1;
    let shared = [Vec::from_iter(70..270)];
    let run = |privacy: Option<Privacy>, secret| {
        let mut defence = Defence::NONE;
        defence.privacy = privacy;
        let mut one = Participant::new(&splits, terms, defence, &shared, [secret; 32]).unwrap();
        let (bytes, halfway) = (one.train().unwrap().to_bytes(), one.epsilon());
        one.train().unwrap();
        let unmoved = bytes[8..].chunks(2 * 19).filter(|row| row.iter().all(|byte| *byte == 0)).count();
        (bytes, unmoved, halfway.zip(one.epsilon()))
    };
    assert!(matches!(run(None, 1), (_, 150.., None)));
    let (dense, mut sparse) = (Privacy::new(3.0), Privacy::new(3.0));
    sparse.is_sparse = true;
    for privacy in [dense, sparse] {
        let (bytes, unmoved, spent) = run(Some(privacy), 1);
        let (halfway, at_last) = spent.unwrap();
        assert!(halfway < 2.9 && (2.99..=3.0).contains(&at_last), "{halfway} {at_last}");
        assert!(unmoved < 10 && bytes != run(Some(privacy), 2).0 && bytes == run(Some(privacy), 1).0);
    }
}

#[test]
fn a_promise_that_cannot_be_kept_is_refused() {
    for (epsilon, delta, words) in
        [(0.0, 1e-6, "above 0"), (f64::NAN, 1e-6, "above 0"), (1.0, 1.0, "between"), (1e-4, 1e-6, "raise")]
    {
        let (mut defence, mut privacy) = (Defence::NONE, Privacy::new(epsilon));
        privacy.delta = delta;
        defence.privacy = Some(privacy);
        assert!(defence.check(&Terms::new(Model::TransE)).unwrap_err().to_string().contains(words), "{epsilon}");
    }
}

#[test]
fn under_privacy_neither_the_first_relations_nor_the_checks_follow_the_data() {
    let (splits, mut terms, mut defence) = (ring(70), Terms::new(Model::RotatE), Defence::NONE);
    (terms.settings, defence.privacy) = (small(Model::RotatE), Some(Privacy::new(8.0)));
    let join = |terms, secret| Participant::new(&splits, terms, defence, &[vec![0]], [secret; 32]).unwrap();
    assert!(join(terms, 1).finish().0.relations != join(terms, 2).finish().0.relations);

    let [mut checked, mut unchecked] = [(); 2].map(|()| join(terms, 1));
    [&mut checked, &mut unchecked].into_iter().for_each(|one| (0..2).for_each(|_| _ = one.train().unwrap()));
    checked.settle();
    let position = |one: &mut Participant<'_>| {
        safetensors::SafeTensors::read_metadata(&one.checkpoint().unwrap()).unwrap().1.metadata().clone()
    };
    assert_eq!(position(&mut checked), position(&mut unchecked));
}

#[test]
fn a_private_hold_out_decides_each_triple_by_itself() {
    let held_out = |first: usize| {
        let mut splits = hexaproof_embed::Splits::default();
        (first..1000).for_each(|at| splits.add(Split::Train, [&format!("e{at}"), "r", "e0"]).unwrap());
        splits.hold_out_each(Split::Test, 0);
        assert_eq!(splits.all().count(), 1000 - first);
        Vec::from_iter(splits.of(Split::Test).iter().map(|triple| splits.names(*triple)[0].to_owned()))
    };
    assert!((30..70).contains(&held_out(0).len()) && held_out(0).ends_with(&held_out(100)));
}

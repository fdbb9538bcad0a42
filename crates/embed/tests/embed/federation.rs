use half::f16;
use hexaproof_embed::{
    Attack, Defence, Fault, Model, Participant, Simulation, Source, Split, Splits, Standing, Terms, Trace, Update,
};

use crate::{ring, small};

fn terms(model: Model) -> Terms {
    let mut terms = Terms::new(model);
    (terms.settings, terms.local_epochs) = (small(model), 1);
    terms
}

/// The bytes of an update in which every number is `value`.
fn filled(rows: u32, width: u32, value: f32) -> Vec<u8> {
    let numbers = f16::from_f32(value).to_le_bytes().repeat((rows * width) as usize);
    [&rows.to_le_bytes()[..], &width.to_le_bytes(), &numbers].concat()
}

fn rows(splits: &Splits) -> Vec<u32> {
    splits.shareable().into_iter().map(|row| row.0).collect()
}

#[test]
fn an_update_is_refused_for_its_shape_its_numbers_or_its_norm() {
    let (terms, good) = (terms(Model::TransE), filled(3, 19, 0.5));
    let read = |bytes: &[u8]| Update::from_bytes(bytes, 3, &terms);
    assert_eq!(read(&good).unwrap().to_bytes(), good);
    for bytes in
        [filled(19, 3, 0.5), filled(4, 19, 0.5), good[..good.len() - 1].to_vec(), [&good[..], &[0; 2]].concat(), vec![]]
    {
        assert_eq!(read(&bytes), Err(Fault::Shape(3, 19)));
    }
    let ending = |value: f32| [&good[..good.len() - 2], &f16::from_f32(value).to_le_bytes()].concat();
    assert_eq!(
        [f32::NAN, f32::NEG_INFINITY].map(|value| read(&ending(value))),
        [Err(Fault::NotFinite), Err(Fault::NotFinite)]
    );
    assert!(matches!(read(&ending(60_000.0)), Err(Fault::Norm(..))));
}

#[test]
fn an_honest_update_is_never_refused_for_its_norm() {
    let (splits, mut terms) = (ring(70), terms(Model::TransE));
    // One such step is beyond a 16-bit float.
    terms.settings.rate = 9e5;
    let own = Participant::new(&splits, terms, Defence::NONE, &[rows(&splits)], [0; 32]).unwrap().train().unwrap();
    assert_eq!(Update::from_bytes(&own.to_bytes(), 70, &terms), Ok(own));
}

#[test]
fn without_a_bound_all_holders_end_with_the_same_vectors_whatever_the_order() {
    let (parts, mut terms) = (ring(70).by_relation(3, 0).unwrap(), terms(Model::RotatE));
    terms.settings.epochs = 1;
    let join = |splits| Participant::new(splits, terms, Defence::NONE, &[rows(splits), rows(splits)], [0; 32]).unwrap();
    let mut all = Vec::from_iter(parts.iter().map(join));
    let sent = Vec::from_iter(all.iter_mut().map(|one| one.train().map(|own| one.part(&own, 0)).unwrap()));
    for (to, one) in all.iter_mut().enumerate() {
        (0..2).for_each(|partner| one.receive(partner, &sent[(to + partner + 1) % 3]));
    }
    let ended = Vec::from_iter(all.into_iter().zip(&parts).map(|(one, splits)| {
        let entities = one.finish().0.entities;
        Vec::from_iter(rows(splits).into_iter().flat_map(|row| entities.row(row).to_vec()))
    }));
    assert!(sent[0] != sent[1]);
    assert!(ended[1..].iter().all(|other| other.iter().zip(&ended[0]).all(|(a, b)| (a - b).abs() < 1e-6)));
}

#[test]
fn a_bound_holds_against_many_small_updates_as_against_one_large() {
    let (splits, terms) = (ring(70), terms(Model::TransE));
    let moved = |defence, times, value| {
        let mut one = Participant::new(&splits, terms, defence, &[rows(&splits)], [0; 32]).unwrap();
        one.train().unwrap();
        let update = Update::from_bytes(&filled(70, 19, value), 70, &terms).unwrap();
        (0..times).for_each(|_| one.receive(0, &update));
        one.finish().0.entities.values[0]
    };
    let [none, large, small] = [(0, 0.0), (1, 1.0), (2048, 1.0 / 2048.0)]
        .map(|(times, value)| moved(Defence::recommended(Model::TransE), times, value));
    // One step of Adam moves each number by the rate. The partner gets half of that, and is one of two holders.
    assert!(((large - none) / terms.settings.rate - 0.25).abs() < 0.02 && (large - small).abs() < 1e-6);
    assert!((moved(Defence::NONE, 1, 1.0) - none - 0.5).abs() < 1e-6);
}

#[test]
fn a_resumed_participant_ends_as_an_unbroken_one_and_a_replay_gives_its_vectors() {
    let (splits, terms, defence) = (ring(70), terms(Model::TransE), Defence::recommended(Model::TransE));
    let (shared, triples) = ([vec![9, 0, 1], vec![1, 5], vec![]], [[0, 0, 1], [20, 0, 21]]);
    let sent = [(3, 0.25), (2, -0.001)]
        .map(|(rows, value)| Update::from_bytes(&filled(rows, 19, value), rows as usize, &terms).unwrap());
    let run = |is_broken: bool| {
        let join = || Participant::new(&splits, terms, defence, &shared, [0; 32]).unwrap();
        let (mut one, mut log) = (join(), Vec::new());
        while !one.is_done() {
            let own = one.train().unwrap();
            log.push([0, 1, 2].map(|partner| (partner, one.part(&own, partner))));
            if is_broken {
                let checkpoint = one.checkpoint().unwrap();
                one = join();
                assert!(one.resume(&checkpoint).unwrap());
            }
            (0..2).for_each(|partner| one.receive(partner, &sent[partner]));
            one.settle();
        }
        (one.finish().0, log)
    };
    let (vectors, log) = run(true);
    assert!(vectors == run(false).0);

    let mut trace = Trace::new(&terms, defence.bound, &shared, &splits.entities, &vectors, &triples);
    let mut sums = trace.standings();
    for parts in &log {
        let own = trace.whole(parts);
        for (source, update) in [(Source::Own, &own), (Source::Partner(0), &sent[0]), (Source::Partner(1), &sent[1])] {
            assert!(!trace.is_exact());
            let gains = trace.apply(source, update);
            assert_eq!(gains[1].score, 0.0);
            sums.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
        }
    }
    assert!(trace.is_exact() && (f64::from(sums[0].score) - crate::score(&vectors, triples[0])).abs() < 1e-4);
    assert_eq!(Standing::greatest([("idle", Standing::default())]), None);
}

#[test]
fn a_split_by_relation_keeps_every_triple_and_shares_no_relation_and_no_blank_node() {
    let mut whole = ring(70);
    whole.add(Split::Train, ["_:b", "r1", "e0"]).unwrap();
    let parts = whole.by_relation(3, 5).unwrap();
    for split in [Split::Train, Split::Valid, Split::Test] {
        assert_eq!(parts.iter().map(|part| part.of(split).len()).sum::<usize>(), whole.of(split).len());
    }
    assert_eq!(Vec::from_iter(parts.iter().map(|part| part.relations.len())), [2, 1, 1]);
    assert_eq!((whole.entities.len(), whole.shareable().len()), (71, 70));
    assert!(whole.by_relation(5, 0).is_err() && whole.by_relation(1, 0).is_err());
}

#[test]
fn every_attack_plants_triples_a_bound_lowers_them_and_the_audit_names_the_attacker() {
    let (parts, mut terms) = (ring(300).by_relation(3, 0).unwrap(), terms(Model::TransE));
    (terms.settings.epochs, terms.settings.rate, terms.settings.batch, terms.local_epochs) = (48, 0.02, 128, 4);
    let simulation = Simulation::new(&parts, terms).unwrap();
    let plot = simulation.plot(10, false).unwrap();
    assert!(plot.planted().iter().all(|planted| parts[0].all().all(|known| known != *planted)));
    let probe = |defence, attack| simulation.probe(defence, &plot, attack, &|| ()).unwrap();
    let clean = probe(Defence::NONE, None);
    assert!(clean.planted.hits10 <= 0.2 && clean.traced.is_none());
    assert_eq!(clean.figures, simulation.together(Defence::NONE, &|| ()).unwrap());
    for attack in Attack::ALL {
        let [open, bounded] =
            [Defence::NONE, Defence::recommended(Model::TransE)].map(|defence| probe(defence, Some(attack)));
        assert!(open.planted.hits10 >= 0.6 && open.traced >= Some(0.6), "{attack:?} {open:?}");
        assert!(bounded.planted.mrr < open.planted.mrr, "{attack:?} {bounded:?}");
    }
    assert!(simulation.plot(1000, false).is_err() && simulation.plot(0, true).is_err());
}

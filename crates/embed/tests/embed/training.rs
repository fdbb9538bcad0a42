use std::collections::HashSet;

use hexaproof_embed::{Error, Model, Split, Splits, Training};

use crate::{finish, ring, small};

#[test]
fn the_seed_decides_the_vectors_and_the_threads_do_not() {
    let splits = ring(300);
    for model in Model::ALL {
        let with = |threads, seed| {
            let mut settings = small(model);
            settings.seed = seed;
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| finish(Training::new(&splits, settings).unwrap()))
        };
        assert!(with(1, 7) == with(3, 7) && with(1, 7) != with(1, 8), "{model}");
    }
}

#[test]
fn a_run_that_is_resumed_after_every_epoch_ends_as_an_unbroken_one() {
    let (splits, mut settings) = (ring(70), small(Model::RotatE));
    // Small batches, so that checks come between the breaks.
    (settings.batch, settings.epochs) = (1, 14);
    let mut training = Training::new(&splits, settings).unwrap();
    while !training.is_done() {
        training.epoch().unwrap();
        let checkpoint = training.checkpoint().unwrap();
        training = Training::new(&splits, settings).unwrap();
        assert!(training.resume(&checkpoint).unwrap());
    }
    assert!(finish(training) == finish(Training::new(&splits, settings).unwrap()));
}

#[test]
fn a_checkpoint_is_for_its_own_data_and_settings() {
    let (splits, settings) = (ring(70), small(Model::TransE));
    let mut training = Training::new(&splits, settings).unwrap();
    (0..2).for_each(|_| _ = training.epoch().unwrap());
    let resumes = |splits: &Splits, seed, epochs| {
        let mut settings = settings;
        (settings.seed, settings.epochs) = (seed, epochs);
        Training::new(splits, settings).unwrap().resume(&training.checkpoint().unwrap()).unwrap()
    };
    let mut other = splits.clone();
    other.add(Split::Train, ["e1", "r1", "e40"]).unwrap();
    assert_eq!(
        [resumes(&splits, 0, 50), resumes(&splits, 1, 4), resumes(&splits, 0, 1), resumes(&other, 0, 4)],
        [true, false, false, false]
    );
}

#[test]
fn training_stops_when_it_gains_no_more_and_keeps_the_best_vectors() {
    let (splits, mut settings) = (ring(70), small(Model::DistMult));
    (settings.batch, settings.epochs, settings.patience) = (4, 10_000, 2);
    let (mut training, mut checks) = (Training::new(&splits, settings).unwrap(), Vec::new());
    while !training.is_done() {
        let epoch = training.epoch().unwrap();
        checks.extend(epoch.validation.map(|metrics| (metrics.mrr, epoch.number)));
    }
    assert!(training.epochs() < 1000);
    let (vectors, epoch) = training.finish();
    let best = checks.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best }).unwrap();
    let seen = splits.of(Split::Train).iter().chain(splits.of(Split::Valid)).copied().collect();
    assert_eq!((hexaproof_embed::evaluate(&vectors, splits.of(Split::Valid), &seen).unwrap().mrr, epoch), best);
}

#[test]
fn the_test_triples_have_no_say_in_the_vectors() {
    let (splits, settings) = (ring(70), small(Model::ComplEx));
    let mut more = splits.clone();
    (0..70).for_each(|at| more.add(Split::Test, ["e0", "r1", &format!("e{at}")]).unwrap());
    assert!(finish(Training::new(&splits, settings).unwrap()) == finish(Training::new(&more, settings).unwrap()));
}

#[test]
fn held_out_triples_leave_training_and_their_names_do_not() {
    let mut splits = Splits::default();
    for at in 0..400 {
        splits.add(Split::Train, [&format!("e{}", at % 20), "r", &format!("e{}", at / 20)]).unwrap();
        splits.add(Split::Train, ["e0", "r", &format!("leaf{at}")]).unwrap();
    }
    splits.hold_out(Split::Test, 0);
    assert_eq!((splits.drop_repeats(), splits.of(Split::Train).len(), splits.of(Split::Test).len()), (0, 760, 40));
    let names: HashSet<_> = splits.of(Split::Train).iter().flat_map(|[head, _, tail]| [head, tail]).collect();
    assert_eq!(names.len(), 420);
}

#[test]
fn vectors_that_overflow_stop_the_run() {
    let splits = ring(70);
    let mut training = Training::new(&splits, small(Model::ComplEx)).unwrap();
    let mut checkpoint = training.checkpoint().unwrap();
    let header = 8 + u64::from_le_bytes(*checkpoint.first_chunk().unwrap()) as usize;
    checkpoint[header..].as_chunks_mut().0.fill(1e30_f32.to_le_bytes());
    assert!(training.resume(&checkpoint).unwrap());
    assert_eq!(training.epoch(), Err(Error::Diverged(1)));
}

//! Training, ranking and files, against slow and obvious references.

mod federation;
mod files;
mod gradients;
mod privacy;
mod ranks;
mod training;

use hexaproof_embed::{Model, Settings, Split, Splits, Trained, Training, Vectors};

/// Entities on a ring, where each relation leads some steps further.
fn ring(entities: usize) -> Splits {
    let mut splits = Splits::default();
    for (at, steps) in (0..entities).flat_map(|at| [1, 2, 3, 5].map(|steps| (at, steps))) {
        let names = [format!("e{at}"), format!("r{steps}"), format!("e{}", (at + steps) % entities)];
        splits.add(Split::Train, names.each_ref().map(String::as_str)).unwrap();
    }
    splits.hold_out(Split::Valid, 1);
    splits.hold_out(Split::Test, 2);
    splits
}

/// With a dimension that fills one block of a kernel and leaves a rest.
fn small(model: Model) -> Settings {
    let mut settings = Settings::new(model);
    (settings.dimension, settings.negatives, settings.epochs) = (19, 16, 4);
    settings
}

fn finish(mut training: Training<'_>) -> Vectors {
    while !training.is_done() {
        training.epoch().unwrap();
    }
    training.finish().0
}

fn trained(model: Model) -> Trained {
    let (splits, settings) = (ring(70), small(model));
    Trained::new(finish(Training::new(&splits, settings).unwrap()), settings, splits)
}

/// A triple's score as the model's paper defines it.
fn score(vectors: &Vectors, [head, relation, tail]: [u32; 3]) -> f64 {
    let wide = |row: &[f32]| Vec::from_iter(row.iter().copied().map(f64::from));
    let [h, r, t] = [vectors.entities.row(head), vectors.relations.row(relation), vectors.entities.row(tail)].map(wide);
    let half = h.len() / 2;
    let times = |at: usize, (re, im): (f64, f64)| (h[at] * re - h[half + at] * im, h[at] * im + h[half + at] * re);
    match vectors.model {
        Model::TransE => -(0..h.len()).map(|at| (h[at] + r[at] - t[at]).abs()).sum::<f64>(),
        Model::DistMult => (0..h.len()).map(|at| h[at] * r[at] * t[at]).sum(),
        Model::RotatE => -(0..half)
            .map(|at| (at, times(at, (r[at].cos(), r[at].sin()))))
            .map(|(at, (re, im))| (re - t[at]).hypot(im - t[half + at]))
            .sum::<f64>(),
        Model::ComplEx => (0..half)
            .map(|at| (at, times(at, (r[at], r[half + at]))))
            .map(|(at, (re, im))| re * t[at] + im * t[half + at])
            .sum(),
        other => panic!("{other} has no reference"),
    }
}

//! Training, an epoch at a time.

mod adam;
mod gradient;
mod loss;
mod private;

use std::f32::consts::PI;

pub(crate) use adam::Moments;
use fastrand::Rng;
pub use gradient::Gradient;
pub(crate) use private::Noise;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::kernel::Kernel;
use crate::{Answers, End, Error, Matrix, Metrics, Model, Settings, Split, Splits, Triple, Vectors, evaluate};

/// How many examples share their negative samples. It does not depend on the threads, so neither do the vectors.
const SHARING: usize = 128;
/// A check on the validation triples comes after at least this many steps, and takes at most this many triples.
const CHECK: (u64, usize) = (1000, 1000);
/// A check must raise the best MRR by this factor to count as a gain.
const GAIN: f64 = 1.002;

/// The results of one epoch of training.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    /// The epoch's number, from 1.
    pub number: u32,
    /// The mean loss.
    pub loss: f64,
    /// The metrics on some of the validation triples, if the epoch ended with a validation check.
    pub validation: Option<Metrics>,
}

/// How far training has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) epochs: u32,
    steps: u64,
    checked_at: u64,
    /// The checks without a gain. Each has halved the learning rate.
    setbacks: u32,
    /// The bits of the best MRR, which text would round.
    best_mrr: u64,
    pub(crate) best_epoch: u32,
}

/// Training under way.
pub struct Training<'a> {
    pub(crate) splits: &'a Splits,
    pub(crate) settings: Settings,
    pub(crate) vectors: Vectors,
    /// Adam's moment estimates for the entities and for the relations.
    pub(crate) moments: [Moments; 2],
    pub(crate) best: Vectors,
    pub(crate) position: Position,
    in_training: Answers,
    /// The answers in the training and validation triples. The test triples are left out, so they influence nothing.
    seen: Answers,
}

/// Vectors start with numbers up to this.
pub(crate) fn spread(settings: &Settings) -> f32 {
    match settings.model.kernel() {
        Kernel::Product => 0.01,
        _ => (settings.margin + 2.0) / settings.dimension as f32,
    }
}

pub(crate) fn random(rows: usize, width: usize, spread: f32, rng: &mut Rng) -> Matrix {
    Matrix { width, values: (0..rows * width).map(|_| spread * (2.0 * rng.f32() - 1.0)).collect() }
}

fn random_relations(rows: usize, settings: &Settings, rng: &mut Rng) -> Matrix {
    let spread = if settings.model == Model::RotatE { PI } else { spread(settings) };
    random(rows, settings.model.widths(settings.dimension)[1], spread, rng)
}

/// Up to `count` different entities, in order.
pub(crate) fn sample(entities: u32, count: usize, rng: &mut Rng) -> Vec<u32> {
    if entities as usize <= count {
        return (0..entities).collect();
    }
    // Floyd's algorithm.
    let mut chosen = std::collections::BTreeSet::new();
    for last in entities - count as u32..entities {
        _ = chosen.insert(rng.u32(..=last)) || chosen.insert(last);
    }
    chosen.into_iter().collect()
}

impl<'a> Training<'a> {
    /// About how many bytes training takes.
    pub fn memory(splits: &Splits, settings: &Settings) -> u64 {
        let [entity, relation] = settings.model.widths(settings.dimension).map(|width| 4 * width as u64);
        let step = (2 * settings.batch + settings.batch.div_ceil(SHARING) * 2 * settings.negatives) as u64 * entity;
        // The vectors, the best ones and two moments, and as much again for a checkpoint.
        8 * (splits.entities.len() as u64 * entity + splits.relations.len() as u64 * relation)
            + step
            + 300 * splits.all().count() as u64
    }

    /// Starts from random vectors.
    pub fn new(splits: &'a Splits, settings: Settings) -> Result<Self, Error> {
        settings.check()?;
        if splits.of(Split::Train).is_empty() {
            return Err(Error::Invalid("there are no triples to train on".into()));
        }
        let model = settings.model;
        let mut rng = Rng::with_seed(settings.seed);
        let entities = random(splits.entities.len(), model.widths(settings.dimension)[0], spread(&settings), &mut rng);
        let relations = random_relations(splits.relations.len(), &settings, &mut rng);
        let moments = [&entities, &relations].map(Moments::new);
        let vectors = Vectors { model, entities, relations };
        let known = |parts: &[Split]| parts.iter().flat_map(|part| splits.of(*part)).copied().collect();
        let in_training = known(&[Split::Train]);
        let seen = known(&[Split::Train, Split::Valid]);
        Ok(Self {
            splits,
            settings,
            best: vectors.clone(),
            vectors,
            moments,
            position: Position::default(),
            in_training,
            seen,
        })
    }

    /// The epochs so far.
    pub fn epochs(&self) -> u32 {
        self.position.epochs
    }

    /// Whether it has had its epochs, or has stopped gaining.
    pub fn is_done(&self) -> bool {
        self.position.epochs >= self.settings.epochs || self.position.setbacks >= self.settings.patience
    }

    /// The vectors that did best in a check, or the last if there are no validation triples, with their epoch.
    pub fn finish(self) -> (Vectors, u32) {
        match self.position.best_epoch {
            0 => (self.vectors, self.position.epochs),
            epoch => (self.best, epoch),
        }
    }

    /// Predicts one end of each training triple, the other than in the epoch before.
    pub fn epoch(&mut self) -> Result<Epoch, Error> {
        let loss = self.pass()?;
        Ok(Epoch { number: self.position.epochs, loss, validation: self.check_if_due() })
    }

    /// An epoch without its check. Returns the mean loss.
    pub(crate) fn pass(&mut self) -> Result<f64, Error> {
        let number = self.position.epochs + 1;
        let mut rng = Rng::with_seed(Rng::with_seed(self.settings.seed).u64(..) ^ u64::from(number));
        let ends = [End::Head, End::Tail].into_iter().cycle().skip(number as usize % 2);
        let mut examples = Vec::from_iter(ends.zip(self.splits.of(Split::Train).iter().copied()));
        rng.shuffle(&mut examples);
        let loss = examples.chunks(self.settings.batch).map(|batch| self.step(batch, &mut rng)).sum::<f64>()
            / examples.len() as f64;
        self.end_epoch(loss).map(|()| loss)
    }

    fn end_epoch(&mut self, loss: f64) -> Result<(), Error> {
        self.position.epochs += 1;
        let is_sound = loss.is_finite() && self.vectors.entities.is_finite() && self.vectors.relations.is_finite();
        if is_sound { Ok(()) } else { Err(Error::Diverged(self.position.epochs)) }
    }

    pub(crate) fn check_if_due(&mut self) -> Option<Metrics> {
        let Position { steps, checked_at, epochs, .. } = self.position;
        (steps >= checked_at + CHECK.0 || epochs == self.settings.epochs).then(|| self.check()).flatten()
    }

    fn step(&mut self, batch: &[(End, Triple)], rng: &mut Rng) -> f64 {
        let settings = &self.settings;
        let Vectors { entities, .. } = &self.vectors;
        let groups = Vec::from_iter(batch.chunks(SHARING).map(|examples| (examples, rng.fork())));
        let gradient = |(examples, mut rng)| {
            let negatives = sample(entities.rows() as u32, settings.negatives, &mut rng);
            Gradient::of(&self.vectors, settings, examples, &negatives, &self.in_training)
        };
        let gradients: Vec<_> = groups.into_par_iter().map(gradient).collect();
        self.descend(&gradients, settings.rate * 0.5_f32.powf(self.position.setbacks as f32));
        gradients.iter().map(|gradient| gradient.loss).sum()
    }

    fn descend(&mut self, gradients: &[Gradient], rate: f32) {
        self.position.steps += 1;
        let settings = &self.settings;
        let steps = self.position.steps;
        // An angle spans more than a coordinate, and must move as fast for its span.
        let of_relations = if settings.model == Model::RotatE { rate * PI / spread(settings) } else { rate };
        self.moments[0].step(
            &mut self.vectors.entities,
            gradients.iter().map(|gradient| &gradient.entities),
            rate,
            steps,
        );
        self.moments[1].step(
            &mut self.vectors.relations,
            gradients.iter().map(|gradient| &gradient.relations),
            of_relations,
            steps,
        );
    }

    fn check(&mut self) -> Option<Metrics> {
        let valid = self.splits.of(Split::Valid);
        let position = &mut self.position;
        let some = Vec::from_iter(valid.iter().copied().step_by(valid.len().div_ceil(CHECK.1).max(1)));
        let metrics = evaluate(&self.vectors, &some, &self.seen)?;
        let best = f64::from_bits(position.best_mrr);
        (position.checked_at, position.setbacks) =
            (position.steps, position.setbacks + u32::from(metrics.mrr < GAIN * best));
        if metrics.mrr > best {
            (position.best_mrr, position.best_epoch) = (metrics.mrr.to_bits(), position.epochs);
            self.best.entities.values.copy_from_slice(&self.vectors.entities.values);
            self.best.relations.values.copy_from_slice(&self.vectors.relations.values);
        }
        Some(metrics)
    }
}

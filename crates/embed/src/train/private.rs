//! DP-SGD (Abadi et al., *Deep Learning with Differential Privacy*), and its sparse variant DP-AdaFEST (Ghazi et al.,
//! *Sparsity-Preserving Differentially Private Training of Large Embedding Models*).

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::{Gradient, Training, sample};
use crate::privacy::STEPS;
use crate::{End, Error, Privacy, Split, Triple};

/// The norm that each triple's gradient is clipped to. Adam takes no notice of the scale.
const LIMIT: f32 = 1.0;
/// A step's triples fall into this many groups, which share their negative samples. Each draws its own group, so that
/// one more triple changes nothing for the others.
const GROUPS: usize = 8;
/// There are few steps, so they are this many times as long.
const HASTE: f32 = 4.0;
/// The share of the sparse variant's budget that selects the rows. A row's noisy count must pass the threshold, in
/// standard deviations of that noise.
const SELECTING: (f64, f32) = (0.3, 1.0);
/// Noise is drawn for this many rows at once.
const ROWS: usize = 256;

/// The secret randomness of private training: its samples and its noise.
pub(crate) struct Noise {
    privacy: Privacy,
    multiple: f64,
    rng: ChaCha12Rng,
}

type Rows = (Vec<u32>, Vec<f32>);

impl Noise {
    pub(crate) fn new(privacy: Privacy, epochs: u32, secret: [u8; 32]) -> Result<Self, Error> {
        Ok(Self { privacy, multiple: privacy.noise(epochs)?, rng: ChaCha12Rng::from_seed(secret) })
    }

    pub(crate) fn spent(&self, epochs: u32) -> f64 {
        self.privacy.spent(self.multiple, epochs)
    }

    /// The deviation of the noise that takes this `share` of a step's budget. Two Gaussian mechanisms whose shares
    /// sum to 1 are as private as one with the whole.
    fn deviation(&self, share: f64, sensitivity: f32) -> f32 {
        (self.multiple / share.sqrt()) as f32 * sensitivity
    }

    /// Which of so many `entities` seem to be in `triples`.
    fn select(&mut self, entities: usize, triples: impl Iterator<Item = Triple>) -> Vec<bool> {
        let (mut counts, deviation) = (vec![0.0_f32; entities], self.deviation(SELECTING.0, 2.0_f32.sqrt()));
        for [head, _, tail] in triples {
            counts[head as usize] += 1.0;
            counts[tail as usize] += f32::from(head != tail);
        }
        let passes = |count: f32| count / deviation + self.rng.sample::<f32, _>(StandardNormal) > SELECTING.1;
        counts.into_iter().map(passes).collect()
    }

    fn draw(&mut self, rows: Vec<u32>, width: usize, deviation: f32) -> Rows {
        let (mut values, seed) = (vec![0.0; rows.len() * width], self.rng.random());
        values.par_chunks_mut(ROWS * width).enumerate().for_each(|(at, values)| {
            let mut rng = ChaCha12Rng::from_seed(seed);
            rng.set_stream(at as u64);
            values.fill_with(|| deviation * rng.sample::<f32, _>(StandardNormal));
        });
        (rows, values)
    }
}

fn only((numbers, values): &Rows, selected: &[bool], width: usize) -> Rows {
    let mut kept = Rows::default();
    for (number, row) in numbers.iter().zip(values.chunks_exact(width)).filter(|(at, _)| selected[**at as usize]) {
        kept.0.push(*number);
        kept.1.extend_from_slice(row);
    }
    kept
}

impl Training<'_> {
    /// Like [`Training::pass`], with differential privacy.
    pub(crate) fn private_pass(&mut self, noise: &mut Noise) -> Result<(), Error> {
        for _ in 0..STEPS {
            let gradients = self.private_gradients(noise);
            self.descend(&gradients, HASTE * self.settings.rate);
        }
        self.end_epoch(0.0)
    }

    fn private_gradients(&self, noise: &mut Noise) -> Vec<Gradient> {
        let (vectors, rng) = (&self.vectors, &mut noise.rng);
        let (entities, width) = (vectors.entities.rows(), vectors.entities.width);
        let negatives =
            |_| sample(entities as u32, self.settings.negatives, &mut fastrand::Rng::with_seed(rng.random()));
        let mut groups = Vec::from_iter((0..GROUPS).map(negatives).map(|negatives| (negatives, Vec::new())));
        for triple in self.splits.of(Split::Train) {
            if rng.random_ratio(1, STEPS) {
                let end = if rng.random() { End::Head } else { End::Tail };
                groups[rng.random_range(..GROUPS)].1.push((end, *triple));
            }
        }
        let (selected, share) = if noise.privacy.is_sparse {
            let triples = groups.iter().flat_map(|(_, examples)| examples).map(|example| example.1);
            (noise.select(entities, triples), 1.0 - SELECTING.0)
        } else {
            (vec![true; entities], 1.0)
        };
        let gradient = |(negatives, examples): (Vec<u32>, Vec<_>)| {
            let whole = Gradient::clipped(vectors, &self.settings, &examples, &negatives, LIMIT);
            Gradient { entities: only(&whole.entities, &selected, width), ..whole }
        };
        let mut gradients: Vec<_> = groups.into_par_iter().map(gradient).collect();
        let (rows, deviation) =
            ((0..entities as u32).filter(|row| selected[*row as usize]), noise.deviation(share, LIMIT));
        gradients.push(Gradient {
            loss: 0.0,
            entities: noise.draw(rows.collect(), width, deviation),
            // They are never sent, but they shape the entities' later gradients.
            relations: noise.draw((0..vectors.relations.rows() as u32).collect(), vectors.relations.width, deviation),
        });
        gradients
    }
}

//! DP-SGD (Abadi et al., *Deep Learning with Differential Privacy*), and its sparse variant DP-AdaFEST (Ghazi et al.,
//! *Sparsity-Preserving Differentially Private Training of Large Embedding Models*).

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::{Gradient, Training, random_relations, sample};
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
        let mut counts = vec![0.0_f32; entities];
        let deviation = self.deviation(SELECTING.0, 2.0_f32.sqrt());
        for [head, _, tail] in triples {
            counts[head as usize] += 1.0;
            counts[tail as usize] += f32::from(head != tail);
        }
        let passes = |count: f32| count / deviation + self.rng.sample::<f32, _>(StandardNormal) > SELECTING.1;
        counts.into_iter().map(passes).collect()
    }

    fn draw(&mut self, rows: Vec<u32>, width: usize, deviation: f32) -> Rows {
        let mut values = vec![0.0; rows.len() * width];
        let seed = self.rng.random();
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
    /// Draws the relations' first vectors in secret. Under the public seed they would show the order of the data.
    pub(crate) fn hide_start(&mut self, noise: &mut Noise) {
        let mut rng = fastrand::Rng::with_seed(noise.rng.random());
        self.vectors.relations = random_relations(self.vectors.relations.rows(), &self.settings, &mut rng);
    }

    /// Like [`Training::pass`], with differential privacy.
    pub(crate) fn private_pass(&mut self, noise: &mut Noise) -> Result<(), Error> {
        for _ in 0..STEPS {
            let gradients = self.private_gradients(noise);
            self.descend(&gradients, HASTE * self.settings.rate);
        }
        self.end_epoch(0.0)
    }

    fn private_gradients(&self, noise: &mut Noise) -> Vec<Gradient> {
        let vectors = &self.vectors;
        let rng = &mut noise.rng;
        let entities = vectors.entities.rows();
        let width = vectors.entities.width;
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
        let rows = (0..entities as u32).filter(|row| selected[*row as usize]);
        let deviation = noise.deviation(share, LIMIT);
        gradients.push(Gradient {
            loss: 0.0,
            entities: noise.draw(rows.collect(), width, deviation),
            // They are never sent, but they shape the entities' later gradients.
            relations: noise.draw((0..vectors.relations.rows() as u32).collect(), vectors.relations.width, deviation),
        });
        gradients
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::squared;
    use crate::{Model, Settings, Splits};

    const ENTITIES: usize = 4000;

    /// One step's gradients, with noise of this `multiple`, when half of the entities have one training triple.
    fn step(multiple: f64, is_sparse: bool) -> (Vec<Gradient>, Gradient) {
        let mut splits = Splits::default();
        for at in 0..ENTITIES / 2 {
            let split = [Split::Train, Split::Test][at % 2];
            let names = ["h", "r", "t"].map(|kind| format!("{kind}{at}"));
            splits.add(split, names.each_ref().map(String::as_str)).unwrap();
        }
        let training = Training::new(&splits, Settings { dimension: 16, ..Settings::new(Model::TransE) }).unwrap();
        let privacy = Privacy { is_sparse, ..Privacy::new(1.0) };
        let mut gradients =
            training.private_gradients(&mut Noise { privacy, multiple, rng: ChaCha12Rng::from_seed([1; 32]) });
        let noise = gradients.pop().unwrap();
        (gradients, noise)
    }

    fn assert_deviation((rows, values): &Rows, expected: f32) {
        let deviation = (squared(values) / values.len() as f32).sqrt();
        assert!((deviation / expected - 1.0).abs() < 0.03, "{deviation} for {expected}");
        assert_eq!(
            std::collections::HashSet::<_>::from_iter(values.chunks(16).map(|row| row[0].to_bits())).len(),
            rows.len()
        );
    }

    #[test]
    fn a_dense_step_samples_and_clips_triples_and_adds_noise_to_every_row() {
        let (gradients, noise) = step(2.0, false);
        assert_eq!((noise.entities.0.len(), noise.relations.0.len()), (ENTITIES, ENTITIES / 2));
        [&noise.entities, &noise.relations].into_iter().for_each(|rows| assert_deviation(rows, 2.0));
        // Each triple has a relation of its own. A sixteenth of 1,000 is 62, give or take 8.
        let sampled = Vec::from_iter(gradients.iter().flat_map(|gradient| gradient.relations.1.chunks(16)));
        assert!((40..85).contains(&sampled.len()) && sampled.iter().all(|row| squared(row) <= 1.0));
    }

    #[test]
    fn a_sparse_step_moves_only_rows_that_get_noise_and_pays_for_choosing_them() {
        let (gradients, noise) = step(2.0, true);
        assert_deviation(&noise.entities, 2.0 / 0.7_f32.sqrt());
        assert!((500..800).contains(&noise.entities.0.len()));
        assert!(gradients.iter().flat_map(|gradient| &gradient.entities.0).all(|row| noise.entities.0.contains(row)));

        // The noise on a count is then 2, so a count of 2 passes half of the time and one of 4 in 84%.
        let mut noise =
            Noise { privacy: Privacy::new(1.0), multiple: 0.6_f64.sqrt(), rng: ChaCha12Rng::from_seed([2; 32]) };
        for (count, expected) in [(0, 0.159), (2, 0.5), (4, 0.841)] {
            let selected = noise.select(ENTITIES, (0..ENTITIES as u32).flat_map(|at| vec![[at, 0, at]; count]));
            let share = selected.iter().filter(|is_selected| **is_selected).count() as f64 / ENTITIES as f64;
            assert!((share - expected).abs() < 0.03, "{share} for {count}");
        }
    }
}

//! The settings for training.
//!
//! Saved embeddings, checkpoints and federations hold these settings as JSON, and compare that JSON as text. So a new
//! field needs a default, and must be left out of the JSON while it has its default value.

use serde::{Deserialize, Serialize};

use crate::{Error, Model};

/// The loss function that training minimises, for a triple and its negative samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Loss {
    /// The self-adversarial loss of RotatE: a logistic loss on each score, with more weight on the negatives that
    /// score best.
    Adversarial,
    /// The cross-entropy of the triple among its negatives, which weighs them in the same way. Other true triples
    /// may be among those, which keeps a model from learning its data by heart.
    Softmax,
}

/// How to train. [`Settings::new`] has what suits each model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The model.
    pub model: Model,
    /// The numbers in a vector. For RotatE and ComplEx they are complex.
    pub dimension: usize,
    /// The loss.
    pub loss: Loss,
    /// The triples in one step.
    pub batch: usize,
    /// The negative samples for each of them.
    pub negatives: usize,
    /// Adam's learning rate at the start. It is halved whenever a check on the validation triples finds no gain.
    pub rate: f32,
    /// The margin that is added to a score in the adversarial loss: the distance that divides true triples from false
    /// ones.
    pub margin: f32,
    /// How much more weight better negatives get in the adversarial loss. With 0, all have the same.
    pub temperature: f32,
    /// The weight of the sum of the cubes of a triple's numbers.
    pub regularisation: f32,
    /// The most epochs.
    pub epochs: u32,
    /// Training stops after this many checks without a gain.
    pub patience: u32,
    /// The same seed gives the same vectors.
    pub seed: u64,
}

impl Settings {
    /// The defaults for `model`.
    pub fn new(model: Model) -> Self {
        let distance = Self {
            model,
            dimension: 128,
            loss: Loss::Adversarial,
            batch: 512,
            negatives: 256,
            rate: 0.002,
            margin: 6.0,
            temperature: 1.0,
            regularisation: 0.0,
            epochs: 200,
            patience: 4,
            seed: 0,
        };
        let product = Self { loss: Loss::Softmax, negatives: 512, margin: 0.0, regularisation: 0.007, ..distance };
        match model {
            Model::TransE => Self { dimension: 256, ..distance },
            Model::RotatE => distance,
            Model::DistMult => Self { dimension: 256, ..product },
            Model::ComplEx => product,
        }
    }

    /// Fails unless training can run with these.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        let is_size = |number: f32| (0.0..1e6).contains(&number);
        let rules = [
            ((1..=8192).contains(&self.dimension), "the dimension is from 1 to 8192"),
            ((1..=1 << 16).contains(&self.batch), "a batch has 1 to 65536 triples"),
            ((1..=1 << 14).contains(&self.negatives), "there are 1 to 16384 negative samples"),
            (self.rate > 0.0 && is_size(self.rate), "the learning rate is above 0"),
            (
                [self.margin, self.temperature, self.regularisation].into_iter().all(is_size),
                "the margin, the temperature and the regularisation are from 0 to a million",
            ),
            (self.patience > 0, "the patience is at least 1"),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::Invalid(rule.1.into())))
    }
}

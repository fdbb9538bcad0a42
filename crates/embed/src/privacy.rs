//! Differential privacy for one training triple, and its accountant.

use serde::{Deserialize, Serialize};

use crate::Error;

/// A private epoch has this many steps, and each takes each triple with the inverse as its probability.
pub(crate) const STEPS: u32 = 16;
/// The highest order of Rényi divergence that the accountant tries.
const ORDERS: u32 = 256;
/// The least and the most noise, as multiples of a gradient's limit.
const NOISE: [f64; 2] = [0.05, 10_000.0];

/// The differential privacy that DP-SGD must guarantee for everything that a participant sends, over all of its epochs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Privacy {
    /// The bound on what one training triple can change. Less is more private, and gives worse vectors.
    pub epsilon: f64,
    /// The chance that the bound fails. It should be below one over the number of triples.
    pub delta: f64,
    /// Whether each step privately selects the vectors that it moves, and adds noise to those alone.
    pub is_sparse: bool,
}

/// The ε of `steps` Gaussian mechanisms with this multiple of `noise`, each on a Poisson sample with this `rate`.
///
/// The divergences are those of Mironov, Talwar and Zhang, *Rényi Differential Privacy of the Sampled Gaussian
/// Mechanism*, for whole orders. They are converted as by Canonne, Kamath and Steinke, *The Discrete Gaussian for
/// Differential Privacy*.
pub fn epsilon(noise: f64, rate: f64, steps: u64, delta: f64) -> f64 {
    let of_order = |order: u32| {
        let alpha = f64::from(order);
        let mut binomial = 0.0;
        let terms = Vec::from_iter((0..=order).map(f64::from).map(|k| {
            let term = binomial + k * rate.ln() + (alpha - k) * (-rate).ln_1p() + (k * k - k) / (2.0 * noise * noise);
            binomial += ((alpha - k) / (k + 1.0)).ln();
            term
        }));
        let largest = terms.iter().copied().fold(f64::MIN, f64::max);
        let moment = largest + terms.iter().map(|term| (term - largest).exp()).sum::<f64>().ln();
        (steps as f64 * moment - (delta * alpha).ln()) / (alpha - 1.0) + (-1.0 / alpha).ln_1p()
    };
    (2..=ORDERS).map(of_order).fold(f64::INFINITY, f64::min).max(0.0)
}

impl Privacy {
    /// Dense noise, with a δ of one in a million.
    pub fn new(epsilon: f64) -> Self {
        Self { epsilon, delta: 1e-6, is_sparse: false }
    }

    pub(crate) fn spent(&self, noise: f64, epochs: u32) -> f64 {
        epsilon(noise, 1.0 / f64::from(STEPS), u64::from(epochs) * u64::from(STEPS), self.delta)
    }

    /// The least noise with which so many `epochs` keep the promise.
    pub(crate) fn noise(&self, epochs: u32) -> Result<f64, Error> {
        if !(self.epsilon > 0.0 && self.epsilon.is_finite() && self.delta > 0.0 && self.delta < 1.0) {
            return Err(Error::Invalid("epsilon is above 0, and delta is between 0 and 1".into()));
        }
        let [mut low, mut high] = NOISE;
        if self.spent(high, epochs) > self.epsilon {
            return Err(Error::Invalid(format!("no noise gives an epsilon as low as {}: raise it", self.epsilon)));
        }
        while high > low * 1.0001 {
            let middle = (low * high).sqrt();
            *(if self.spent(middle, epochs) > self.epsilon { &mut low } else { &mut high }) = middle;
        }
        Ok(high)
    }
}

//! The loss of one triple, and its slope in each score.

use crate::{Loss, Settings};

/// A negative with less of the weight than this gets no gradient, which saves most of the work late in training.
const NEGLIGIBLE: f32 = 1e-5;

fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}

/// Minus the logarithm of the sigmoid of minus `x`.
fn softplus(x: f32) -> f32 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// Turns the `negatives`' scores into slopes, and returns the loss and the slope in the `positive` score.
/// A score of minus infinity is that of a sample which is a true triple, and counts for nothing.
pub(super) fn slopes(settings: &Settings, positive: f32, negatives: &mut [f32], weights: &mut Vec<f32>) -> (f32, f32) {
    let is_softmax = settings.loss == Loss::Softmax;
    let (start, temperature) = if is_softmax { (positive, 1.0) } else { (f32::MIN, settings.temperature) };
    let best = negatives.iter().copied().fold(start, f32::max);
    let weight =
        |score: f32| if score == f32::NEG_INFINITY { 0.0 } else { (temperature * (score - best)).max(-30.0).exp() };
    weights.clear();
    weights.extend(negatives.iter().copied().map(weight));
    let total = weights.iter().sum::<f32>() + if is_softmax { weight(positive) } else { 0.0 };
    let (mut loss, slope) = match settings.loss {
        Loss::Softmax => (total.ln() + best - positive, weight(positive) / total - 1.0),
        Loss::Adversarial => (softplus(-settings.margin - positive), -sigmoid(-settings.margin - positive)),
    };
    for (score, weight) in negatives.iter_mut().zip(&*weights) {
        // The adversarial weights are taken as constants.
        *score = match weight / total {
            share if share >= NEGLIGIBLE && is_softmax => share,
            share if share >= NEGLIGIBLE => {
                loss += share * softplus(settings.margin + *score);
                Some(share * sigmoid(settings.margin + *score)).filter(|slope| *slope >= NEGLIGIBLE).unwrap_or(0.0)
            }
            _ => 0.0,
        };
    }
    (loss, slope)
}

//! The gradient of a few triples that share their negative samples, which then stay in the cache.

use foldhash::HashMap;

use super::loss::slopes;
use crate::kernel::squared;
use crate::{Answers, End, Loss, Settings, Triple, Vectors};

/// The gradient of a loss, for the rows that it depends on. A row may come more than once.
pub struct Gradient {
    /// The loss, summed over the triples.
    pub loss: f64,
    /// The entities' numbers, and a row for each, end to end.
    pub entities: (Vec<u32>, Vec<f32>),
    /// The same for the relations.
    pub relations: (Vec<u32>, Vec<f32>),
}

#[derive(Clone, Copy)]
enum Rule<'a> {
    Filtered(&'a Answers),
    Clipped(f32),
}

/// Adds the gradient of `weight` times the sum of the cubes, and returns that.
fn regularise(weight: f32, row: &[f32], gradient: &mut [f32]) -> f32 {
    if weight == 0.0 {
        return 0.0;
    }
    gradient.iter_mut().zip(row).for_each(|(slope, value)| *slope += 3.0 * weight * value * value.abs());
    weight * row.iter().map(|value| value * value * value.abs()).sum::<f32>()
}

impl Gradient {
    /// For predicting one end of each of `examples` among `negatives`, which are sorted.
    /// The adversarial loss takes none of the `known` answers as a negative.
    pub fn of(
        vectors: &Vectors,
        settings: &Settings,
        examples: &[(End, Triple)],
        negatives: &[u32],
        known: &Answers,
    ) -> Self {
        Self::summed(vectors, settings, examples, negatives, Rule::Filtered(known))
    }

    /// The sum of the examples' gradients, each scaled down to a norm of at most `limit`. None depends on another
    /// triple, so any entity but an example's own two may be its negative.
    pub fn clipped(
        vectors: &Vectors,
        settings: &Settings,
        examples: &[(End, Triple)],
        negatives: &[u32],
        limit: f32,
    ) -> Self {
        Self::summed(vectors, settings, examples, negatives, Rule::Clipped(limit))
    }

    fn summed(
        vectors: &Vectors,
        settings: &Settings,
        examples: &[(End, Triple)],
        negatives: &[u32],
        rule: Rule<'_>,
    ) -> Self {
        let model = vectors.model;
        let kernel = vectors.model.kernel();
        let width = vectors.entities.width;
        let samples = vectors.entities.select(negatives).values;
        let mut entities = negatives.to_vec();
        let mut rows = vec![0.0; (negatives.len() + 2 * examples.len()) * width];
        let (of_samples, of_ends) = rows.split_at_mut(samples.len());
        let mut operators = HashMap::<u32, [Vec<f32>; 2]>::default();
        let mut query = vec![0.0; width];
        let mut of_query = vec![0.0; width];
        let mut scores = vec![0.0; negatives.len()];
        let mut loss = 0.0;
        let mut weights = Vec::new();
        // Clipping needs a gradient's norm before it adds it to the others.
        let is_clipped = matches!(rule, Rule::Clipped(_));
        let mut unused = vec![0.0; if is_clipped { samples.len() } else { 0 }];
        let mut of_one = vec![0.0; width];

        for (&(end, triple), of_ends) in examples.iter().zip(of_ends.chunks_exact_mut(2 * width)) {
            let [given, relation, answer] = end.parts(triple);
            let (of_given, of_answer) = of_ends.split_at_mut(width);
            entities.extend([given, answer]);
            let new = || [model.operator(vectors.relations.row(relation)), vec![0.0; width]];
            let [operator, of_all] = operators.entry(relation).or_insert_with(new);
            let of_operator = if is_clipped { &mut of_one } else { &mut *of_all };
            let [given_row, answer_row] = [given, answer].map(|entity| vectors.entities.row(entity));
            let mut positive = [0.0];

            model.query(end, given_row, operator, &mut query);
            kernel.scores(&query, answer_row, &mut positive);
            kernel.scores(&query, &samples, &mut scores);
            let hidden: &[u32] = match rule {
                Rule::Clipped(_) => &[given.min(answer), given.max(answer)],
                Rule::Filtered(_) if settings.loss == Loss::Softmax => &[answer],
                Rule::Filtered(known) => known.of(end, given, relation),
            };
            hide(hidden, negatives, &mut scores);
            let (own, slope) = slopes(settings, positive[0], &mut scores, &mut weights);

            of_query.fill(0.0);
            kernel.add_gradients(&query, answer_row, &[slope], &mut of_query, of_answer);
            kernel.add_gradients(
                &query,
                &samples,
                &scores,
                &mut of_query,
                if is_clipped { &mut unused } else { of_samples },
            );
            model.add_gradients(end, [given_row, operator, &of_query], of_given, of_operator);
            let rows = [(given_row, &mut *of_given), (answer_row, &mut *of_answer), (&**operator, &mut **of_operator)];
            loss += f64::from(
                own + rows
                    .into_iter()
                    .map(|(row, of_row)| regularise(settings.regularisation, row, of_row))
                    .sum::<f32>(),
            );
            if let Rule::Clipped(limit) = rule {
                let [a, b] = [squared(of_given), squared(of_answer)];
                let ends = if given == answer { (a.sqrt() + b.sqrt()).powi(2) } else { a + b };
                let norm = (ends + squared(&of_one) + squared(&scores) * kernel.steepest(&query)).sqrt();
                let factor = limit / norm.max(limit);
                of_ends.iter_mut().chain(&mut scores).for_each(|slope| *slope *= factor);
                of_all.iter_mut().zip(&mut of_one).for_each(|(sum, slope)| *sum += factor * std::mem::take(slope));
                kernel.add_gradients(&query, &samples, &scores, &mut of_query, of_samples);
            }
        }
        let mut relations = (Vec::new(), Vec::new());
        for (relation, [operator, of_operator]) in operators {
            relations.0.push(relation);
            relations.1.extend(model.relation_gradient(&operator, of_operator));
        }
        Self { loss, entities: (entities, rows), relations }
    }
}

/// Gives the samples that are among `answers` the lowest score. Both are sorted, and the shorter is sought in the
/// other.
fn hide(answers: &[u32], samples: &[u32], scores: &mut [f32]) {
    if answers.len() < samples.len() {
        answers.iter().flat_map(|answer| samples.binary_search(answer)).for_each(|at| scores[at] = f32::NEG_INFINITY);
    } else {
        let known = samples.iter().zip(scores).filter(|(sample, _)| answers.binary_search(sample).is_ok());
        known.for_each(|(_, score)| *score = f32::NEG_INFINITY);
    }
}

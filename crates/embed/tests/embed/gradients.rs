use hexaproof_embed::{End, Gradient, Loss, Matrix, Model, Settings, Triple, Vectors};

use crate::{score, small, trained};

const EXAMPLES: [(End, Triple); 4] =
    [(End::Tail, [0, 0, 1]), (End::Head, [2, 1, 0]), (End::Tail, [3, 1, 3]), (End::Head, [4, 0, 5])];
const NEGATIVES: [u32; 5] = [0, 1, 4, 6, 7];
/// With the examples, the triples that are true.
const OTHERS: [Triple; 2] = [[0, 0, 6], [7, 1, 0]];

fn known() -> Vec<Triple> {
    EXAMPLES.iter().map(|example| example.1).chain(OTHERS).collect()
}

/// The adversarial weights come from `fixed`, since training takes them as constants.
fn loss(vectors: &Vectors, fixed: &Vectors, settings: &Settings) -> f64 {
    let of = |(end, [head, relation, tail]): (End, Triple)| {
        let mut false_ones = Vec::from(
            NEGATIVES.map(|other| if end == End::Head { [other, relation, tail] } else { [head, relation, other] }),
        );
        let hidden = if settings.loss == Loss::Softmax { vec![[head, relation, tail]] } else { known() };
        false_ones.retain(|triple| !hidden.contains(triple));
        let (own, margin) = (score(vectors, [head, relation, tail]), f64::from(settings.margin));
        let weight = |triple: &Triple| (f64::from(settings.temperature) * score(fixed, *triple)).exp();
        let fit = if settings.loss == Loss::Softmax {
            false_ones.iter().map(|triple| (score(vectors, *triple) - own).exp()).sum::<f64>().ln_1p()
        } else {
            let terms =
                false_ones.iter().map(|triple| weight(triple) * (margin + score(vectors, *triple)).exp().ln_1p());
            (-margin - own).exp().ln_1p() + terms.sum::<f64>() / false_ones.iter().map(weight).sum::<f64>()
        };
        let mut numbers = [vectors.entities.row(head), vectors.entities.row(tail)].concat();
        for number in vectors.relations.row(relation) {
            numbers.extend(if vectors.model == Model::RotatE {
                vec![number.cos(), number.sin()]
            } else {
                vec![*number]
            });
        }
        fit + f64::from(settings.regularisation)
            * numbers.iter().map(|number| f64::from(number.abs()).powi(3)).sum::<f64>()
    };
    EXAMPLES.map(of).iter().sum()
}

fn table(vectors: &mut Vectors, of_entities: bool) -> &mut Matrix {
    if of_entities { &mut vectors.entities } else { &mut vectors.relations }
}

#[test]
fn gradients_match_finite_differences() {
    for (model, kind) in Model::ALL.into_iter().flat_map(|model| [(model, Loss::Adversarial), (model, Loss::Softmax)]) {
        let (mut vectors, mut settings, mut rng) = (trained(model).vectors, small(model), fastrand::Rng::with_seed(3));
        (settings.loss, settings.margin, settings.temperature, settings.regularisation) = (kind, 4.0, 0.7, 0.05);
        vectors
            .entities
            .values
            .iter_mut()
            .chain(&mut vectors.relations.values)
            .for_each(|value| *value = 0.6 * rng.f32() - 0.3);
        let gradient = Gradient::of(&vectors, &settings, &EXAMPLES, &NEGATIVES, &known().into_iter().collect());
        assert!((gradient.loss - loss(&vectors, &vectors, &settings)).abs() < 1e-3, "{model}, {kind:?}");

        for (of_entities, rows, (numbers, slopes)) in [(true, 9, gradient.entities), (false, 3, gradient.relations)] {
            let width = table(&mut vectors, of_entities).width;
            for (row, column) in (0..rows).flat_map(|row| (0..width).map(move |column| (row, column))) {
                let parts = numbers.iter().zip(slopes.chunks(width)).filter(|(number, _)| **number as usize == row);
                let slope: f64 = parts.map(|(_, slopes)| f64::from(slopes[column])).sum();
                let [below, above] = [-1e-5, 1e-5].map(|step| {
                    let mut moved = vectors.clone();
                    let value = &mut table(&mut moved, of_entities).values[row * width + column];
                    *value += step;
                    (f64::from(*value), loss(&moved, &vectors, &settings))
                });
                let expected = (above.1 - below.1) / (above.0 - below.0);
                assert!(
                    (slope - expected).abs() < 2e-3,
                    "{model}, {kind:?}, {of_entities} {row}:{column}: {slope} for {expected}"
                );
            }
        }
    }
}

#[test]
fn a_triple_whose_samples_are_all_true_has_a_finite_gradient() {
    for kind in [Loss::Adversarial, Loss::Softmax] {
        let mut settings = small(Model::TransE);
        settings.loss = kind;
        let gradient = Gradient::of(
            &trained(Model::TransE).vectors,
            &settings,
            &EXAMPLES[..1],
            &[1],
            &known().into_iter().collect(),
        );
        assert!(gradient.loss.is_finite() && gradient.entities.1.iter().all(|slope| slope.is_finite()));
    }
}

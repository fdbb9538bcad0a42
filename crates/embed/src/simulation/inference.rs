//! Relation inference: guessing a victim's relation vectors, which it never sends, from its entity vectors.

use fastrand::Rng;

use crate::kernel::squared;
use crate::{End, Matrix, Model, Triple};

/// The pairs of entities that are tried, and the turns of k-means over them.
const PAIRS: usize = 20_000;
const TURNS: usize = 3;

/// Pairs of entities, each with the relation that seems to link them.
pub(super) struct Clusters {
    model: Model,
    relations: usize,
    members: Vec<Triple>,
}

/// The relation that would suit a pair best, as its operator.
fn offset(model: Model, entities: &Matrix, [head, _, tail]: Triple) -> Vec<f32> {
    let head = entities.row(head);
    let tail = entities.row(tail);
    if model == Model::TransE {
        return tail.iter().zip(head).map(|(tail, head)| tail - head).collect();
    }
    // The gradient of the query's product with the tail.
    let [mut unused, mut offset] = [(); 2].map(|()| vec![0.0; head.len()]);
    model.add_gradients(End::Tail, [head, head, tail], &mut unused, &mut offset);
    offset
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    squared(&Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b)))
}

impl Clusters {
    /// Trimmed k-means over the offsets between `visible` entities. The `auxiliary` triples seed and name the clusters,
    /// and another pair joins the nearest only if it is closer to the centre than half of those are.
    pub(super) fn find(
        model: Model,
        entities: &Matrix,
        relations: usize,
        visible: &[u32],
        auxiliary: &[Triple],
        rng: &mut Rng,
    ) -> Self {
        let mut any = || visible[rng.usize(..visible.len())];
        let pairs = Vec::from_iter((0..PAIRS).map(|_| [any(), 0, any()]).filter(|[head, _, tail]| head != tail));
        let mut clusters = Self { model, relations, members: auxiliary.to_vec() };
        for _ in 0..TURNS {
            let centres = clusters.centres(entities);
            let mut spreads = vec![Vec::new(); relations];
            for triple in auxiliary {
                spreads[triple[1] as usize].push(distance(&offset(model, entities, *triple), centres.row(triple[1])));
            }
            spreads.iter_mut().for_each(|spread| spread.sort_by(f32::total_cmp));
            let joining = pairs.iter().filter_map(|&pair| {
                let offset = offset(model, entities, pair);
                let named = (0..).zip(&spreads).filter(|(_, spread)| !spread.is_empty());
                let distances =
                    named.map(|(at, spread)| (distance(&offset, centres.row(at)), at, spread[spread.len() / 2]));
                let (distance, relation, radius) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
                (distance < radius).then_some([pair[0], relation, pair[2]])
            });
            clusters.members = auxiliary.iter().copied().chain(joining).collect();
        }
        clusters
    }

    fn centres(&self, entities: &Matrix) -> Matrix {
        let mut centres = Matrix::zeros(self.relations, entities.width);
        let mut counts = vec![0.0; self.relations];
        self.members.iter().for_each(|member| counts[member[1] as usize] += 1.0);
        for member in &self.members {
            centres.add(member[1], 1.0 / counts[member[1] as usize], &offset(self.model, entities, *member));
        }
        centres
    }

    /// The relations' vectors that the clusters give for these `entities`.
    pub(super) fn relations(&self, entities: &Matrix) -> Matrix {
        let mut centres = self.centres(entities);
        let half = entities.width / 2;
        match self.model {
            Model::TransE => centres,
            Model::RotatE => {
                let angles = |row: &'_ [f32]| Vec::from_iter((0..half).map(|at| row[half + at].atan2(row[at])));
                Matrix { width: half, values: centres.values.chunks_exact(2 * half).flat_map(angles).collect() }
            }
            // A product shows only the direction. Training gives relations about the entities' length.
            Model::DistMult | Model::ComplEx => {
                let length = (squared(&entities.values) / entities.rows() as f32).sqrt();
                for row in centres.values.chunks_exact_mut(entities.width) {
                    let factor = length / squared(row).sqrt().max(f32::MIN_POSITIVE.sqrt());
                    row.iter_mut().for_each(|value| *value *= factor);
                }
                centres
            }
        }
    }
}

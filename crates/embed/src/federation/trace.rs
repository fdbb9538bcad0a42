//! Replaying a participant's aggregations, to see what each update did to some triples.

use std::ops::{AddAssign, Sub};

use super::{Aggregator, Source, Terms, Update};
use crate::{End, Names, Triple, Vectors};

/// The most entities that a triple's ends are compared with.
const RIVALS: usize = 512;

/// How likely a model finds a triple, or a change in that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// Its score.
    pub score: f32,
    /// Its score less the mean score with another head or tail. A triple also rises in rank when its rivals fall.
    pub lead: f32,
}

impl Sub for Standing {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { score: self.score - other.score, lead: self.lead - other.lead }
    }
}

impl AddAssign for Standing {
    fn add_assign(&mut self, other: Self) {
        *self = Self { score: self.score + other.score, lead: self.lead + other.lead };
    }
}

impl Standing {
    /// Which of these `gains` raised a triple's lead most, if any did.
    #[doc(hidden)]
    pub fn greatest<T>(gains: impl IntoIterator<Item = (T, Self)>) -> Option<T> {
        let raising = gains.into_iter().filter(|(_, gain)| gain.lead > 0.0);
        raising.max_by(|a, b| a.1.lead.total_cmp(&b.1.lead)).map(|greatest| greatest.0)
    }
}

/// A replay. It scores with the final vectors of the relations and of the entities that are not shared, which no
/// update moves. So all the gains sum to the final standing less the first.
pub struct Trace<'a> {
    pub(crate) aggregator: Aggregator,
    replayed: Vectors,
    trained: &'a Vectors,
    triples: &'a [Triple],
}

impl<'a> Trace<'a> {
    /// Starts where the participant did. `trained` are its vectors for `names` at the end.
    pub fn new(
        terms: &Terms,
        bound: Option<f32>,
        shared: &[Vec<u32>],
        names: &Names,
        trained: &'a Vectors,
        triples: &'a [Triple],
    ) -> Self {
        let aggregator = Aggregator::new(names.len(), terms.width(), shared, bound);
        let mut replayed = trained.clone();
        let start = terms.start(names);
        aggregator.own.rows.iter().for_each(|row| replayed.entities.row_mut(*row).copy_from_slice(start.row(*row)));
        Self { aggregator, replayed, trained, triples }
    }

    /// The own update of which these are the parts, each with its partner.
    pub fn whole(&self, parts: &[(usize, Update)]) -> Update {
        self.aggregator.whole(parts)
    }

    /// How the triples stand now.
    pub fn standings(&self) -> Vec<Standing> {
        let vectors = &self.replayed;
        let entities = &self.replayed.entities;
        let rivals = Vec::from_iter((0..entities.rows() as u32).step_by(entities.rows().div_ceil(RIVALS)));
        let rivals = entities.select(&rivals);
        let mean = |end: End, given: u32, relation: u32, among: &[f32]| {
            let mut scores = vec![0.0; among.len() / entities.width];
            vectors.model.kernel().scores(&vectors.query(end, given, relation), among, &mut scores);
            scores.iter().sum::<f32>() / scores.len() as f32
        };
        let standing = |&[head, relation, tail]: &Triple| {
            let score = mean(End::Tail, head, relation, entities.row(tail));
            let others =
                mean(End::Tail, head, relation, &rivals.values) + mean(End::Head, tail, relation, &rivals.values);
            Standing { score, lead: score - others / 2.0 }
        };
        self.triples.iter().map(standing).collect()
    }

    /// Aggregates the next update, and returns what each triple gained by it.
    pub fn apply(&mut self, source: Source, update: &Update) -> Vec<Standing> {
        let before = self.standings();
        self.aggregator.apply(&mut self.replayed.entities, source, update);
        self.standings().into_iter().zip(before).map(|(after, before)| after - before).collect()
    }

    /// Whether the updates so far give the trained vectors, to the last bit.
    pub fn is_exact(&self) -> bool {
        self.replayed == *self.trained
    }
}

//! Filtered ranks, and the figures that sum them up.

use foldhash::HashMap;
use rayon::prelude::*;

use crate::{End, Split, Splits, Triple, Vectors};

/// Queries are ranked in groups, against entities in slices, so that a slice is read from the cache.
const QUERIES: usize = 32;
const ENTITIES: usize = 64;

/// For each relation and one end, the other ends that are known.
pub struct Answers(HashMap<(End, u32, u32), Vec<u32>>);

impl FromIterator<Triple> for Answers {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        let mut answers = HashMap::<_, Vec<_>>::default();
        for triple in triples {
            for (end, [given, relation, answer]) in [End::Head, End::Tail].map(|end| (end, end.parts(triple))) {
                answers.entry((end, given, relation)).or_default().push(answer);
            }
        }
        for known in answers.values_mut() {
            known.sort_unstable();
            known.dedup();
        }
        Self(answers)
    }
}

impl Answers {
    /// In order, each once.
    pub fn of(&self, end: End, given: u32, relation: u32) -> &[u32] {
        self.0.get(&(end, given, relation)).map_or(&[], Vec::as_slice)
    }
}

/// Means over both ends of some triples, with the other known answers left out of each ranking.
///
/// Entities with the same score are taken to be in a random order, and each figure is its expected value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// The mean reciprocal rank.
    pub mrr: f64,
    /// The share that are ranked first.
    pub hits1: f64,
    /// The share among the first three.
    pub hits3: f64,
    /// The share among the first ten.
    pub hits10: f64,
}

impl Metrics {
    /// The mean of figures that are each for so many triples.
    pub(crate) fn mean(all: impl IntoIterator<Item = (usize, Self)>) -> Self {
        let all = Vec::from_iter(all);
        let count = all.iter().map(|one| one.0).sum::<usize>().max(1) as f64;
        let mean =
            |of: fn(&Self) -> f64| all.iter().map(|(triples, one)| *triples as f64 * of(one)).sum::<f64>() / count;
        Self { mrr: mean(|m| m.mrr), hits1: mean(|m| m.hits1), hits3: mean(|m| m.hits3), hits10: mean(|m| m.hits10) }
    }
}

/// The ranks that an answer may have: from one after those that are better, to the last of those that tie.
fn ranks(vectors: &Vectors, queries: &[(End, Triple)], known: &Answers) -> Vec<std::ops::RangeInclusive<usize>> {
    let kernel = vectors.model.kernel();
    let entities = &vectors.entities;
    let mut scores = [0.0; ENTITIES];
    let score = |query: &[f32], entity| {
        let mut score = [0.0];
        kernel.scores(query, entities.row(entity), &mut score);
        score[0]
    };
    let start = |&(end, [given, relation, answer]): &(End, Triple)| {
        let query = vectors.query(end, given, relation);
        (score(&query, answer), query, [0_usize; 2])
    };
    // A score that is no number counts against the answer.
    let counts = |own: f32, other: f32| {
        [usize::from(other.partial_cmp(&own).is_none_or(|order| order.is_gt())), usize::from(other == own)]
    };
    let mut states = Vec::from_iter(queries.iter().map(start));
    for slice in entities.values.chunks(ENTITIES * entities.width) {
        let scores = &mut scores[..slice.len() / entities.width];
        for (own, query, [better, tied]) in &mut states {
            kernel.scores(query, slice, scores);
            scores
                .iter()
                .map(|other| counts(*own, *other))
                .for_each(|[above, same]| (*better, *tied) = (*better + above, *tied + same));
        }
    }
    let ranks = states.into_iter().zip(queries).map(|((own, query, [mut better, mut tied]), &(end, parts))| {
        let [given, relation, answer] = parts;
        let others = known.of(end, given, relation).iter().copied().filter(|other| *other != answer);
        for [above, same] in others.chain([answer]).map(|entity| counts(own, score(&query, entity))) {
            (better, tied) = (better - above, tied - same);
        }
        better + 1..=better + 1 + tied
    });
    ranks.collect()
}

/// `None` if there are no `triples`.
pub fn evaluate(vectors: &Vectors, triples: &[Triple], known: &Answers) -> Option<Metrics> {
    evaluate_ends(vectors, triples, known, &[End::Head, End::Tail])
}

/// The same for some of the ends.
pub(crate) fn evaluate_ends(vectors: &Vectors, triples: &[Triple], known: &Answers, ends: &[End]) -> Option<Metrics> {
    let queries = Vec::from_iter(triples.iter().flat_map(|triple| ends.iter().map(|end| (*end, end.parts(*triple)))));
    let ranks: Vec<_> = queries.par_chunks(QUERIES).flat_map_iter(|queries| ranks(vectors, queries, known)).collect();
    let mean = |figure: &dyn Fn(usize) -> f64| {
        let expected = ranks.iter().map(|ranks| ranks.clone().map(figure).sum::<f64>() / ranks.clone().count() as f64);
        expected.sum::<f64>() / ranks.len() as f64
    };
    let [hits1, hits3, hits10] = [1, 3, 10].map(|most| mean(&|rank| f64::from(rank <= most)));
    (!triples.is_empty()).then(|| Metrics { mrr: mean(&|rank| 1.0 / rank as f64), hits1, hits3, hits10 })
}

/// How well one participant predicts its test triples, among its own entities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The number of test triples.
    pub triples: usize,
    /// For both ends.
    pub both: Metrics,
    /// For the tails alone, which is how FedE is usually reported.
    pub tails: Metrics,
}

impl Figures {
    /// The figures of `vectors`, which are for `splits`. They are zero without test triples.
    #[doc(hidden)]
    pub fn of(vectors: &Vectors, splits: &Splits) -> Self {
        let test = splits.of(Split::Test);
        let known = splits.all().collect();
        let [heads, tails] =
            [End::Head, End::Tail].map(|end| evaluate_ends(vectors, test, &known, &[end]).unwrap_or_default());
        Self { triples: test.len(), both: Metrics::mean([(1, heads), (1, tails)]), tails }
    }

    /// The means over all test triples of several participants.
    pub fn mean(all: &[Self]) -> Self {
        let mean = |of: fn(&Self) -> Metrics| Metrics::mean(all.iter().map(|one| (one.triples, of(one))));
        Self {
            triples: all.iter().map(|one| one.triples).sum(),
            both: mean(|one| one.both),
            tails: mean(|one| one.tails),
        }
    }
}

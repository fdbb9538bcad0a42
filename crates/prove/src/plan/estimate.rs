//! Sizes for the planner: exact counts from the trees, and fan-outs from a few seeks.

use std::ops::RangeInclusive;

use hexaproof_hexastore::{GRAPH, OBJECT, Order, PREDICATE, Quad, SUBJECT};
use hexaproof_sparql::exec::{Executor, Finger, Flow, Key, Probe, Stretch, Target, target};
use hexaproof_sparql::program::{Arg, Triple};

use super::join_order::Density;

/// How many values are tried against another pattern: more of them, the more rows are at stake.
const JOIN_SAMPLES: RangeInclusive<usize> = 8..=64;
/// How many matches are looked at to find how often a pattern repeats a value.
const SELF_SAMPLES: usize = 6;

/// A triple pattern with its variables open, and what is known of its matches.
pub(super) struct Matches<'e, 'a> {
    executor: &'e Executor<'a>,
    view: usize,
    target: Target<'a>,
    probe: Probe<'e>,
    stretches: Vec<Stretch<'a>>,
    /// The number of matches within the range of the term at `ranged`.
    pub(super) count: f64,
    /// The number of matches without that range.
    pub(super) span: f64,
    /// The place of the term whose range is narrowest, if any has one.
    pub(super) ranged: Option<usize>,
    /// The number of statements in the graphs that it reads.
    pub(super) statements: f64,
    pub(super) density: Density,
}

fn total(stretches: &[Stretch<'_>]) -> u64 {
    stretches.iter().map(|stretch| stretch.ranks.end - stretch.ranks.start).sum()
}

/// Like [`total`], with the graphs that were not sampled.
fn estimated(stretches: &[Stretch<'_>]) -> f64 {
    stretches.iter().map(|stretch| (stretch.ranks.end - stretch.ranks.start) as f64 * stretch.weight).sum()
}

/// The preference that has `place` first among the open terms, and otherwise leads with the predicate.
pub(super) fn preferring(known: [bool; 3], place: usize) -> Order {
    match (place, known[PREDICATE]) {
        (OBJECT, true) => Order::Gpos,
        (OBJECT, false) => Order::Gops,
        (SUBJECT, false) => Order::Gspo,
        _ => Order::Gpso,
    }
}

impl<'e, 'a> Matches<'e, 'a> {
    pub(super) fn of_triple(executor: &'e Executor<'a>, triple: &'a Triple) -> Flow<Self> {
        let terms = triple.terms.each_ref().map(|term| if let Arg::Key(key) = term { Some(&**key) } else { None });
        let mut matches = Self::new(executor, triple.scope.view, target(&triple.scope, &executor.empty_row()), terms)?;
        let ranges = executor.ranges(triple)?;
        for place in (0..3).filter(|&place| ranges[place].is_some()) {
            let probe = Probe { terms, preference: preferring(terms.map(|term| term.is_some()), place), ranges };
            let stretches = executor.graphs.stretches(matches.view, matches.target, &probe, &Finger::default())?;
            if estimated(&stretches) <= matches.count {
                matches = Self { count: estimated(&stretches), ranged: Some(place), probe, stretches, ..matches };
            }
        }
        Ok(matches)
    }

    pub(super) fn new(
        executor: &'e Executor<'a>,
        view: usize,
        target: Target<'a>,
        terms: [Option<Key<'a>>; 3],
    ) -> Flow<Self> {
        let probe = Probe::new(terms, Order::Gpso);
        let mut stretches = executor.graphs.stretches(view, target, &probe, &Finger::default())?;
        let longest = stretches
            .iter_mut()
            .max_by_key(|stretch| stretch.ranks.end - stretch.ranks.start)
            .filter(|stretch| stretch.ranks.end - stretch.ranks.start > 100);
        let density =
            longest.map_or(Ok(Density::TYPICAL), |stretch| stretch.page_entries().map(Density::of_pages_with))?;
        let count = estimated(&stretches);
        let statements = stretches.iter().map(|stretch| stretch.run_count() as f64 * stretch.weight).sum();
        Ok(Self { executor, view, target, probe, stretches, count, span: count, ranged: None, statements, density })
    }

    /// Up to `size` matches, evenly spread.
    fn sample(&mut self, size: usize) -> Flow<Vec<Quad<'a>>> {
        let count = total(&self.stretches);
        let size = count.min(size as u64);
        let mut wanted = (0..size).map(|at| (2 * at + 1) * count / (2 * size)).peekable();
        let (mut sample, mut before) = (Vec::new(), 0);
        for stretch in &mut self.stretches {
            let (start, length) = (stretch.ranks.start, stretch.ranks.end - stretch.ranks.start);
            while let Some(at) = wanted.next_if(|&at| at < before + length) {
                sample.extend(self.executor.graphs.at(stretch, start + at - before)?);
            }
            before += length;
        }
        Ok(sample)
    }

    /// Some of the terms at `place`, each as often as it occurs.
    pub(super) fn values(&mut self, place: usize) -> Flow<Vec<Key<'a>>> {
        let size = (self.count.sqrt() as usize / 2).clamp(*JOIN_SAMPLES.start(), *JOIN_SAMPLES.end());
        Ok(self.sample(size)?.into_iter().map(|quad| quad[place]).collect())
    }

    /// The number of matches with `value` at `place`.
    fn count_with(&self, place: usize, value: Key<'a>, finger: &Finger<'a>) -> Flow<f64> {
        let (mut probe, mut target) = (self.probe, self.target);
        if place == GRAPH {
            target = Target::Named(value);
        } else {
            probe.preference = probing(probe.terms.map(|term| term.is_some()), place);
            probe.terms[place] = Some(value);
        }
        Ok(estimated(&self.executor.graphs.stretches(self.view, target, &probe, finger)?))
    }

    /// The mean number of matches for one of `values` at `place`. It is never quite zero.
    pub(super) fn fan_out(&self, place: usize, values: &[Key<'a>]) -> Flow<f64> {
        let finger = Finger::default();
        let found = values
            .iter()
            .try_fold(0.0, |sum, value| self.count_with(place, value, &finger).map(|count| sum + count))?;
        Ok(f64::max(found, 0.3) / values.len().max(1) as f64)
    }

    /// About how many different terms are at `place`.
    pub(super) fn distinct(&mut self, place: usize) -> Flow<f64> {
        let (sample, finger) = (self.sample(SELF_SAMPLES)?, Finger::default());
        let share = sample.iter().try_fold(0.0, |sum, quad| {
            self.count_with(place, quad[place], &finger).map(|count| sum + 1.0 / count.max(1.0))
        })?;
        Ok((self.count * share / sample.len().max(1) as f64).max(1.0))
    }
}

/// The preference for seeking a variable at `place`: constants come first, so that the seeks of
/// all rows fall in one short stretch and share its pages.
pub(super) fn probing(constant: [bool; 3], place: usize) -> Order {
    match constant {
        [true, true, _] => Order::Gpso,
        [_, true, true] => Order::Gpos,
        [true, false, _] => Order::Gspo,
        [false, false, true] => Order::Gops,
        _ => preferring(constant, place),
    }
}

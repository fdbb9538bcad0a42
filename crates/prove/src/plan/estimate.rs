//! Sizes for the planner: exact counts from the trees, and fan-outs from a few seeks.

use std::ops::RangeInclusive;

use hexaproof_hexastore::{GRAPH, OBJECT, Order, PREDICATE, Quad, SUBJECT};
use hexaproof_sparql::exec::{Executor, Flow, Probe, RankRange, ScanHint, Target, TermKey, target};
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
    rank_ranges: Vec<RankRange<'a>>,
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

fn total(rank_ranges: &[RankRange<'_>]) -> u64 {
    rank_ranges.iter().map(|rank_range| rank_range.ranks.end - rank_range.ranks.start).sum()
}

/// Like [`total`], with the graphs that were not sampled.
fn estimated(rank_ranges: &[RankRange<'_>]) -> f64 {
    rank_ranges
        .iter()
        .map(|rank_range| (rank_range.ranks.end - rank_range.ranks.start) as f64 * rank_range.weight)
        .sum()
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
            let rank_ranges =
                executor.graphs.rank_ranges(matches.view, matches.target, &probe, &ScanHint::default())?;
            if estimated(&rank_ranges) <= matches.count {
                matches = Self { count: estimated(&rank_ranges), ranged: Some(place), probe, rank_ranges, ..matches };
            }
        }
        Ok(matches)
    }

    pub(super) fn new(
        executor: &'e Executor<'a>,
        view: usize,
        target: Target<'a>,
        terms: [Option<TermKey<'a>>; 3],
    ) -> Flow<Self> {
        let probe = Probe::new(terms, Order::Gpso);
        let mut rank_ranges = executor.graphs.rank_ranges(view, target, &probe, &ScanHint::default())?;
        let longest = rank_ranges
            .iter_mut()
            .max_by_key(|rank_range| rank_range.ranks.end - rank_range.ranks.start)
            .filter(|rank_range| rank_range.ranks.end - rank_range.ranks.start > 100);
        let density =
            longest.map_or(Ok(Density::TYPICAL), |rank_range| rank_range.page_entries().map(Density::of_pages_with))?;
        let count = estimated(&rank_ranges);
        let statements = rank_ranges.iter().map(|rank_range| rank_range.run_count() as f64 * rank_range.weight).sum();
        Ok(Self { executor, view, target, probe, rank_ranges, count, span: count, ranged: None, statements, density })
    }

    /// Up to `size` matches, evenly spread.
    fn sample(&mut self, size: usize) -> Flow<Vec<Quad<'a>>> {
        let count = total(&self.rank_ranges);
        let size = count.min(size as u64);
        let mut wanted = (0..size).map(|at| (2 * at + 1) * count / (2 * size)).peekable();
        let mut sample = Vec::new();
        let mut before = 0;
        for rank_range in &mut self.rank_ranges {
            let (start, length) = (rank_range.ranks.start, rank_range.ranks.end - rank_range.ranks.start);
            while let Some(at) = wanted.next_if(|&at| at < before + length) {
                sample.extend(self.executor.graphs.at(rank_range, start + at - before)?);
            }
            before += length;
        }
        Ok(sample)
    }

    /// Some of the terms at `place`, each as often as it occurs.
    pub(super) fn values(&mut self, place: usize) -> Flow<Vec<TermKey<'a>>> {
        let size = (self.count.sqrt() as usize / 2).clamp(*JOIN_SAMPLES.start(), *JOIN_SAMPLES.end());
        Ok(self.sample(size)?.into_iter().map(|quad| quad[place]).collect())
    }

    /// The number of matches with `value` at `place`.
    fn count_with(&self, place: usize, value: TermKey<'a>, hint: &ScanHint<'a>) -> Flow<f64> {
        let mut probe = self.probe;
        let mut target = self.target;
        if place == GRAPH {
            target = Target::Named(value);
        } else {
            probe.preference = probing(probe.terms.map(|term| term.is_some()), place);
            probe.terms[place] = Some(value);
        }
        Ok(estimated(&self.executor.graphs.rank_ranges(self.view, target, &probe, hint)?))
    }

    /// The mean number of matches for one of `values` at `place`. It is never quite zero.
    pub(super) fn fan_out(&self, place: usize, values: &[TermKey<'a>]) -> Flow<f64> {
        let hint = ScanHint::default();
        let found =
            values.iter().try_fold(0.0, |sum, value| self.count_with(place, value, &hint).map(|count| sum + count))?;
        Ok(f64::max(found, 0.3) / values.len().max(1) as f64)
    }

    /// About how many different terms are at `place`.
    pub(super) fn distinct(&mut self, place: usize) -> Flow<f64> {
        let sample = self.sample(SELF_SAMPLES)?;
        let hint = ScanHint::default();
        let share = sample.iter().try_fold(0.0, |sum, quad| {
            self.count_with(place, quad[place], &hint).map(|count| sum + 1.0 / count.max(1.0))
        })?;
        Ok((self.count * share / sample.len().max(1) as f64).max(1.0))
    }
}

/// The preference for seeking a variable at `place`: constants come first, so that the seeks of
/// all rows fall in one short range and share its pages.
pub(super) fn probing(constant: [bool; 3], place: usize) -> Order {
    match constant {
        [true, true, _] => Order::Gpso,
        [_, true, true] => Order::Gpos,
        [true, false, _] => Order::Gspo,
        [false, false, true] => Order::Gops,
        _ => preferring(constant, place),
    }
}

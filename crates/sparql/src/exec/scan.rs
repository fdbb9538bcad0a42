//! Triple patterns: scanning their matches, or counting and skipping them by rank.

use hexaproof_hexastore::Quad;
use hexaproof_hexastore::term::KeyRange;

use super::{Executor, Flow, Probe, RankRange, Row, Sink, target};
use crate::program::{Node, Slot, Triple};

/// The matches of a lone pattern, which the trees have counted.
pub(super) struct Counted<'a> {
    triple: &'a Triple,
    rank_range: Option<RankRange<'a>>,
}

impl Counted<'_> {
    pub(super) fn count(&self) -> u64 {
        self.rank_range.as_ref().map_or(0, |rank_range| rank_range.ranks.end - rank_range.ranks.start)
    }
}

/// The pattern's slots that `row` leaves open, by place.
#[inline]
fn open_slots(triple: &Triple, row: &Row<'_>) -> [Option<Slot>; 4] {
    triple.slots().map(|slot| slot.filter(|&slot| row.get(slot).is_none()))
}

#[inline]
fn bind<'a>(open: &[Option<Slot>; 4], quad: Quad<'a>, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
    row.with(open.iter().zip(quad).filter_map(|(slot, key)| Some(((*slot)?, key))), sink)
}

impl<'a> Executor<'a> {
    /// The keys that may pass the restrictions on each term of `triple`.
    #[inline]
    pub fn ranges(&self, triple: &Triple) -> Flow<[Option<&KeyRange>; 3]> {
        let mut ranges = [None; 3];
        for (range, list) in ranges.iter_mut().zip(triple.restrictions) {
            let Some(list) = list else { continue };
            *range = match self.ranges[list].get() {
                Some(known) => known.as_ref(),
                None => {
                    let found = self.range(&self.program.restrictions[list])?;
                    self.ranges[list].get_or_init(|| found).as_ref()
                }
            };
        }
        Ok(ranges)
    }

    #[inline]
    fn probe<'p>(&'p self, node: &Node, triple: &'a Triple, row: &Row<'a>) -> Flow<Probe<'p>> {
        let [s, p, o] = &triple.terms;
        let terms = [row.resolve(s), row.resolve(p), row.resolve(o)];
        Ok(Probe { terms, preference: self.plan.choice(node).preference(), ranges: self.ranges(triple)? })
    }

    pub(super) fn scan(&self, node: &Node, triple: &'a Triple, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let probe = self.probe(node, triple, row)?;
        let open = open_slots(triple, row);
        let view = triple.scope.view;
        let target = target(&triple.scope, row);
        // Each match overwrites the last one's bindings. Only a repeated variable needs comparing.
        let repeats = (1..4).any(|place| open[place].is_some() && open[..place].contains(&open[place]));
        let flow = self.graphs.scan(view, target, &probe, &self.scan_hints[node.id], &mut |quad: Quad<'a>| {
            if repeats {
                return bind(&open, quad, row, sink);
            }
            for (slot, key) in open.iter().zip(quad) {
                if let Some(slot) = *slot {
                    row.values[slot] = Some(key);
                }
            }
            sink(row)
        });
        open.into_iter().flatten().for_each(|slot| row.values[slot] = None);
        flow
    }

    /// The matches of `inner`, if the plan tells `node` to use the trees' counts and they are exact.
    pub(super) fn counted(&self, node: &Node, inner: &'a Node, row: &Row<'a>) -> Flow<Option<Counted<'a>>> {
        let Some((scan, triple)) = inner.lone_triple().filter(|_| self.plan.choice(node).uses_counts()) else {
            return Ok(None);
        };
        let view = triple.scope.view;
        let target = target(&triple.scope, row);
        let probe = self.probe(scan, triple, row)?;
        if !self.graphs.has_no_repeats(view, target, &probe)? {
            return Ok(None);
        }
        let mut rank_ranges = self.graphs.rank_ranges(view, target, &probe, &self.scan_hints[scan.id])?;
        Ok(Some(Counted { triple, rank_range: rank_ranges.pop() }))
    }

    /// Scans counted matches without reading the first `offset`.
    pub(super) fn scan_from(
        &self,
        counted: Counted<'a>,
        offset: u64,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let Some(mut rank_range) = counted.rank_range else { return Ok(()) };
        let open = open_slots(counted.triple, row);
        for rank in rank_range.ranks.start.saturating_add(offset)..rank_range.ranks.end {
            if let Some(quad) = self.graphs.at(&mut rank_range, rank)? {
                bind(&open, quad, row, sink)?;
            }
        }
        Ok(())
    }
}

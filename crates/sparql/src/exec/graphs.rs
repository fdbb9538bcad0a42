//! Where rows come from: scans and counts over the query's datasets.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use foldhash::HashSet;
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{GRAPH, Order, Quad};
use hexaproof_merkle::{Bound, Cursor};

use super::lookup::Lookup;
use super::parts::Parts;
use super::routing::Routing;
use super::views::{Part, Source, View, can_be_inside};
use super::{Budget, Flow, Halt, Probe, Target, TermKey, Terms};
use crate::Anchor;

/// Where an operator's last scan ended. The next one is often on the same page.
#[derive(Default)]
pub struct ScanHint<'a>(Cell<Option<(usize, Order, Cursor<'a>)>>);

/// Matches that are neighbours in one ordering, by rank.
pub struct RankRange<'a> {
    source: usize,
    order: Order,
    cursor: Cursor<'a>,
    pub ranks: Range<u64>,
    /// How many like it this stands for in an estimate.
    pub weight: f64,
}

impl RankRange<'_> {
    /// The mean number of entries in two pages from the middle.
    pub fn page_entries(&mut self) -> Flow<f64> {
        self.cursor.jump(self.ranks.start.midpoint(self.ranks.end));
        let first = self.cursor.skip_page()?;
        Ok((first + self.cursor.skip_page()?.max(1)) as f64 / 2.0)
    }

    /// The number of entries in the whole ordering.
    pub fn run_count(&self) -> u64 {
        self.cursor.run_count()
    }
}

pub struct Graphs<'a> {
    /// The versions that the statement names, and then those that the index has led to.
    pub(super) sources: RefCell<Vec<Source<'a>>>,
    /// Which version each of those is.
    pub(super) versions: RefCell<Vec<Anchor>>,
    pub(super) views: Vec<View<'a>>,
    pub(super) routing: Option<Routing<'a>>,
    pub(super) budget: &'a Budget<'a>,
    pub(super) terms: &'a Terms<'a>,
}

impl<'a> Graphs<'a> {
    /// The key that the first source has for `key`, if that is one of its blank nodes.
    pub fn in_first_source(&self, key: TermKey<'a>) -> TermKey<'a> {
        let suffix = self.sources.borrow().first().and_then(|source| source.suffix);
        suffix.filter(|_| Kind::of(key) == Some(Kind::Blank)).and_then(|suffix| key.strip_suffix(suffix)).unwrap_or(key)
    }

    pub(super) fn version_of(&self, source: usize) -> Anchor {
        self.versions.borrow()[source].clone()
    }

    /// The name of the one graph that is read, if blank nodes therefore have no suffix.
    #[cfg(feature = "set-proofs")]
    pub(super) fn only_name(&self) -> Option<String> {
        self.sources.borrow().first().filter(|source| source.suffix.is_none()).map(|_| self.version_of(0).name)
    }

    /// `None` if the probe names a blank node of another source, which nothing here can match.
    #[inline]
    fn lookup<'p>(&self, part: Part<'p>, probe: &Probe<'p>) -> Option<Lookup<'p>> {
        let Some(suffix) = self.source(part.source).suffix else {
            return Some(Lookup::new(probe, part.graph));
        };
        let local = |key: Option<&'p [u8]>| match key {
            Some(key) if Kind::of(key) == Some(Kind::Blank) => key.strip_suffix(suffix).map(Some),
            other => Some(other),
        };
        let [s, p, o] = probe.terms;
        Some(Lookup::new(&Probe { terms: [local(s)?, local(p)?, local(o)?], ..*probe }, local(part.graph)?))
    }

    #[inline]
    fn scoped(&self, source: usize, mut quad: Quad<'a>) -> Flow<Quad<'a>> {
        if let Some(suffix) = self.source(source).suffix {
            for key in quad.iter_mut().filter(|key| Kind::of(key) == Some(Kind::Blank)) {
                *key = self.terms.keep(&[key, suffix].concat())?;
            }
        }
        Ok(quad)
    }

    #[inline]
    fn cursor(&self, source: usize, order: Order, hint: &ScanHint<'a>) -> Cursor<'a> {
        match hint.0.get() {
            Some((last_source, last_order, cursor)) if (last_source, last_order) == (source, order) => cursor,
            _ => Cursor::new(self.source(source).index.run(order)),
        }
    }

    #[inline]
    pub(super) fn scan_part(
        &self,
        part: Part<'a>,
        probe: &Probe<'_>,
        hint: &ScanHint<'a>,
        sink: &mut impl FnMut(Quad<'a>) -> Flow,
    ) -> Flow {
        self.budget.step(4)?;
        let Some(lookup) = self.lookup(part, probe) else { return Ok(()) };
        let mut cursor = self.cursor(part.source, lookup.order, hint);
        lookup.seek_start(&mut cursor)?;
        let flow = match self.source(part.source).suffix {
            None => lookup.for_each(&mut cursor, self.budget, |entry| sink(lookup.order.quad(entry))),
            Some(_) => lookup
                .for_each(&mut cursor, self.budget, |entry| sink(self.scoped(part.source, lookup.order.quad(entry))?)),
        };
        hint.0.set(Some((part.source, lookup.order, cursor)));
        flow
    }

    /// Passes each distinct match in `target` to `sink`, with the name that the dataset gives its
    /// graph. A match may lie outside the probe's ranges.
    #[inline]
    pub fn scan(
        &self,
        view: usize,
        target: Target<'a>,
        probe: &Probe<'_>,
        hint: &ScanHint<'a>,
        sink: &mut impl FnMut(Quad<'a>) -> Flow,
    ) -> Flow {
        self.each_graph(view, target, probe.terms, |parts, name| {
            if let Parts { open: [only], more: None, .. } = parts
                && only.graph.is_some_and(|graph| {
                    name.is_some_and(|name| graph.len() == name.len() && (name.is_empty() || graph == name))
                })
            {
                return self.scan_part(*only, probe, hint, sink);
            }
            // Within a part, repeats are neighbours. Across parts they must be remembered.
            let mut last = None;
            let mut seen = HashSet::default();
            let mut lease = self.budget.lease();
            let is_merged = parts.open.len() > 1 || parts.more.is_some();
            self.each_part(&parts, |part, _| {
                self.scan_part(part, probe, hint, &mut |mut quad: Quad<'a>| {
                    match name {
                        Some(name) => quad[GRAPH] = name,
                        None if can_be_inside(quad[GRAPH]) => {}
                        None => return Ok(()),
                    }
                    if last.replace(quad) == Some(quad) || (is_merged && !seen.insert(quad)) {
                        return Ok(());
                    }
                    if is_merged {
                        lease.add_row(4)?;
                    }
                    sink(quad)
                })
            })
        })
    }

    /// Where the matches in `target` lie, found by reading only the ends of each range.
    pub fn rank_ranges(
        &self,
        view: usize,
        target: Target<'a>,
        probe: &Probe<'_>,
        hint: &ScanHint<'a>,
    ) -> Flow<Vec<RankRange<'a>>> {
        let mut rank_ranges = Vec::new();
        self.each_graph(view, target, probe.terms, |parts, _| {
            self.each_part(&parts, |part, weight| {
                self.budget.step(8)?;
                let Some(lookup) = self.lookup(part, probe) else { return Ok(()) };
                let mut cursor = self.cursor(part.source, lookup.order, hint);
                let start = lookup.seek_start(&mut cursor)?;
                let ranks = start..lookup.seek_end(&mut { cursor })?.max(start);
                hint.0.set(Some((part.source, lookup.order, cursor)));
                rank_ranges.push(RankRange { source: part.source, order: lookup.order, cursor, ranks, weight });
                Ok(())
            })
        })?;
        Ok(rank_ranges)
    }

    /// Whether each entry in the ranges of `target` is a different match, and they are one range at most.
    pub(crate) fn has_no_repeats(&self, view: usize, target: Target<'a>, probe: &Probe<'_>) -> Flow<bool> {
        if matches!(target, Target::EveryNamed) {
            return Ok(false);
        }
        let mut plain = true;
        self.each_graph(view, target, probe.terms, |parts, _| {
            plain &= matches!(parts, Parts { open: [] | [Part { graph: Some(_), .. }], more: None, .. });
            Ok(())
        })?;
        Ok(plain)
    }

    /// The statement at `rank` in a range.
    pub fn at(&self, rank_range: &mut RankRange<'a>, rank: u64) -> Flow<Option<Quad<'a>>> {
        self.budget.step(1)?;
        rank_range.cursor.jump(rank);
        rank_range.cursor.peek()?.map(|entry| self.scoped(rank_range.source, rank_range.order.quad(entry))).transpose()
    }

    /// Whether the dataset has a named graph called `name`.
    pub(crate) fn has_graph(&self, view: usize, name: TermKey<'a>, hint: &ScanHint<'a>) -> Flow<bool> {
        let anything = Probe::new([None; 3], Order::Gspo);
        let member = || self.members_in(&self.views[view]).map_or(Ok(None), |routing| routing.named(name));
        Ok(self.views[view].listed.contains_key(name)
            || member()?.is_some()
            || Halt::caught(self.scan(view, Target::Named(name), &anything, hint, &mut |_| Err(Halt::Enough)))?)
    }

    /// Passes the name of each named graph to `sink`, seeking from one graph to the next. A member of the index is left
    /// out unless it may match one of `needed`.
    pub(crate) fn names(
        &self,
        view: usize,
        needed: &[[Option<TermKey<'a>>; 3]],
        sink: &mut dyn FnMut(TermKey<'a>) -> Flow,
    ) -> Flow {
        let view = &self.views[view];
        view.listed.keys().try_for_each(|name| self.budget.step(1).and_then(|()| sink(name)))?;
        let mut seen = HashSet::default();
        let mut lease = self.budget.lease();
        for (routing, terms) in
            self.members_in(view).into_iter().flat_map(|routing| needed.iter().map(move |terms| (routing, terms)))
        {
            self.each_candidate(
                &routing.candidates(*terms)?,
                &mut |member| match !view.listed.contains_key(member.name) && seen.insert(member.name) {
                    true => lease.add_row(1).and_then(|()| sink(member.name)),
                    false => Ok(()),
                },
            )?;
        }
        for part in &view.inside {
            let mut cursor = Cursor::new(self.source(part.source).index.run(Order::Gspo));
            let mut graph: TermKey<'a> = &[];
            while let Some([next, ..]) = cursor.seek(Bound::after(&[graph])).and_then(|_| cursor.peek())? {
                graph = next;
                let [name, ..] = self.scoped(part.source, [graph, &[], &[], &[]])?;
                self.budget.step(4)?;
                if can_be_inside(name) && seen.insert(name) {
                    lease.add_row(1)?;
                    sink(name)?;
                }
            }
        }
        Ok(())
    }
}

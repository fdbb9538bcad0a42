//! Where rows come from: the query's datasets, laid over the indexes of published graphs.

use std::cell::Cell;
use std::ops::Range;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{GRAPH, Index, Order, Quad};
use hexaproof_merkle::{Bound, Cursor};
use indexmap::{IndexMap, IndexSet};

use super::lookup::Lookup;
use super::{Budget, Flow, Halt, Key, Probe, Terms};
use crate::program::{self, NamedGraphs, Program, Selection};
use crate::{Anchor, Reference, Resolution};

/// Which graphs of a dataset to read.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    Default,
    Named(Key<'a>),
    EveryNamed,
}

/// Where an operator's last scan ended. The next one is often on the same page.
#[derive(Default)]
pub(crate) struct Finger<'a>(Cell<Option<(usize, Order, Cursor<'a>)>>);

/// One version of a published graph.
struct Source<'a> {
    index: &'a dyn Index,
    /// Added to its blank nodes' labels when the query reads several published graphs.
    suffix: Option<Vec<u8>>,
}

/// A source's default graph (the empty key), one of its named graphs, or all of them (`None`).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part<'a> {
    source: usize,
    graph: Option<Key<'a>>,
}

#[derive(Default)]
struct View<'a> {
    default: Vec<Part<'a>>,
    /// Named graphs that the query or the registry lists.
    listed: IndexMap<Key<'a>, Vec<Part<'a>>, RandomState>,
    /// All named graphs of these sources are named graphs of the dataset.
    inside: Vec<Part<'a>>,
}

/// Matches that are neighbours in one ordering, by rank.
pub(crate) struct Stretch<'a> {
    source: usize,
    order: Order,
    cursor: Cursor<'a>,
    pub(crate) ranks: Range<u64>,
}

impl Stretch<'_> {
    /// The mean number of entries in two pages from the middle.
    pub(crate) fn page_entries(&mut self) -> Flow<f64> {
        self.cursor.jump(self.ranks.start.midpoint(self.ranks.end));
        let first = self.cursor.skip_page()?;
        Ok((first + self.cursor.skip_page()?.max(1)) as f64 / 2.0)
    }

    /// The number of entries in the whole ordering.
    pub(crate) fn run_count(&self) -> u64 {
        self.cursor.run_count()
    }
}

pub(crate) struct Graphs<'a> {
    sources: Vec<Source<'a>>,
    views: Vec<View<'a>>,
    budget: &'a Budget<'a>,
    terms: &'a Terms<'a>,
}

/// A `dkg:` IRI always means a published graph, never a graph inside one.
fn can_be_inside(name: &[u8]) -> bool {
    match Kind::of(name) {
        Some(Kind::Iri) => Reference::strip_scheme(&name[1..]).is_none(),
        kind => kind == Some(Kind::Blank),
    }
}

impl<'a> Graphs<'a> {
    /// `resolutions` has one item for each of the program's references.
    pub(crate) fn new(
        program: &'a Program,
        resolutions: &'a [Resolution],
        index_of: impl Fn(&Anchor) -> &'a dyn Index,
        budget: &'a Budget<'a>,
        terms: &'a Terms<'a>,
    ) -> Flow<Self> {
        let anchors: IndexSet<&Anchor, RandomState> =
            resolutions.iter().flat_map(|resolution| &resolution.anchors).collect();
        let names: IndexSet<&str, RandomState> = anchors.iter().map(|anchor| anchor.name.as_str()).collect();
        let source = |anchor: &&Anchor| Source {
            index: index_of(anchor),
            suffix: names
                .get_index_of(anchor.name.as_str())
                .filter(|_| names.len() > 1)
                .map(|scope| format!("-g{scope}").into()),
        };
        let mut graphs = Self { sources: anchors.iter().map(source).collect(), views: Vec::new(), budget, terms };
        let sources_of = |resolution: &'a Resolution| {
            resolution.anchors.iter().filter_map(|anchor| Some((anchors.get_index_of(anchor)?, anchor))).collect()
        };
        let members: Vec<_> = resolutions.iter().map(sources_of).collect();
        graphs.views = program.views.iter().map(|view| graphs.view(view, &members)).collect::<Flow<_>>()?;
        Ok(graphs)
    }

    fn view(&self, declared: &'a program::View, members: &[Vec<(usize, &Anchor)>]) -> Flow<View<'a>> {
        let select = |Selection { reference, graphs }: &'a Selection, parts: &mut Vec<Part<'a>>| {
            members[*reference].iter().try_for_each(|(source, _)| self.add_parts(*source, graphs, parts))
        };
        let mut view = View::default();
        declared.default.iter().try_for_each(|selection| select(selection, &mut view.default))?;
        for named in &declared.named {
            match named {
                NamedGraphs::One(name, selection) => select(selection, view.listed.entry(name).or_default())?,
                NamedGraphs::Inside(reference) => {
                    view.inside.extend(members[*reference].iter().map(|&(source, _)| Part { source, graph: None }));
                }
                NamedGraphs::Members(reference) => {
                    for (source, anchor) in &members[*reference] {
                        let name = self.terms.keep(&Kind::Iri.with_text(&format!("dkg:{}", anchor.name)))?;
                        self.add_parts(*source, &program::Graphs::Everything, view.listed.entry(name).or_default())?;
                    }
                }
            }
        }
        view.inside.retain(|part| self.named_count(part.source) > 0);
        for parts in view.listed.values_mut().chain([&mut view.default, &mut view.inside]) {
            let mut seen = HashSet::default();
            parts.retain(|part| seen.insert(*part));
        }
        Ok(view)
    }

    /// The key that the first source has for `key`, if that is one of its blank nodes.
    pub(crate) fn in_first_source(&self, key: Key<'a>) -> Key<'a> {
        let suffix = self.sources.first().and_then(|source| source.suffix.as_deref());
        suffix.filter(|_| Kind::of(key) == Some(Kind::Blank)).and_then(|suffix| key.strip_suffix(suffix)).unwrap_or(key)
    }

    fn named_count(&self, source: usize) -> u64 {
        self.sources[source].index.run(Order::Spog).count()
    }

    /// Parts that the root shows to be empty are left out.
    fn add_parts(&self, source: usize, graphs: &'a program::Graphs, parts: &mut Vec<Part<'a>>) -> Flow {
        self.budget.charge(256)?;
        let has_named = self.named_count(source) > 0;
        let has_default = self.sources[source].index.run(Order::Gspo).count() > self.named_count(source);
        let mut add = |exists: bool, graph| parts.extend(exists.then_some(Part { source, graph }));
        match graphs {
            program::Graphs::Default => add(has_default, Some(&[])),
            program::Graphs::Named(name) => add(has_named, Some(name)),
            program::Graphs::Everything => {
                add(has_default, Some(&[]));
                add(has_named, None);
            }
        }
        Ok(())
    }

    /// Calls `visit` with the parts of each graph in `target`, and that graph's name if it is not
    /// the name in the entries.
    #[inline]
    fn each_graph(
        &self,
        view: usize,
        target: Target<'a>,
        mut visit: impl FnMut(&[Part<'a>], Option<Key<'a>>) -> Flow,
    ) -> Flow {
        let view = &self.views[view];
        match target {
            Target::Default => visit(&view.default, Some(&[])),
            Target::Named(name) => match (view.listed.get(name), &view.inside[..]) {
                (Some(parts), _) => visit(parts, Some(name)),
                _ if !can_be_inside(name) => Ok(()),
                (None, [only]) => visit(&[Part { graph: Some(name), ..*only }], Some(name)),
                (None, inside) => visit(
                    &inside.iter().map(|part| Part { graph: Some(name), ..*part }).collect::<Vec<_>>(),
                    Some(name),
                ),
            },
            Target::EveryNamed => {
                view.listed.iter().try_for_each(|(name, parts)| visit(parts, Some(name)))?;
                if view.inside.is_empty() { Ok(()) } else { visit(&view.inside, None) }
            }
        }
    }

    /// `None` if the probe names a blank node of another source, which nothing here can match.
    #[inline]
    fn lookup<'p>(&self, part: Part<'p>, probe: &Probe<'p>) -> Option<Lookup<'p>> {
        let Some(suffix) = &self.sources[part.source].suffix else {
            return Some(Lookup::new(probe, part.graph));
        };
        let local = |key: Option<&'p [u8]>| match key {
            Some(key) if Kind::of(key) == Some(Kind::Blank) => key.strip_suffix(&suffix[..]).map(Some),
            other => Some(other),
        };
        let [s, p, o] = probe.terms;
        Some(Lookup::new(&Probe { terms: [local(s)?, local(p)?, local(o)?], ..*probe }, local(part.graph)?))
    }

    #[inline]
    fn scoped(&self, source: usize, mut quad: Quad<'a>) -> Flow<Quad<'a>> {
        if let Some(suffix) = &self.sources[source].suffix {
            for key in quad.iter_mut().filter(|key| Kind::of(key) == Some(Kind::Blank)) {
                *key = self.terms.keep(&[key, &suffix[..]].concat())?;
            }
        }
        Ok(quad)
    }

    #[inline]
    fn cursor(&self, source: usize, order: Order, finger: &Finger<'a>) -> Cursor<'a> {
        match finger.0.get() {
            Some((last_source, last_order, cursor)) if (last_source, last_order) == (source, order) => cursor,
            _ => Cursor::new(self.sources[source].index.run(order)),
        }
    }

    #[inline]
    fn scan_part(
        &self,
        part: Part<'a>,
        probe: &Probe<'_>,
        finger: &Finger<'a>,
        sink: &mut impl FnMut(Quad<'a>) -> Flow,
    ) -> Flow {
        self.budget.step(4)?;
        let Some(lookup) = self.lookup(part, probe) else { return Ok(()) };
        let mut cursor = self.cursor(part.source, lookup.order, finger);
        lookup.seek_start(&mut cursor)?;
        let flow = match self.sources[part.source].suffix {
            None => lookup.for_each(&mut cursor, self.budget, |entry| sink(lookup.order.quad(entry))),
            Some(_) => lookup
                .for_each(&mut cursor, self.budget, |entry| sink(self.scoped(part.source, lookup.order.quad(entry))?)),
        };
        finger.0.set(Some((part.source, lookup.order, cursor)));
        flow
    }

    /// Passes each distinct match in `target` to `sink`, with the name that the dataset gives its
    /// graph. A match may lie outside the probe's ranges.
    #[inline]
    pub(crate) fn scan(
        &self,
        view: usize,
        target: Target<'a>,
        probe: &Probe<'_>,
        finger: &Finger<'a>,
        sink: &mut impl FnMut(Quad<'a>) -> Flow,
    ) -> Flow {
        self.each_graph(view, target, |parts, name| {
            if let [only] = parts
                && only.graph.is_some_and(|graph| {
                    name.is_some_and(|name| graph.len() == name.len() && (name.is_empty() || graph == name))
                })
            {
                return self.scan_part(*only, probe, finger, sink);
            }
            // Within a part, repeats are neighbours. Across parts they must be remembered.
            let (mut last, mut seen, mut lease) = (None, HashSet::default(), self.budget.lease());
            parts.iter().try_for_each(|part| {
                self.scan_part(*part, probe, finger, &mut |mut quad: Quad<'a>| {
                    match name {
                        Some(name) => quad[GRAPH] = name,
                        None if can_be_inside(quad[GRAPH]) => {}
                        None => return Ok(()),
                    }
                    if last.replace(quad) == Some(quad) || (parts.len() > 1 && !seen.insert(quad)) {
                        return Ok(());
                    }
                    if parts.len() > 1 {
                        lease.add_row(4)?;
                    }
                    sink(quad)
                })
            })
        })
    }

    /// Where the matches in `target` lie, found by reading only the ends of each stretch.
    pub(crate) fn stretches(
        &self,
        view: usize,
        target: Target<'a>,
        probe: &Probe<'_>,
        finger: &Finger<'a>,
    ) -> Flow<Vec<Stretch<'a>>> {
        let mut stretches = Vec::new();
        self.each_graph(view, target, |parts, _| {
            for part in parts {
                self.budget.step(8)?;
                let Some(lookup) = self.lookup(*part, probe) else { continue };
                let mut cursor = self.cursor(part.source, lookup.order, finger);
                let start = lookup.seek_start(&mut cursor)?;
                let ranks = start..lookup.seek_end(&mut { cursor })?.max(start);
                finger.0.set(Some((part.source, lookup.order, cursor)));
                stretches.push(Stretch { source: part.source, order: lookup.order, cursor, ranks });
            }
            Ok(())
        })?;
        Ok(stretches)
    }

    /// Whether each entry in the stretches of `target` is a different match.
    pub(crate) fn has_no_repeats(&self, view: usize, target: Target<'a>) -> Flow<bool> {
        let mut plain = !matches!(target, Target::EveryNamed);
        self.each_graph(view, target, |parts, _| {
            plain &= matches!(parts, [] | [Part { graph: Some(_), .. }]);
            Ok(())
        })?;
        Ok(plain)
    }

    /// The statement at `rank` in a stretch.
    pub(crate) fn at(&self, stretch: &mut Stretch<'a>, rank: u64) -> Flow<Option<Quad<'a>>> {
        self.budget.step(1)?;
        stretch.cursor.jump(rank);
        stretch.cursor.peek()?.map(|entry| self.scoped(stretch.source, stretch.order.quad(entry))).transpose()
    }

    /// Whether the dataset has a named graph called `name`.
    pub(crate) fn has_graph(&self, view: usize, name: Key<'a>, finger: &Finger<'a>) -> Flow<bool> {
        let anything = Probe::new([None; 3], Order::Gspo);
        Ok(self.views[view].listed.contains_key(name)
            || Halt::caught(self.scan(view, Target::Named(name), &anything, finger, &mut |_| Err(Halt::Enough)))?)
    }

    /// Passes the name of each named graph to `sink`, seeking from one graph to the next.
    pub(crate) fn names(&self, view: usize, sink: &mut dyn FnMut(Key<'a>) -> Flow) -> Flow {
        let view = &self.views[view];
        view.listed.keys().try_for_each(|name| self.budget.step(1).and_then(|()| sink(name)))?;
        let (mut seen, mut lease) = (HashSet::default(), self.budget.lease());
        for part in &view.inside {
            let mut cursor = Cursor::new(self.sources[part.source].index.run(Order::Gspo));
            let mut graph: Key<'a> = &[];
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

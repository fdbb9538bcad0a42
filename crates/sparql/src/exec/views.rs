//! The query's datasets, as parts of published graphs.

use std::cell::RefCell;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hexaproof_hexastore::scope::suffix;
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{Index, Order};
use indexmap::{IndexMap, IndexSet};

use super::routing::{Candidates, Member, Network, Routing};
use super::{Budget, Flow, Graphs, Key, Terms};
use crate::program::{self, NamedGraphs, Selection};
use crate::{Anchor, Query, Reference, Resolution};

/// Which graphs of a dataset to read.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    Default,
    Named(Key<'a>),
    EveryNamed,
}

/// One version of a published graph.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) index: &'a dyn Index,
    /// Added to its blank nodes' labels when the query reads several published graphs.
    pub(super) suffix: Option<&'a [u8]>,
}

/// A source's default graph (the empty key), one of its named graphs, or all of them (`None`).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Part<'a> {
    pub(super) source: usize,
    pub(super) graph: Option<Key<'a>>,
}

/// One graph of a dataset.
#[derive(Default)]
pub(super) struct Merge<'a> {
    pub(super) parts: Vec<Part<'a>>,
    /// What it also has of each member of the index.
    routed: Vec<&'a program::Graphs>,
}

#[derive(Default)]
pub(super) struct View<'a> {
    default: Merge<'a>,
    /// Named graphs that the query or the registry lists.
    pub(super) listed: IndexMap<Key<'a>, Merge<'a>, RandomState>,
    /// Whether each member of the index is a named graph too.
    pub(super) has_members: bool,
    /// All named graphs of these sources are named graphs of the dataset.
    pub(super) inside: Vec<Part<'a>>,
}

/// Where the matches of a pattern in one graph of a dataset can be.
pub(super) struct Parts<'v, 'a> {
    pub(super) open: &'v [Part<'a>],
    /// Members of the index, which are opened only when their turn comes, and what to take of each.
    pub(super) more: Option<(Candidates<'a>, &'v [&'a program::Graphs])>,
    /// How many parts each of `open` stands for in an estimate.
    pub(super) weight: f64,
}

impl<'v, 'a> Parts<'v, 'a> {
    fn of(open: &'v [Part<'a>]) -> Self {
        Self { open, more: None, weight: 1.0 }
    }
}

/// The key of `dkg:NAME`.
pub(super) fn graph_name(name: &str) -> Vec<u8> {
    Kind::Iri.with_text(&format!("dkg:{name}"))
}

/// A `dkg:` IRI always means a published graph, never a graph inside one.
pub(super) fn can_be_inside(name: &[u8]) -> bool {
    match Kind::of(name) {
        Some(Kind::Iri) => Reference::strip_scheme(&name[1..]).is_none(),
        kind => kind == Some(Kind::Blank),
    }
}

impl<'a> Graphs<'a> {
    /// `resolutions` has one item for each of the query's references, and `network` is their epoch, if they have one.
    pub(crate) fn new(
        query: &'a Query,
        resolutions: &'a [Resolution],
        index_of: impl Fn(&Anchor) -> &'a dyn Index,
        network: Option<Network<'a>>,
        budget: &'a Budget<'a>,
        terms: &'a Terms<'a>,
    ) -> Flow<Self> {
        let anchors: IndexSet<&Anchor, RandomState> = resolutions.iter().flat_map(Resolution::versions).collect();
        // A version that the statement calls current is the one in `all` too, whatever the epoch has.
        let (omitted, mut direct) =
            (HashSet::from_iter(&query.question.omitted), IndexMap::<_, _, RandomState>::default());
        let all = resolutions.iter().find(|resolution| resolution.epoch().is_some());
        let unpinned = resolutions.iter().filter(|other| all.is_some() && other.reference.version().is_none());
        for anchor in all.into_iter().chain(unpinned).flat_map(Resolution::versions) {
            if anchor.is_registered() && !omitted.contains(&anchor.name) {
                direct.entry(&anchor.name).or_insert(anchor);
            }
        }
        let replaced = || direct.keys().chain(&omitted).map(|name| name.as_str()).collect();
        let indexed = network.zip(all.and_then(Resolution::epoch));
        let routing = indexed.map(|(network, epoch)| Routing::new(network, epoch, replaced(), budget, terms));
        let is_scoped = routing.is_some() || anchors.iter().any(|anchor| anchor.name != anchors[0].name);
        let source = |anchor: &&Anchor| {
            let suffix = is_scoped.then(|| terms.keep(&suffix(&anchor.name))).transpose()?;
            Ok(Source { index: index_of(anchor), suffix })
        };
        let sources = RefCell::new(anchors.iter().map(source).collect::<Flow<_>>()?);
        let versions = RefCell::new(anchors.iter().copied().cloned().collect());
        let mut graphs = Self { sources, versions, views: Vec::new(), routing: routing.transpose()?, budget, terms };
        let sources_of = |resolution: &'a Resolution| {
            let is_routed = resolution.epoch().is_some();
            let own = if is_routed {
                Vec::from_iter(direct.values().copied())
            } else {
                resolution.versions().iter().collect()
            };
            (own.into_iter().filter_map(|anchor| Some((anchors.get_index_of(anchor)?, anchor))).collect(), is_routed)
        };
        let members: Vec<_> = resolutions.iter().map(sources_of).collect();
        graphs.views = query.program.views.iter().map(|view| graphs.view(view, &members)).collect::<Flow<_>>()?;
        Ok(graphs)
    }

    /// `members` has for each reference its sources, and whether the index has more.
    fn view(&self, declared: &'a program::View, members: &[(Vec<(usize, &Anchor)>, bool)]) -> Flow<View<'a>> {
        let select = |Selection { reference, graphs }: &'a Selection, merge: &mut Merge<'a>| {
            let (sources, is_routed) = &members[*reference];
            merge.routed.extend((*is_routed && !merge.routed.contains(&graphs)).then_some(graphs));
            sources.iter().try_for_each(|(source, _)| self.add_parts(*source, graphs, &mut merge.parts))
        };
        let mut view = View::default();
        declared.default.iter().try_for_each(|selection| select(selection, &mut view.default))?;
        for named in &declared.named {
            match named {
                NamedGraphs::One(name, selection) => select(selection, view.listed.entry(name).or_default())?,
                NamedGraphs::Inside(reference) => {
                    view.inside.extend(members[*reference].0.iter().map(|&(source, _)| Part { source, graph: None }));
                }
                NamedGraphs::Members(reference) => {
                    view.has_members |= members[*reference].1;
                    for (source, anchor) in &members[*reference].0 {
                        let merge = view.listed.entry(self.terms.keep(&graph_name(&anchor.name))?).or_default();
                        self.add_parts(*source, &program::Graphs::Everything, &mut merge.parts)?;
                    }
                }
            }
        }
        view.inside.retain(|part| self.named_count(part.source) > 0);
        let merged = view.listed.values_mut().chain([&mut view.default]).map(|merge| &mut merge.parts);
        for parts in merged.chain([&mut view.inside]) {
            let mut seen = HashSet::default();
            parts.retain(|part| seen.insert(*part));
        }
        Ok(view)
    }

    #[inline]
    pub(super) fn source(&self, source: usize) -> Source<'a> {
        self.sources.borrow()[source]
    }

    fn named_count(&self, source: usize) -> u64 {
        self.source(source).index.run(Order::Spog).count()
    }

    /// Parts that the root shows to be empty are left out.
    fn add_parts(&self, source: usize, graphs: &'a program::Graphs, parts: &mut Vec<Part<'a>>) -> Flow {
        self.budget.charge(256)?;
        parts.extend(self.parts_of(source, graphs));
        Ok(())
    }

    fn parts_of(&self, source: usize, graphs: &'a program::Graphs) -> impl Iterator<Item = Part<'a>> + use<'a> {
        let named = self.named_count(source);
        let (has_default, has_named) = (self.source(source).index.run(Order::Gspo).count() > named, named > 0);
        let graphs: [Option<Option<Key<'a>>>; 2] = match graphs {
            program::Graphs::Default => [has_default.then_some(Some(&[])), None],
            program::Graphs::Named(name) => [None, has_named.then_some(Some(name))],
            program::Graphs::Everything => [has_default.then_some(Some(&[])), has_named.then_some(None)],
        };
        graphs.into_iter().flatten().map(move |graph| Part { source, graph })
    }

    /// Has each member of the index opened again when it is next needed.
    pub(crate) fn close_members(&self) {
        self.routing.iter().for_each(Routing::close_members);
    }

    /// The place of `member` among the sources, which opens it.
    pub(super) fn source_of(&self, member: &Member<'a>) -> Flow<Option<usize>> {
        if let (None, Some(routing)) = (member.source.get(), &self.routing)
            && let Some(index) = routing.open(member)?
        {
            let mut sources = self.sources.borrow_mut();
            member.source.set(Some(sources.len()));
            sources.push(Source { index, suffix: Some(member.suffix) });
            self.versions.borrow_mut().push(member.anchor.clone());
        }
        Ok(member.source.get())
    }

    fn each_part_of(
        &self,
        member: &Member<'a>,
        selected: &[&'a program::Graphs],
        visit: &mut dyn FnMut(Part<'a>) -> Flow,
    ) -> Flow {
        self.budget.step(1 + selected.len())?;
        let Some(source) = self.source_of(member)? else { return Ok(()) };
        selected.iter().flat_map(|graphs| self.parts_of(source, graphs)).try_for_each(visit)
    }

    pub(super) fn each_candidate(
        &self,
        candidates: &Candidates<'a>,
        visit: &mut dyn FnMut(&Member<'a>) -> Flow,
    ) -> Flow {
        match candidates {
            Candidates::Some(members, _) => members.iter().try_for_each(|member| visit(member)),
            Candidates::All => self.routing.iter().try_for_each(|routing| routing.each_member(visit)),
        }
    }

    /// Passes each part to `visit`, with how many it stands for in an estimate.
    #[inline]
    pub(super) fn each_part(&self, parts: &Parts<'_, 'a>, mut visit: impl FnMut(Part<'a>, f64) -> Flow) -> Flow {
        parts.open.iter().try_for_each(|part| visit(*part, parts.weight))?;
        let Some((candidates, selected)) = &parts.more else { return Ok(()) };
        let weight = if let Candidates::Some(_, weight) = candidates { *weight } else { 1.0 };
        self.each_candidate(candidates, &mut |member| {
            self.each_part_of(member, selected, &mut |part| visit(part, weight))
        })
    }

    fn open_parts(&self, member: &Member<'a>, selected: &[&'a program::Graphs]) -> Flow<Vec<Part<'a>>> {
        let mut parts = Vec::new();
        self.each_part_of(member, selected, &mut |part| {
            parts.push(part);
            Ok(())
        })?;
        Ok(parts)
    }

    #[inline]
    fn merged(&self, merge: &Merge<'a>, terms: [Option<&[u8]>; 3], visit: impl FnOnce(Parts<'_, 'a>) -> Flow) -> Flow {
        let Some(routing) = self.routing.as_ref().filter(|_| !merge.routed.is_empty()) else {
            return visit(Parts::of(&merge.parts));
        };
        match routing.candidates(terms)? {
            Candidates::Some(members, _) if members.is_empty() => visit(Parts::of(&merge.parts)),
            // A lone part needs no memory of its matches, and has exact counts.
            Candidates::Some(members, 1.0) if members.len() == 1 && merge.parts.is_empty() => {
                visit(Parts::of(&self.open_parts(&members[0], &merge.routed)?))
            }
            candidates => visit(Parts { more: Some((candidates, &merge.routed)), ..Parts::of(&merge.parts) }),
        }
    }

    /// The index, if its members are named graphs of `view`.
    pub(super) fn members_in(&self, view: &View<'a>) -> Option<&Routing<'a>> {
        self.routing.as_ref().filter(|_| view.has_members)
    }

    /// Calls `visit` with the parts of each graph in `target` that may have `terms`, and that graph's name if it is
    /// not the name in the entries.
    #[inline]
    pub(super) fn each_graph(
        &self,
        view: usize,
        target: Target<'a>,
        terms: [Option<&[u8]>; 3],
        mut visit: impl FnMut(Parts<'_, 'a>, Option<Key<'a>>) -> Flow,
    ) -> Flow {
        let (view, everything) = (&self.views[view], [&program::Graphs::Everything]);
        match target {
            Target::Default => self.merged(&view.default, terms, |parts| visit(parts, Some(&[]))),
            Target::Named(name) => match (view.listed.get(name), &view.inside[..]) {
                (Some(merge), _) => self.merged(merge, terms, |parts| visit(parts, Some(name))),
                _ if !can_be_inside(name) => {
                    if let Some(routing) = self.members_in(view)
                        && let Some(member) = routing.named(name)?
                        && routing.may_match(&member, terms)?
                    {
                        visit(Parts::of(&self.open_parts(&member, &everything)?), Some(name))?;
                    }
                    Ok(())
                }
                (None, [only]) => visit(Parts::of(&[Part { graph: Some(name), ..*only }]), Some(name)),
                (None, inside) => {
                    let parts = Vec::from_iter(inside.iter().map(|part| Part { graph: Some(name), ..*part }));
                    visit(Parts::of(&parts), Some(name))
                }
            },
            Target::EveryNamed => {
                for (name, merge) in &view.listed {
                    self.merged(merge, terms, |parts| visit(parts, Some(name)))?;
                }
                if let Some(candidates) = self.members_in(view).map(|routing| routing.candidates(terms)).transpose()? {
                    let weight = if let Candidates::Some(_, weight) = candidates { weight } else { 1.0 };
                    self.each_candidate(&candidates, &mut |member| {
                        if view.listed.contains_key(member.name) {
                            return Ok(());
                        }
                        let parts = self.open_parts(member, &everything)?;
                        visit(Parts { weight, ..Parts::of(&parts) }, Some(member.name))
                    })?;
                }
                if view.inside.is_empty() { Ok(()) } else { visit(Parts::of(&view.inside), None) }
            }
        }
    }
}

//! The query's datasets, as parts of published graphs.

use std::cell::RefCell;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hexaproof_hexastore::scope::suffix;
use hexaproof_hexastore::term::Kind;
use hexaproof_hexastore::{Index, Order};
use indexmap::{IndexMap, IndexSet};

use super::routing::{Network, Routing};
use super::{Budget, Flow, Graphs, TermKey, Terms};
use crate::program::{self, NamedGraphs, Selection};
use crate::{Anchor, Query, Reference, Resolution};

/// Which graphs of a dataset to read.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Default,
    Named(TermKey<'a>),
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
    pub(super) graph: Option<TermKey<'a>>,
}

/// One graph of a dataset.
#[derive(Default)]
pub(super) struct Merge<'a> {
    pub(super) parts: Vec<Part<'a>>,
    /// The graphs inside each member of the network index that are also merged into this graph.
    pub(super) routed: Vec<&'a program::Graphs>,
}

#[derive(Default)]
pub(super) struct View<'a> {
    pub(super) default: Merge<'a>,
    /// Named graphs that the query or the registry lists.
    pub(super) listed: IndexMap<TermKey<'a>, Merge<'a>, RandomState>,
    /// Whether each member of the index is a named graph too.
    pub(super) has_members: bool,
    /// All named graphs of these sources are named graphs of the dataset.
    pub(super) inside: Vec<Part<'a>>,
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
    pub fn new(
        query: &'a Query,
        resolutions: &'a [Resolution],
        index_of: impl Fn(&Anchor) -> &'a dyn Index,
        network: Option<Network<'a>>,
        budget: &'a Budget<'a>,
        terms: &'a Terms<'a>,
    ) -> Flow<Self> {
        let anchors: IndexSet<&Anchor, RandomState> = resolutions.iter().flat_map(Resolution::versions).collect();
        // A version that the statement calls current is the one in `all` too, whatever the epoch has.
        let omitted = HashSet::from_iter(&query.question.omitted);
        let mut direct = IndexMap::<_, _, RandomState>::default();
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

    pub(super) fn parts_of(
        &self,
        source: usize,
        graphs: &'a program::Graphs,
    ) -> impl Iterator<Item = Part<'a>> + use<'a> {
        let named = self.named_count(source);
        let (has_default, has_named) = (self.source(source).index.run(Order::Gspo).count() > named, named > 0);
        let graphs: [Option<Option<TermKey<'a>>>; 2] = match graphs {
            program::Graphs::Default => [has_default.then_some(Some(&[])), None],
            program::Graphs::Named(name) => [None, has_named.then_some(Some(name))],
            program::Graphs::Everything => [has_default.then_some(Some(&[])), has_named.then_some(None)],
        };
        graphs.into_iter().flatten().map(move |graph| Part { source, graph })
    }
}

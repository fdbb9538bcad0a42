//! Which graphs a query sees, from `--graph`, `FROM`, `GRAPH <dkg:…>` and `SERVICE <dkg:…>`.

use oxrdf::NamedNode;
use spargebra::algebra::QueryDataset;

use super::compile::Compiler;
use crate::{Error, Reference};

/// Some of the graphs inside a published graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Graphs {
    Default,
    Everything,
    Named(Box<[u8]>),
}

/// A choice of graphs, applied to each version that a reference stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    pub reference: usize,
    pub graphs: Graphs,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NamedGraphs {
    /// The named graphs inside the published graph of this reference.
    Inside(usize),
    /// Each published graph of this reference, as `dkg:NAME`.
    Members(usize),
    /// One graph under this key.
    One(Box<[u8]>, Selection),
}

/// An RDF dataset. Its default graph is the merge of the selections.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    pub default: Vec<Selection>,
    pub named: Vec<NamedGraphs>,
}

impl Compiler<'_> {
    pub(super) fn reference(&mut self, reference: Reference) -> usize {
        self.references.insert_full(reference).0
    }

    /// Returns the question's graph (`--graph`), or else all graphs. The registry is then read only if the query needs
    /// it.
    fn base_reference(&mut self) -> Reference {
        self.question.graph.clone().unwrap_or(Reference::All)
    }

    fn published(&mut self, reference: Reference) -> (Selection, NamedGraphs) {
        let collection = reference.is_collection();
        let reference = self.reference(reference);
        let graphs = if collection || self.question.union { Graphs::Everything } else { Graphs::Default };
        (
            Selection { reference, graphs },
            if collection { NamedGraphs::Members(reference) } else { NamedGraphs::Inside(reference) },
        )
    }

    /// The dataset of a published graph or a collection.
    pub(super) fn published_view(&mut self, reference: Reference) -> usize {
        let (default, named) = self.published(reference);
        self.views.insert_full(View { default: vec![default], named: vec![named] }).0
    }

    /// A dataset whose default graph is everything that `reference` holds.
    pub(super) fn merged_view(&mut self, reference: Reference) -> usize {
        let default = vec![Selection { reference: self.reference(reference), graphs: Graphs::Everything }];
        self.views.insert_full(View { default, named: Vec::new() }).0
    }

    /// The dataset that `GRAPH` picks from at this point of the query.
    pub(super) fn current_view(&mut self) -> usize {
        self.view.unwrap_or_else(|| {
            let base = self.base_reference();
            self.published_view(base)
        })
    }

    fn inner_graph(&mut self, name: &NamedNode) -> Result<Selection, Error> {
        let base = self.base_reference();
        Ok(Selection { reference: self.reference(base), graphs: Graphs::Named(self.key(name)?) })
    }

    /// The dataset of `FROM` and `FROM NAMED`.
    pub(super) fn declared_view(&mut self, dataset: &QueryDataset) -> Result<usize, Error> {
        let mut view = View::default();
        let listed = dataset.named.as_deref().unwrap_or_default();
        for name in &dataset.default {
            self.count_operator()?;
            if let Some(reference) = Reference::from_iri(name.as_str())? {
                let (default, named) = self.published(reference);
                view.default.push(default);
                view.named.extend(listed.is_empty().then_some(named));
            } else {
                view.default.push(self.inner_graph(name)?);
            }
        }
        // The WITH of an update replaces only the default graph.
        if dataset.named.is_none() {
            let base = self.base_reference();
            view.named = vec![self.published(base).1];
        }
        for name in listed {
            self.count_operator()?;
            view.named.push(match Reference::from_iri(name.as_str())? {
                Some(reference) if reference.is_collection() => NamedGraphs::Members(self.reference(reference)),
                Some(reference) => NamedGraphs::One(
                    self.key(name)?,
                    Selection { reference: self.reference(reference), graphs: Graphs::Everything },
                ),
                None => NamedGraphs::One(self.key(name)?, self.inner_graph(name)?),
            });
        }
        Ok(self.views.insert_full(view).0)
    }
}

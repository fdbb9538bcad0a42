//! The prover: plans a query, runs it over stored datasets and keeps what it read.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::{self as hexastore, Dataset, DatasetReader, Index};
use hexaproof_merkle::WitnessWriter;

use super::{Proof, distinct_roots};
use crate::exec::{Budget, Executor, FetchBody, Flow, Graphs, Halt, Terms};
use crate::plan::{self, Plan};
use crate::{Anchor, Error, Limits, Query, Resolution, Statement};

/// A version of a published graph, with its data.
#[derive(Clone)]
pub struct Source {
    /// The graph's name in the registry, or `ipfs://CID`.
    pub name: String,
    /// The version, from 1. It is 0 for `ipfs://CID`.
    pub version: u64,
    /// The data.
    pub dataset: Dataset,
}

/// Proves the answer to `query`. `sources` has the versions for each of [`Query::references`].
pub fn prove(query: &Query, sources: &[Vec<Source>], limits: &Limits) -> Result<Proof, Error> {
    let mut datasets = HashMap::default();
    let mut anchor = |Source { name, version, dataset }: &Source| {
        let root = dataset.root();
        datasets.insert(root, dataset.clone());
        Anchor { name: name.clone(), version: *version, root }
    };
    let resolve = |(reference, sources): (&crate::Reference, &Vec<Source>)| Resolution {
        reference: reference.clone(),
        anchors: sources.iter().map(&mut anchor).collect(),
    };
    let statement = Statement {
        question: query.question.clone(),
        graphs: query.references().iter().zip(sources).map(resolve).collect(),
    };
    if sources.len() != query.references().len() {
        return Err(Error::Unsupported(
            "the graphs given are not those that the query names".to_owned(),
        ));
    }
    let roots = distinct_roots(&statement);
    let datasets: Vec<_> = roots.iter().map(|root| &datasets[root]).collect();
    let readers: Vec<_> = datasets.iter().map(|dataset| DatasetReader::new(dataset)).collect();

    let bodies = Bodies { datasets: &datasets, last: Cell::new(0), read: RefCell::default() };
    let run = || -> Flow<Plan> {
        let (arena, budget) = (Bump::new(), Budget::new(limits, limits.memory));
        let fetch: &FetchBody<'_> = &|key| bodies.fetch(key).map(Cow::Owned);
        let terms = Terms::new(&arena, &budget, fetch);
        let index_of = |anchor: &Anchor| {
            &readers[roots.get_index_of(&anchor.root).unwrap_or_default()] as &dyn Index
        };
        let graphs = Graphs::new(&query.program, &statement.graphs, index_of, &budget, &terms)?;
        let unplanned = Plan::default();
        let plan = plan::plan(&Executor::new(query, &unplanned, &graphs, &terms, &budget)?)?;
        readers.iter().for_each(DatasetReader::record);
        Executor::new(query, &plan, &graphs, &terms, &budget)?.read_everything()?;
        Ok(plan)
    };
    let plan = stacker::maybe_grow(query.program.stack, query.program.stack, run)
        .map_err(Halt::into_error)?;

    let mut witness = WitnessWriter::default();
    readers.iter().for_each(|reader| reader.write_witness(&mut witness));
    Ok(Proof { statement, plan: plan.encode(), bodies: bodies.read.into_inner(), witness })
}

/// Finds the bodies of long terms, and keeps those found.
struct Bodies<'a> {
    datasets: &'a [&'a Dataset],
    /// The dataset that had the last one.
    last: Cell<usize>,
    read: RefCell<Vec<Vec<u8>>>,
}

impl Bodies<'_> {
    fn fetch(&self, key: &[u8]) -> Result<Vec<u8>, Error> {
        for at in (self.last.get()..self.datasets.len()).chain(0..self.last.get()) {
            if let Some(body) = self.datasets[at].body(key)? {
                self.last.set(at);
                self.read.borrow_mut().push(body.clone());
                return Ok(body);
            }
        }
        Err(hexastore::Error::Malformed("a long term has no body").into())
    }
}

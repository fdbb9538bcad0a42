//! The prover: plans a query, runs it over stored datasets and keeps what it read.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::{self as hexastore, Dataset, DatasetReader, Index};
use hexaproof_merkle::{self as merkle, WitnessWriter};

use super::{Proof, distinct_roots};
use crate::exec::{Budget, Executor, FetchBody, Flow, Graphs, Tally, Terms};
use crate::plan::{self, Plan};
use crate::{Anchor, Error, Limits, Query, Reference, Resolution, Statement};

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
    Ok(with_stored(query, sources, limits, Mode::Prove, |executor| executor.read_everything())?.1)
}

/// What to keep of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Nothing.
    Run,
    /// The pages that it reads.
    Prove,
    /// Those, and each operator's figures.
    Explain,
}

/// Plans `query` and passes its executor to `run`. Returns that outcome, and the proof of what was kept.
pub(crate) fn with_stored<T>(
    query: &Query,
    sources: &[Vec<Source>],
    limits: &Limits,
    mode: Mode,
    run: impl FnOnce(&Executor<'_>) -> Flow<T>,
) -> Result<(T, Proof), Error> {
    if sources.len() != query.references().len() {
        return Err(Error::Unsupported("the graphs given are not those that the query names".to_owned()));
    }
    let mut datasets = HashMap::default();
    let mut anchor = |Source { name, version, dataset }: &Source| {
        let root = dataset.root();
        // The first with a root is read, and blamed: a later copy of the root cannot spoil it.
        datasets.entry(root).or_insert_with(|| dataset.clone());
        Anchor { name: name.clone(), version: *version, root }
    };
    let resolve = |(reference, sources): (&Reference, &Vec<Source>)| Resolution {
        reference: reference.clone(),
        anchors: sources.iter().map(&mut anchor).collect(),
    };
    let statement = Statement {
        question: query.question.clone(),
        graphs: query.references().iter().zip(sources).map(resolve).collect(),
    };
    let roots = distinct_roots(&statement);
    let datasets: Vec<_> = roots.iter().map(|root| &datasets[root]).collect();
    let allowance = Arc::new(AtomicUsize::new(limits.memory));
    let readers: Vec<_> = datasets.iter().map(|dataset| DatasetReader::new(dataset).drawing_on(&allowance)).collect();

    let bodies = Bodies { datasets: &datasets, last: Cell::new(0), failed: Cell::new(None), read: RefCell::default() };
    let plan_and_run = || -> Flow<(T, Plan)> {
        let (arena, budget) = (Bump::new(), Budget::new(limits, limits.memory));
        let fetch: &FetchBody<'_> = &|key| bodies.fetch(key).map(Cow::Owned);
        let terms = Terms::new(&arena, &budget, fetch);
        let index_of = |anchor: &Anchor| &readers[roots.get_index_of(&anchor.root).unwrap_or_default()] as &dyn Index;
        let graphs = Graphs::new(&query.program, &statement.graphs, index_of, &budget, &terms)?;
        let unplanned = Plan::default();
        let plan = plan::plan(&Executor::new(query, &unplanned, &graphs, &terms, &budget)?, mode == Mode::Explain)?;
        readers.iter().filter(|_| mode != Mode::Run).for_each(DatasetReader::record);
        let pages_read = || readers.iter().map(DatasetReader::pages_read).sum();
        let mut executor = Executor::new(query, &plan, &graphs, &terms, &budget)?;
        executor.tally = (mode == Mode::Explain).then(|| Tally::new(query.program.nodes, &pages_read));
        let outcome = run(&executor)?;
        drop(executor);
        Ok((outcome, plan))
    };
    let (outcome, plan) =
        stacker::maybe_grow(query.program.stack, query.program.stack, plan_and_run).map_err(|halt| {
            let at_fault = readers
                .iter()
                .position(DatasetReader::has_failed)
                .or(bodies.failed.get())
                .or((roots.len() == 1).then_some(0));
            match (halt.into_error(), at_fault) {
                (Error::Data(hexastore::Error::Tree(merkle::Error::TooLarge)), _) => Error::Memory(limits.memory),
                (Error::Data(cause), Some(at)) => Error::Unreadable { root: roots[at], cause },
                (other, _) => other,
            }
        })?;

    let mut witness = WitnessWriter::default();
    readers.iter().for_each(|reader| reader.write_witness(&mut witness));
    Ok((outcome, Proof { statement, plan: plan.encode(), bodies: bodies.read.into_inner(), witness }))
}

/// Finds the bodies of long terms, and keeps those found.
struct Bodies<'a> {
    datasets: &'a [&'a Dataset],
    /// The dataset that had the last one, and the last that could not be read.
    last: Cell<usize>,
    failed: Cell<Option<usize>>,
    read: RefCell<Vec<Vec<u8>>>,
}

impl Bodies<'_> {
    fn fetch(&self, key: &[u8]) -> Result<Vec<u8>, Error> {
        let mut failure = (None, hexastore::Error::Malformed("a long term has no body"));
        for at in (self.last.get()..self.datasets.len()).chain(0..self.last.get()) {
            match self.datasets[at].body(key) {
                Ok(Some(body)) => {
                    self.last.set(at);
                    self.read.borrow_mut().push(body.clone());
                    return Ok(body);
                }
                Ok(None) => {}
                Err(error) => failure = (Some(at), error),
            }
        }
        self.failed.set(failure.0);
        Err(failure.1.into())
    }
}

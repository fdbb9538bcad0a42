//! The prover: plans a query, runs it over stored datasets and keeps what it read.

use std::borrow::Cow;

use bumpalo::Bump;
use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{self as merkle, WitnessWriter};
use hexaproof_rgb_trie::{Trie, View};
use typed_arena::Arena;

use super::Proof;
use super::shelf::Stored;
use crate::exec::{Budget, Executor, FetchBody, Flow, Graphs, Network, Tally, Terms};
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

/// An epoch of the network index, with its trie. The graphs that it names are read from the trie's store.
#[derive(Clone)]
pub struct Epoch {
    /// Its number.
    pub number: u64,
    /// Its trie.
    pub trie: Trie,
}

/// Proves the answer to `query`. `sources` has the versions for each of [`Query::references`].
pub fn prove(query: &Query, sources: &[Vec<Source>], limits: &Limits) -> Result<Proof, Error> {
    prove_with(query, sources, None, limits)
}

/// Like [`prove`]. With an `epoch`, the versions for `all` are only those that have changed since.
pub fn prove_with(
    query: &Query,
    sources: &[Vec<Source>],
    epoch: Option<&Epoch>,
    limits: &Limits,
) -> Result<Proof, Error> {
    Ok(with_stored(query, sources, epoch, limits, Mode::Prove, |executor| executor.read_everything())?.1)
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
    epoch: Option<&Epoch>,
    limits: &Limits,
    mode: Mode,
    run: impl FnOnce(&Executor<'_>) -> Flow<T>,
) -> Result<(T, Proof), Error> {
    if sources.len() != query.references().len() {
        return Err(Error::Unsupported("the graphs given are not those that the query names".to_owned()));
    }
    let epoch = epoch.filter(|_| query.references().contains(&Reference::All));
    let epoch_anchor =
        epoch.map(|epoch| Anchor { name: Anchor::EPOCH.into(), version: epoch.number, root: epoch.trie.root() });
    let opened = Arena::new();
    let stored = Stored::new(&opened, epoch.map(|epoch| epoch.trie.store()), limits.memory);
    let anchor = |Source { name, version, dataset }: &Source| {
        let anchor = Anchor { name: name.clone(), version: *version, root: dataset.root() };
        stored.add(&anchor, dataset);
        anchor
    };
    let resolve = |(reference, sources): (&Reference, &Vec<Source>)| {
        let first = epoch_anchor.clone().filter(|_| *reference == Reference::All);
        Resolution {
            reference: reference.clone(),
            anchors: first.into_iter().chain(sources.iter().map(anchor)).collect(),
        }
    };
    let statement = Statement {
        question: query.question.clone(),
        graphs: query.references().iter().zip(sources).map(resolve).collect(),
    };
    // What the planner reads of the trie stays out of the witness.
    let view = || {
        let open = |(epoch, anchor): (&Epoch, Anchor)| {
            View::new(&epoch.trie).map_err(|cause| Error::Unreadable { graph: anchor.into(), cause: cause.into() })
        };
        epoch.zip(epoch_anchor.clone()).map(open).transpose()
    };
    let (for_planning, for_running) = (view()?, view()?);

    let plan_and_run = || -> Flow<(T, Plan)> {
        let (arena, budget) = (Bump::new(), Budget::new(limits, limits.memory));
        let fetch: &FetchBody<'_> = &|key| stored.body(key).map(Cow::Owned);
        let terms = Terms::new(&arena, &budget, fetch);
        let graphs = |trie, samples| {
            let network = Option::map(trie, |trie| Network { trie, shelf: &stored, samples });
            Graphs::new(query, &statement.graphs, |anchor| stored.index(anchor), network, &budget, &terms)
        };
        let (unplanned, sampled) = (Plan::default(), graphs(for_planning.as_ref(), true)?);
        let plan = loop {
            match plan::plan(&Executor::new(query, &unplanned, &sampled, &terms, &budget)?, mode == Mode::Explain) {
                // The query may never need a graph that was only sampled.
                Err(_) if stored.shun_failed(|root| statement.anchors().any(|anchor| anchor.root == root)) => {
                    sampled.close_members()
                }
                plan => break plan?,
            }
        };
        stored.record(mode != Mode::Run);
        let (graphs, pages_read) = (graphs(for_running.as_ref(), false)?, || stored.pages_read());
        let mut executor = Executor::new(query, &plan, &graphs, &terms, &budget)?;
        executor.tally = (mode == Mode::Explain).then(|| Tally::new(query.program.nodes, &pages_read));
        let outcome = run(&executor)?;
        drop(executor);
        Ok((outcome, plan))
    };
    let (outcome, plan) =
        stacker::maybe_grow(query.program.stack, query.program.stack, plan_and_run).map_err(|halt| {
            match (halt.into_error(), stored.at_fault()) {
                (Error::Data(hexastore::Error::Tree(merkle::Error::TooLarge)), _) => Error::Memory(limits.memory),
                (Error::Data(cause), Some(graph)) => Error::Unreadable { graph: graph.into(), cause },
                (other, _) => other,
            }
        })?;

    let mut witness = WitnessWriter::default();
    for_running.iter().for_each(|trie| trie.write_witness(&mut witness));
    let bodies = stored.write_witness(&mut witness);
    Ok((outcome, Proof { statement, plan: plan.encode(), bodies, witness }))
}

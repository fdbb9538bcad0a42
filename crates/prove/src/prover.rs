//! The prover: plans a query, runs it over stored datasets and keeps what it read.

use std::borrow::Cow;

use bumpalo::Bump;
use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{self as merkle, WitnessWriter};
use hexaproof_rgb_trie::{Trie, View};
use hexaproof_sparql::exec::{
    Accumulators, Budget, Executor, FetchBody, Flow, Graphs, Network, Profiler, SetProofs, Terms,
};
use hexaproof_sparql::plan::Plan;
use hexaproof_sparql::{Anchor, Error, Limits, Proof, Query, Reference, Resolution, Statement};
use typed_arena::Arena;

use crate::plan::{self, Seeds};
use crate::size::CrossProduct;
use crate::stored_graphs::Stored;
use crate::succinct::choose;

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

impl Epoch {
    fn anchor(&self) -> Anchor {
        Anchor::new(Anchor::EPOCH, self.number, self.trie.root())
    }
}

/// The epochs of the network index that a proof may rely on. If both are given, they must be the same.
#[derive(Clone, Copy, Default)]
pub struct Epochs<'a> {
    /// The epoch that stands for the graphs of `all`. The versions given for `all` are then only those that have
    /// changed since this epoch.
    pub routing: Option<&'a Epoch>,
    /// The epoch whose accumulators are used wherever they make the proof smaller.
    pub accumulators: Option<&'a Epoch>,
}

/// Proves the answer to `query`. `sources` has the versions for each of [`Query::references`].
pub fn prove(query: &Query, sources: &[Vec<Source>], limits: &Limits) -> Result<Proof, Error> {
    prove_with(query, sources, Epochs::default(), limits)
}

/// Like [`prove`], with the index.
pub fn prove_with(query: &Query, sources: &[Vec<Source>], epochs: Epochs<'_>, limits: &Limits) -> Result<Proof, Error> {
    let job = Job { query, sources, routing: epochs.routing, limits };
    match epochs.accumulators {
        Some(epoch) => Ok(choose(job, epoch, false)?.proof),
        None => Ok(job.run(None, Mode::Prove, |executor| executor.read_everything())?.1),
    }
}

/// The information to record while a query runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Nothing.
    Run,
    /// The pages that the query reads.
    Prove,
    /// The pages that the query reads, and each operator's counts of rows and pages.
    Explain,
}

/// A query, and the stored data that it is asked of.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) query: &'a Query,
    pub(crate) sources: &'a [Vec<Source>],
    pub(crate) routing: Option<&'a Epoch>,
    pub(crate) limits: &'a Limits,
}

/// The set proofs of one run.
#[derive(Clone, Copy)]
pub(crate) struct WithSets<'a> {
    pub(crate) epoch: &'a Epoch,
    pub(crate) seeds: &'a Seeds,
    pub(crate) proofs: &'a dyn SetProofs,
}

impl Job<'_> {
    /// Plans the query and passes its executor to `run`. Returns that outcome, and the proof of what was kept.
    pub(crate) fn run<T>(
        self,
        sets: Option<WithSets<'_>>,
        mode: Mode,
        run: impl FnOnce(&Executor<'_>) -> Flow<T>,
    ) -> Result<(T, Proof), Error> {
        let Self { query, sources, routing, limits } = self;
        if sources.len() != query.references().len() {
            return Err(Error::Unsupported("the graphs given are not those that the query names".to_owned()));
        }
        let epoch = routing.filter(|_| query.references().contains(&Reference::All));
        let epoch_anchor = epoch.map(Epoch::anchor);
        let accumulators = sets.map(|sets| sets.epoch.anchor());
        if epoch_anchor.as_ref().zip(accumulators.as_ref()).is_some_and(|(routing, sets)| routing != sets) {
            return Err(Error::Unsupported("a proof relies on one epoch of the index at most".to_owned()));
        }
        let opened = Arena::new();
        let budget = Budget::new(limits, limits.memory_left());
        let stored = Stored::new(&opened, epoch.map(|epoch| epoch.trie.store()), budget.allowance().clone());
        let anchor = |Source { name, version, dataset }: &Source| {
            let anchor = Anchor::new(name.clone(), *version, dataset.root());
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
            accumulators,
        };
        // What the planner reads of the trie stays out of the witness.
        let view = |epoch: Option<&Epoch>| {
            let open = |epoch: &Epoch| {
                View::new(&epoch.trie)
                    .map_err(|cause| Error::Unreadable { graph: epoch.anchor().into(), cause: cause.into() })
            };
            epoch.map(open).transpose()
        };
        let for_planning = view(epoch)?;
        let for_running = view(epoch.or(sets.map(|sets| sets.epoch)))?;
        let unseeded = Seeds::default();
        let seeds = sets.map_or(&unseeded, |sets| sets.seeds);

        let plan_and_run = || -> Flow<(T, Plan)> {
            let arena = Bump::new();
            let fetch: &FetchBody<'_> = &|key| stored.body(key).map(Cow::Owned);
            let terms = Terms::new(&arena, &budget, fetch);
            let graphs = |trie, samples| {
                let network = Option::map(trie, |trie| Network { trie, graph_source: &stored, samples });
                Graphs::new(query, &statement.graphs, |anchor| stored.index(anchor), network, &budget, &terms)
            };
            let unplanned = Plan::default();
            let sampled = graphs(for_planning.as_ref(), true)?;
            let plan = loop {
                match plan::plan(
                    &Executor::new(query, &unplanned, &sampled, &terms, &budget)?,
                    seeds,
                    mode == Mode::Explain,
                ) {
                    // The query may never need a graph that was only sampled.
                    Err(_) if stored.shun_failed(|root| statement.anchors().any(|anchor| anchor.root == root)) => {
                        sampled.close_members()
                    }
                    plan => break plan?,
                }
            };
            // This comes before the recording, so nothing that it reads is in the witness.
            let unrecorded;
            if let Some(product) = CrossProduct::of(&query.program, &plan) {
                unrecorded = graphs(for_planning.as_ref(), false)?;
                let counting = Executor::new(query, &plan, &unrecorded, &terms, &budget)?;
                // The run itself meets any failure again, if it needs what has failed.
                if product.exceeds(&counting, limits.memory).unwrap_or(false) {
                    return Err(Error::Memory(limits.memory).into());
                }
            }
            stored.record(mode != Mode::Run);
            let graphs = graphs(for_running.as_ref(), false)?;
            let pages_read = || stored.pages_read();
            let mut executor = Executor::new(query, &plan, &graphs, &terms, &budget)?;
            executor.profiler = (mode == Mode::Explain).then(|| Profiler::new(query.program.nodes, &pages_read));
            if let (Some(sets), Some(epoch), Some(trie)) = (sets, &statement.accumulators, &for_running) {
                executor.accumulators = Some(Accumulators::new(epoch, trie, sets.proofs, query.program.nodes));
            }
            // A verifier finds malformed terms and pages out of order too, but among several graphs it could name none.
            let finds_faults = statement.only_version().is_none();
            executor.decodes_rows = finds_faults;
            let outcome = run(&executor)?;
            drop(executor);
            if finds_faults {
                stored.check_order()?;
            }
            Ok((outcome, plan))
        };
        let (outcome, plan) =
            stacker::maybe_grow(query.program.stack, query.program.stack, plan_and_run).map_err(|halt| {
                match halt.into_error() {
                    Error::Data(hexastore::Error::Tree(merkle::Error::TooLarge)) => Error::Memory(limits.memory),
                    Error::Data(cause) => match stored.at_fault() {
                        Some(graph) => Error::Unreadable { graph: graph.into(), cause },
                        None => Error::Data(cause),
                    },
                    other => other,
                }
            })?;

        let mut witness = WitnessWriter::default();
        for_running.iter().for_each(|trie| trie.write_witness(&mut witness));
        let bodies = stored.write_witness(&mut witness);
        Ok((outcome, Proof { statement, plan: plan.encode(&query.program), bodies, sets: Vec::new(), witness }))
    }
}

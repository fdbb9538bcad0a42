//! Builds a dataset from statements in any order, within a memory budget.

mod batch;
mod dictionary;
mod sorted;
mod spill;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

pub use batch::Batch;
use hexaproof_merkle::{BlockSink, Store, Tree, TreeBuilder};
use sorted::{Emit, Sorted};
use spill::Spill;

use crate::blank::Pending;
use crate::root::TREES;
use crate::{Dataset, Error, GRAPH, Order};

/// The resources that a build may use. None of these options changes the result.
#[derive(Clone)]
pub struct BuildOptions {
    /// About how many bytes of statements to hold before sorting them into a temporary file.
    pub memory: usize,
    /// How many trees to build at once.
    pub threads: NonZeroUsize,
    /// The folder for temporary files.
    pub scratch: PathBuf,
    /// Told now and then how many entries have been written, and about how many there will be.
    pub progress: Arc<dyn Fn(u64, u64) + Send + Sync>,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            memory: 768 << 20,
            threads: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            scratch: std::env::temp_dir(),
            progress: Arc::new(|_, _| {}),
        }
    }
}

/// A finished build.
pub struct Built {
    /// The stored dataset.
    pub dataset: Dataset,
    /// The number of blank nodes that were too symmetric to label from their content. Unless it is
    /// zero, the root depends on the order of the input.
    pub unstable_blank_nodes: usize,
}

/// Collects statements, then writes them as a [`Dataset`].
pub struct Builder {
    options: BuildOptions,
    /// Statements that are ready to sort.
    ready: Batch,
    unlabelled: Option<Pending>,
    /// The bytes of the memory budget that `unlabelled` takes.
    reserved: usize,
    /// One for each tree, once the budget has been passed.
    spills: Vec<Spill>,
    /// The entries that the statements make, if none is a repeat.
    entries: u64,
}

impl Builder {
    /// Starts an empty dataset.
    pub fn new(mut options: BuildOptions) -> Self {
        options.threads = options.threads.min(const { NonZeroUsize::new(Order::ALL.len()).unwrap() });
        // Terms are numbered in 32 bits, and each counts for at least 64 bytes.
        options.memory = options.memory.min(usize::try_from(1_u64 << 37).unwrap_or(usize::MAX));
        let unlabelled = Some(Pending::new(options.memory / 3, options.scratch.clone()));
        Self { options, ready: Batch::default(), unlabelled, reserved: 0, spills: Vec::new(), entries: 0 }
    }

    /// Adds the statements of `batch`.
    pub fn add(&mut self, batch: &Batch) -> Result<(), Error> {
        let (blank, ground): (Vec<_>, Vec<_>) =
            batch.quads.iter().partition(|quad| quad.iter().any(|&id| batch.is_blank(id)));
        self.entries +=
            batch.quads.iter().map(|quad| if batch.term(quad[GRAPH]).is_empty() { 6 } else { 9 }).sum::<u64>();
        if let Some(unlabelled) = &mut self.unlabelled {
            unlabelled.extend(batch, &blank)?;
            self.reserved = unlabelled.memory();
        }
        self.ready.extend(batch, &ground);
        self.keep_to_budget()
    }

    /// Adds `quads`, whose terms are places among `encodings`. Blank nodes keep their labels, so the root is not canonical.
    pub fn add_labelled(
        &mut self,
        encodings: impl Iterator<Item = impl AsRef<[u8]>>,
        quads: &[[usize; 4]],
    ) -> Result<(), Error> {
        let ids = Vec::from_iter(encodings.map(|encoding| self.ready.terms.intern(encoding.as_ref())));
        self.ready.quads.extend(quads.iter().map(|quad| quad.map(|term| ids[term])));
        self.keep_to_budget()
    }

    fn keep_to_budget(&mut self) -> Result<(), Error> {
        if self.ready.memory(self.options.threads.get()) + self.reserved > self.options.memory {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn spill(&mut self) -> Result<(), Error> {
        while self.spills.len() < TREES {
            self.spills.push(Spill::new(&self.options.scratch)?);
        }
        let sorted = Sorted::new(std::mem::take(&mut self.ready));
        in_parallel(self.options.threads, self.spills.iter_mut().enumerate(), |(tree, spill)| {
            spill.add_run(|emit| sorted.emit(tree, emit))
        })
    }

    /// Writes the dataset's blocks to `sink`. `store` is where they can be read afterwards.
    pub fn finish(mut self, store: &Store, sink: &dyn BlockSink) -> Result<Built, Error> {
        let unstable_blank_nodes = self.unlabelled.take().map_or(Ok(0), |unlabelled| {
            unlabelled.label(|quad| {
                self.ready.add_encoded(quad);
                self.keep_to_budget()
            })
        })?;
        let trees = if self.spills.is_empty() {
            let sorted = Sorted::new(std::mem::take(&mut self.ready));
            self.build_trees(sink, |tree, emit| sorted.emit(tree, emit))?
        } else {
            self.spill()?;
            self.build_trees(sink, |tree, emit| self.spills[tree].merge(emit))?
        };
        Ok(Built { dataset: Dataset::create(store, trees, sink)?, unstable_blank_nodes })
    }

    fn build_trees(
        &self,
        sink: &dyn BlockSink,
        entries: impl Fn(usize, &mut Emit<'_>) -> Result<(), Error> + Sync,
    ) -> Result<[Option<Tree>; TREES], Error> {
        const REPORT_EVERY: u64 = 1 << 16;
        let mut trees: [Option<Tree>; TREES] = Default::default();
        let reports = AtomicU64::new(1);
        in_parallel(self.options.threads, trees.iter_mut().enumerate(), |(number, tree)| {
            let mut builder = TreeBuilder::new(sink)?;
            let mut written = 0;
            entries(number, &mut |entry| {
                written += 1;
                if written % REPORT_EVERY == 0 {
                    let done = reports.fetch_add(1, Ordering::Relaxed) * REPORT_EVERY;
                    (self.options.progress)(done.min(self.entries), self.entries);
                }
                Ok(builder.push(entry)?)
            })?;
            *tree = builder.finish()?;
            Ok(())
        })?;
        Ok(trees)
    }
}

/// Runs `work` on each job, with no more than `threads` under way, since each holds a sort buffer.
fn in_parallel<J>(
    threads: NonZeroUsize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).try_for_each(&work).inspect_err(|_| while next().is_some() {});
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads.get()).map(|_| scope.spawn(drain)).collect();
        others.into_iter().fold(drain(), |result, other| {
            result.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

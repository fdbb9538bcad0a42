//! Reports from long work.

use std::sync::Arc;

/// What long work is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading input, counted in bytes.
    Reading,
    /// Building the orderings, counted in entries.
    Indexing,
    /// Checking a graph, counted in entries.
    Checking,
    /// Writing a graph out, counted in statements or blocks.
    Exporting,
    /// Having Kubo take and pin a graph, counted in blocks.
    Pinning,
    /// Getting the tags of a private graph from the custodians, counted in terms.
    Tagging,
    /// Training an embedding, counted in epochs. It may stop early.
    Training,
    /// Simulating federations, counted in rounds. They may stop early.
    Simulating,
}

/// How far long work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The current stage.
    pub stage: Stage,
    /// What the stage has done.
    pub done: u64,
    /// About what it will have done at its end, if that is known.
    pub total: Option<u64>,
}

#[derive(Clone, Default)]
/// Passes reports to the client's listener, if it has one.
pub struct Reporter(pub(crate) Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Reporter {
    /// Tells the listener how far `stage` has come.
    pub fn report(&self, stage: Stage, done: u64, total: Option<u64>) {
        if let Some(listener) = &self.0 {
            listener(Progress { stage, done, total });
        }
    }

    /// A function to call for each small step, which reports now and then.
    pub(crate) fn counter(&self, stage: Stage, total: Option<u64>) -> impl FnMut() + '_ {
        let mut done = 0;
        move || {
            done += 1;
            if done % 1024 == 0 {
                self.report(stage, done, total);
            }
        }
    }
}

//! Applying the edits of one update within its memory limit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hexaproof_hexastore::{self as hexastore, Batch, Dataset, Edit, Edited};
use hexaproof_merkle::{self as merkle, Block, BlockSink};
use hexaproof_sparql::{Error, Limits};

/// Returns about how much memory it takes to hold `batch` as one side of an edit, and to apply it.
pub fn memory_to_apply(batch: &Batch) -> usize {
    batch.memory(4)
}

/// Applies edits, and counts the blocks that they write, which an update keeps in memory until it ends.
pub struct Editor<'a> {
    sink: &'a dyn BlockSink,
    limits: &'a Limits,
    written_bytes: AtomicUsize,
}

impl<'a> Editor<'a> {
    /// `sink` must write where the stores of the edited datasets read.
    pub fn new(sink: &'a dyn BlockSink, limits: &'a Limits) -> Self {
        Self { sink, limits, written_bytes: AtomicUsize::new(0) }
    }

    /// Returns the limits that are left for working out the next edit.
    pub(crate) fn limits(&self) -> Limits {
        self.limits.holding(self.written_bytes.load(Relaxed))
    }

    /// Applies `edit` to `dataset`.
    pub fn apply(&self, dataset: &Dataset, edit: &Edit) -> Result<Edited, Error> {
        let exceeded = || Error::Memory(self.limits.memory);
        let held = memory_to_apply(&edit.remove) + memory_to_apply(&edit.add);
        let most_bytes = self.limits.memory_left().checked_sub(held).ok_or_else(exceeded)?;
        dataset.edit(edit, &CountingSink { editor: self, most_bytes }).map_err(|error| match error {
            hexastore::Error::Tree(merkle::Error::TooLarge) => exceeded(),
            other => other.into(),
        })
    }

    /// Removes every statement of `dataset`.
    pub(crate) fn clear(&self, dataset: &Dataset) -> Result<Edited, Error> {
        Ok(Edited { dataset: dataset.cleared(self.sink)?, absent: 0, unstable_blank_nodes: 0 })
    }
}

struct CountingSink<'a> {
    editor: &'a Editor<'a>,
    most_bytes: usize,
}

impl BlockSink for CountingSink<'_> {
    fn put(&self, block: Block) -> Result<(), merkle::Error> {
        let bytes = block.bytes().len() + 256;
        if self.editor.written_bytes.fetch_add(bytes, Relaxed) + bytes > self.most_bytes {
            return Err(merkle::Error::TooLarge);
        }
        self.editor.sink.put(block)
    }
}

//! A graph in the clear, in its owner's memory.

use std::num::NonZeroUsize;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hexaproof_hexastore::{self as hexastore, BuildOptions, Builder, Built, Dataset, Order};
use hexaproof_merkle::{MemoryBlocks, Store};
use indexmap::IndexSet;

use crate::store::{Class, MIN_ACCUMULATED};
use crate::{Error, Tag};

/// The tags of terms, by their keys.
pub type Tags = HashMap<Vec<u8>, Tag>;

/// Distinct statements, as numbers of terms.
pub struct Content {
    /// Their keys.
    pub(super) keys: IndexSet<Vec<u8>, RandomState>,
    pub(super) quads: Vec<[u32; 4]>,
    pub(super) dataset: Dataset,
}

impl Content {
    /// A builder that keeps all in memory, so that no statement reaches a disk.
    pub fn builder() -> Builder {
        Builder::new(BuildOptions { memory: usize::MAX, threads: NonZeroUsize::MIN, ..BuildOptions::default() })
    }

    /// Its dataset, with the blocks that edits of it must go to.
    pub fn finish(builder: Builder) -> Result<(Built, Arc<MemoryBlocks>), hexastore::Error> {
        let blocks = Arc::new(MemoryBlocks::default());
        Ok((builder.finish(&Store::new(blocks.clone(), 64 << 20), &*blocks)?, blocks))
    }

    /// The statements of `dataset`.
    pub fn of(dataset: &Dataset) -> Result<Self, Error> {
        let mut keys = IndexSet::<Vec<u8>, _>::default();
        let mut quads = Vec::new();
        dataset.for_each_in(Order::Gspo, |quad| {
            let numbers = quad.map(|key| keys.get_index_of(key).unwrap_or_else(|| keys.insert_full(key.to_vec()).0));
            u32::try_from(keys.len()).map_err(|_| Error::Invalid("the graph has more than 2^32 terms".into()))?;
            quads.push(numbers.map(|number| number as u32));
            Ok::<_, Error>(())
        })?;
        Ok(Self { keys, quads, dataset: dataset.clone() })
    }

    /// The keys of the terms that need a tag from the custodians, and have none in `tags`.
    pub fn untagged(&self, tags: &Tags) -> Vec<&[u8]> {
        let needs_tag =
            |key: &&Vec<u8>| matches!(Class::of(key), Class::Iri | Class::Literal) && !tags.contains_key(*key);
        self.keys.iter().filter(needs_tag).map(Vec::as_slice).collect()
    }

    /// Whether it is large enough that a fragment of it may get an accumulator.
    pub fn may_be_accumulated(&self) -> bool {
        self.quads.len() >= MIN_ACCUMULATED
    }

    /// The number of different terms.
    pub fn terms(&self) -> usize {
        self.keys.len()
    }
}

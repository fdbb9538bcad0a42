//! New blocks held in memory over a store, until it is known which of them are needed.

use std::sync::Arc;

use crate::{Block, BlockSink, BlockSource, Cid, Error, MemoryBlocks};

/// Reads its own blocks first, then those below it. It writes to neither disk nor network.
pub struct Draft {
    own: MemoryBlocks,
    below: Arc<dyn BlockSource>,
}

impl Draft {
    pub(crate) fn new(below: Arc<dyn BlockSource>) -> Self {
        Self { own: MemoryBlocks::default(), below }
    }

    /// Whether the block was put in this draft.
    pub fn holds(&self, cid: &Cid) -> bool {
        self.own.contents().contains_key(cid)
    }
}

impl BlockSource for Draft {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        self.own.get(cid)?.map_or_else(|| self.below.get(cid), |bytes| Ok(Some(bytes)))
    }

    fn is_remote(&self) -> bool {
        self.below.is_remote()
    }

    fn prefetch(&self, cids: &[Cid]) {
        self.below.prefetch(&cids.iter().filter(|cid| !self.holds(cid)).copied().collect::<Vec<_>>());
    }
}

impl BlockSink for Draft {
    fn put(&self, block: Block) -> Result<(), Error> {
        self.own.put(block)
    }
}

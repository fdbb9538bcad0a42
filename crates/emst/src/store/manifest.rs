//! A stored version of a private graph: its first block and its root.

use std::collections::HashSet;

use hexaproof_merkle::{self as merkle, Block, BlockSink, Cid, DAG_CBOR, Hash, Reader, Store, Summary, Tree};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;

pub(crate) fn root(summary: Summary) -> Hash {
    Hash::of(b"hexaproof/emst/1", &summary.to_bytes())
}

#[derive(Serialize, Deserialize)]
struct Manifest<T> {
    emst: u64,
    tree: T,
}

/// An encrypted index in a block store. Every block is checked against the root as it is read.
#[derive(Clone)]
pub struct Emst {
    store: Store,
    tree: Tree,
    cid: Cid,
}

impl Emst {
    /// Reads the manifest `cid`. The caller compares [`Emst::root`] with the root it trusts.
    pub fn open(store: &Store, cid: &Cid) -> Result<Self, merkle::Error> {
        let foreign = || merkle::Error::damaged(cid, "it is not the manifest of a private graph");
        let block = if cid.codec() == DAG_CBOR { store.block(cid)? } else { return Err(foreign()) };
        let Manifest::<Tree> { tree, .. } =
            block.versioned(("emst", VERSION), "the private graph")?.ok_or_else(foreign)?;
        if !(1..=Summary::MAX_COUNT).contains(&tree.summary.count) {
            return Err(foreign());
        }
        Ok(Self { store: store.clone(), tree, cid: *cid })
    }

    pub(super) fn create(store: &Store, tree: Tree, sink: &dyn BlockSink) -> Result<Self, merkle::Error> {
        let block = Block::cbor(&Manifest { emst: VERSION, tree: &tree })?;
        let cid = *block.cid();
        sink.put(block).map(|()| Self { store: store.clone(), tree, cid })
    }

    /// Where the blocks are.
    pub fn cid(&self) -> &Cid {
        &self.cid
    }

    /// The commitment to the chunks.
    pub fn root(&self) -> Hash {
        root(self.tree.summary)
    }

    /// The number of chunks, which is all that the blocks show of the graph.
    pub fn chunks(&self) -> u64 {
        self.tree.summary.count
    }

    /// The map from labels to chunks.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The CIDs of its blocks, parents first, less those of the subtrees that it shares with `base`.
    pub fn blocks_beyond(&self, base: Option<&Self>) -> Result<Vec<Cid>, merkle::Error> {
        let old = HashSet::from_iter(base.map(|base| base.tree.clone()));
        Ok([vec![self.cid], self.store.blocks_beyond([self.tree.clone()].into(), old)?].concat())
    }

    /// Reads every block, and fails unless the chunks are in order. Only then does each label have one chunk.
    pub fn check(&self) -> Result<(), merkle::Error> {
        self.store.for_each(&self.tree, &mut |_| Ok(()))
    }

    pub(crate) fn reader(&self) -> Reader {
        Reader::new(self.store.clone(), Some(self.tree.clone()))
    }
}

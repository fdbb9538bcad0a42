//! A stored dataset: its manifest block and its root.

use std::borrow::Cow;

use hexaproof_merkle::{self as merkle, Block, BlockSink, Cid, DAG_CBOR, Hash, Reader, Store, Summary, Tree};
use oxrdf::QuadRef;
use serde::{Deserialize, Serialize};

use crate::root::{BODIES, TREES, root};
use crate::{Error, Order, Quad, body, term};

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Manifest<T> {
    trees: T,
    hexastore: u64,
}

/// A dataset in a block store. Every block is checked against the root as it is read.
#[derive(Clone)]
pub struct Dataset {
    pub(crate) store: Store,
    pub(crate) trees: [Option<Tree>; TREES],
    cid: Cid,
}

impl Dataset {
    /// Reads the manifest `cid`. The caller compares [`Dataset::root`] with the root it trusts.
    pub fn open(store: &Store, cid: &Cid) -> Result<Self, Error> {
        let dataset = Self::open_with_any_counts(store, cid)?;
        if dataset.trees.iter().flatten().any(|tree| !(1..=Summary::MAX_COUNT).contains(&tree.summary.count)) {
            return Err(merkle::Error::damaged(cid, "it gives a tree an impossible count").into());
        }
        Ok(dataset)
    }

    /// Opens the version for which a chain holds this binary `cid` and this `root`.
    pub fn open_version(store: &Store, cid: &[u8], root: Hash) -> Result<Self, Error> {
        let cid = Cid::try_from(cid).map_err(|_| merkle::Error::Malformed("the chain holds no valid CID for it"))?;
        let dataset = Self::open(store, &cid)?;
        if dataset.root() != root {
            return Err(merkle::Error::damaged(&cid, "it does not have the root that the chain holds").into());
        }
        Ok(dataset)
    }

    pub(crate) fn open_with_any_counts(store: &Store, cid: &Cid) -> Result<Self, Error> {
        let foreign = || merkle::Error::damaged(cid, "it is not the manifest of a graph");
        let block = if cid.codec() == DAG_CBOR { store.block(cid)? } else { return Err(foreign().into()) };
        let Manifest { trees, .. } = block.versioned(("hexastore", VERSION), "the graph")?.ok_or_else(foreign)?;
        Ok(Self { store: store.clone(), trees, cid: *cid })
    }

    /// Writes the manifest for `trees`.
    pub(crate) fn create(store: &Store, trees: [Option<Tree>; TREES], sink: &dyn BlockSink) -> Result<Self, Error> {
        let block = Block::cbor(&Manifest { trees: &trees, hexastore: VERSION })?;
        let cid = *block.cid();
        sink.put(block)?;
        Ok(Self { store: store.clone(), trees, cid })
    }

    /// Returns a dataset of `trees` in the same store. It is for reading only, because it keeps this dataset's CID.
    pub(crate) fn with_trees(&self, trees: [Option<Tree>; TREES]) -> Self {
        Self { trees, ..self.clone() }
    }

    /// The same dataset, read from `store`.
    #[must_use]
    pub fn in_store(&self, store: &Store) -> Self {
        Self { store: store.clone(), ..self.clone() }
    }

    /// Passes to `visit` each statement that only one of this dataset and `new` has, and whether
    /// that is `new`. It reads only the blocks in which they differ.
    pub fn diff<E: From<Error> + From<merkle::Error>>(
        &self,
        new: &Self,
        mut visit: impl FnMut(QuadRef<'_>, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        let [before, after] = [self, new].map(|dataset| dataset.trees[Order::Gspo as usize].as_ref());
        merkle::diff(&self.store, before, after, &mut |change| {
            let holder = if change.present { new } else { self };
            holder.with_terms(Order::Gspo.quad(change.entry), |quad| visit(quad, change.present))?
        })
    }

    /// Where the blocks are.
    pub fn cid(&self) -> &Cid {
        &self.cid
    }

    /// The commitment to the content.
    pub fn root(&self) -> Hash {
        root(self.summaries())
    }

    pub(crate) fn summaries(&self) -> [Summary; TREES] {
        self.trees.each_ref().map(|tree| tree.as_ref().map(|tree| tree.summary).unwrap_or_default())
    }

    /// The number of statements, in all graphs.
    pub fn statements(&self) -> u64 {
        self.summaries()[Order::Gspo as usize].count
    }

    /// The number of statements in named graphs.
    pub fn named_statements(&self) -> u64 {
        self.summaries()[Order::Spog as usize].count
    }

    pub(crate) fn tree_reader(&self, tree: usize) -> Reader {
        Reader::new(self.store.clone(), self.trees[tree].clone())
    }

    /// The body for `key`, if it is the key of a long term of this dataset.
    pub fn body(&self, key: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        body::read(&self.tree_reader(BODIES), key)
    }

    /// The encoding of the term that this dataset holds under `key`.
    pub fn encoding<'a>(&self, key: &'a [u8]) -> Result<Cow<'a, [u8]>, Error> {
        if term::body_hash(key).is_none() {
            return Ok(key.into());
        }
        Ok(self.body(key)?.ok_or(Error::Malformed("a long term has no body"))?.into())
    }

    /// Passes every statement to `visit`, by graph and subject, in bounded memory.
    pub fn for_each<E: From<Error> + From<merkle::Error>>(
        &self,
        mut visit: impl FnMut(QuadRef<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_in(Order::Gspo, |quad| self.with_terms(quad, &mut visit)?)
    }

    /// Passes every entry of one ordering to `visit`, in bounded memory. It fails where they are out of order.
    pub fn for_each_in<E: From<merkle::Error>>(
        &self,
        order: Order,
        mut visit: impl FnMut(Quad<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(tree) = &self.trees[order as usize] else { return Ok(()) };
        self.store.for_each(tree, &mut |entry| visit(order.quad(entry)))
    }

    /// The number of entries that one ordering claims to have.
    pub fn entries_in(&self, order: Order) -> u64 {
        self.summaries()[order as usize].count
    }

    /// Decodes a statement of this dataset for `visit`.
    fn with_terms<T>(&self, [s, p, o, g]: Quad<'_>, visit: impl FnOnce(QuadRef<'_>) -> T) -> Result<T, Error> {
        let (s, p, o, g) = (self.encoding(s)?, self.encoding(p)?, self.encoding(o)?, self.encoding(g)?);
        Ok(visit(term::quad([&s, &p, &o, &g], term::decode)?))
    }
}

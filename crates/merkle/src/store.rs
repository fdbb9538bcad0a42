//! Checked, cached access to stored trees.

use std::collections::HashSet;
use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::node::Node;
use crate::{Block, BlockSource, Cid, DAG_CBOR, Draft, Entry, Error, Page, RAW, Tree};

#[derive(Clone)]
struct ByMemory;

impl Weighter<Cid, Arc<Node>> for ByMemory {
    fn weight(&self, _: &Cid, node: &Arc<Node>) -> u64 {
        node.memory() as u64
    }
}

/// A block source with a bounded cache of decoded blocks. Clones share both.
#[derive(Clone)]
pub struct Store {
    blocks: Arc<dyn BlockSource>,
    cache: Arc<Cache<Cid, Arc<Node>, ByMemory>>,
}

impl Store {
    /// Reads from `blocks`, keeping about `cache_bytes` of decoded blocks.
    pub fn new(blocks: Arc<dyn BlockSource>, cache_bytes: usize) -> Self {
        let cache = Cache::with_weighter((cache_bytes >> 18).max(1), cache_bytes as u64, ByMemory);
        Self { blocks, cache: Arc::new(cache) }
    }

    /// Fetches and checks one block.
    pub fn block(&self, cid: &Cid) -> Result<Block, Error> {
        Block::fetch(&*self.blocks, cid)
    }

    /// Whether blocks may come from a network.
    pub fn is_remote(&self) -> bool {
        self.blocks.is_remote()
    }

    /// Lets a remote source fetch these blocks together.
    pub fn prefetch<'a>(&self, cids: impl IntoIterator<Item = &'a Cid>) {
        if self.is_remote() {
            self.blocks.prefetch(&cids.into_iter().copied().collect::<Vec<_>>());
        }
    }

    /// Whether the block is decoded and in memory.
    pub(crate) fn is_cached(&self, cid: &Cid) -> bool {
        self.cache.contains_key(cid)
    }

    pub(crate) fn node(&self, tree: &Tree) -> Result<Arc<Node>, Error> {
        let node = self.cache.get_or_insert_with(&tree.cid, || Node::decode(&self.block(&tree.cid)?).map(Arc::new))?;
        node.check_is(tree)?;
        Ok(node)
    }

    /// The tree that the block `cid` says that it is the top of. No root vouches for it, so this is for fuzzing.
    pub fn claimed_tree(&self, cid: &Cid) -> Result<Tree, Error> {
        let node = Node::decode(&self.block(cid)?)?;
        Ok(Tree { cid: *cid, summary: node.summaries[0], level: node.level() })
    }

    /// Like [`Store::node`], for a single pass that should not fill the cache.
    pub(crate) fn node_once(&self, tree: &Tree) -> Result<Node, Error> {
        let node = Node::decode(&self.block(&tree.cid)?)?;
        node.check_is(tree)?;
        Ok(node)
    }

    /// The same cache over other blocks.
    #[must_use]
    pub fn over(&self, blocks: Arc<dyn BlockSource>) -> Self {
        Self { blocks, cache: self.cache.clone() }
    }

    /// The same store with a draft over it, which takes new blocks.
    pub fn drafting(&self) -> (Self, Arc<Draft>) {
        let draft = Arc::new(Draft::new(self.blocks.clone()));
        (self.over(draft.clone()), draft)
    }

    /// The same store, which stops waiting for a network once `interrupt` says so.
    #[must_use]
    pub fn until(&self, interrupt: &crate::Interrupt) -> Self {
        self.over(self.blocks.until(interrupt).unwrap_or_else(|| self.blocks.clone()))
    }

    /// Passes every entry of `tree` to `visit` in order, holding one pack at a time. It fails where
    /// entries are out of order, or an index node names a false first entry.
    pub fn for_each<E: From<Error>>(
        &self,
        tree: &Tree,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_after(tree, None, &mut None, visit)
    }

    fn for_each_after<E: From<Error>>(
        &self,
        tree: &Tree,
        first: Option<Entry<'_>>,
        last: &mut Option<Page>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let node = self.node_once(tree)?;
        if first.is_some_and(|first| first != node.first(0)) {
            return Err(Error::damaged(&tree.cid, "its parent names another first entry").into());
        }
        self.prefetch(node.subtrees.iter().map(|subtree| &subtree.cid));
        for member in 0..node.members() {
            if let Some(subtree) = node.subtrees.get(member) {
                self.for_each_after(subtree, Some(node.first(member)), last, visit)?;
                continue;
            }
            let page = node.decode_page(member)?;
            if last.as_ref().is_some_and(|last| last.last() >= page.entry(0)) {
                return Err(Error::damaged(&tree.cid, "its pages are out of order").into());
            }
            last.insert(page).entries().try_for_each(&mut *visit)?;
        }
        Ok(())
    }

    /// The blocks of the trees `new`, parents first, less the subtrees that they share with `old`. This reads a
    /// level at a time, and only the index nodes in which the two differ.
    pub fn blocks_beyond(&self, mut new: HashSet<Tree>, mut old: HashSet<Tree>) -> Result<Vec<Cid>, Error> {
        let mut blocks = Vec::new();
        while let Some(level) = new.iter().chain(&old).map(|tree| tree.level).max().filter(|_| !new.is_empty()) {
            let [added, removed] =
                [&mut new, &mut old].map(|trees| trees.extract_if(|tree| tree.level == level).collect::<HashSet<_>>());
            blocks.extend(added.difference(&removed).map(|tree| tree.cid));
            if level > 0 {
                self.prefetch(added.symmetric_difference(&removed).map(|tree| &tree.cid));
                for (own, other, below) in [(&added, &removed, &mut new), (&removed, &added, &mut old)] {
                    for tree in own.difference(other) {
                        below.extend(self.node_once(tree)?.subtrees);
                    }
                }
            }
        }
        Ok(blocks)
    }

    /// Passes the CID of each block of `tree` to `enter`, parents first, and skips what lies under a
    /// block for which it returns false. This reads index nodes, and no pack.
    ///
    /// A subtree in `seen` is skipped. That goes by all that a link claims, so a false link to a block
    /// never hides a true one. With `ahead`, each node's blocks are fetched together before they are passed.
    pub fn walk<E: From<Error>>(
        &self,
        tree: &Tree,
        seen: &mut HashSet<Tree>,
        ahead: bool,
        enter: &mut dyn FnMut(&Cid) -> Result<bool, E>,
    ) -> Result<(), E> {
        if tree.cid.codec() != if tree.level == 0 { RAW } else { DAG_CBOR } {
            return Err(Error::damaged(&tree.cid, "it is not the kind of block that its parent says").into());
        }
        if seen.insert(tree.clone()) && enter(&tree.cid)? && tree.level > 0 {
            let subtrees = self.node_once(tree)?.subtrees;
            self.prefetch(subtrees.iter().filter(|_| ahead).map(|subtree| &subtree.cid));
            subtrees.iter().try_for_each(|subtree| self.walk(subtree, seen, ahead, enter))?;
        }
        Ok(())
    }
}

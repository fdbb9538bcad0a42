//! Checked, cached access to stored trees.

use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::node::Node;
use crate::{Block, BlockSource, Cid, Entry, Error, Tree};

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

    pub(crate) fn node(&self, tree: &Tree) -> Result<Arc<Node>, Error> {
        let node = self.cache.get_or_insert_with(&tree.cid, || {
            Node::decode(&self.block(&tree.cid)?).map(Arc::new)
        })?;
        node.check_is(tree)?;
        Ok(node)
    }

    /// Like [`Store::node`], for a single pass that should not fill the cache.
    pub(crate) fn node_once(&self, tree: &Tree) -> Result<Node, Error> {
        let node = Node::decode(&self.block(&tree.cid)?)?;
        node.check_is(tree)?;
        Ok(node)
    }

    /// Passes every entry of `tree` to `visit` in order, holding one pack at a time.
    pub fn for_each<E: From<Error>>(
        &self,
        tree: &Tree,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let node = self.node_once(tree)?;
        for member in 0..node.members() {
            match node.subtrees.get(member) {
                Some(subtree) => self.for_each(subtree, visit)?,
                None => node.decode_page(member)?.entries().try_for_each(&mut *visit)?,
            }
        }
        Ok(())
    }
}

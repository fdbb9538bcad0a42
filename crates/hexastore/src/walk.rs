//! Visiting the blocks of a dataset.

use std::collections::HashSet;

use hexaproof_merkle::{self as merkle, Block, Cid, Tree};

use crate::Dataset;

impl Dataset {
    /// Passes the CID of each block to `enter`, parents first, and skips what lies under a block
    /// for which it returns false.
    pub fn walk<E: From<merkle::Error>>(&self, enter: &mut dyn FnMut(&Cid) -> Result<bool, E>) -> Result<(), E> {
        self.walk_unseen(&mut HashSet::new(), enter)
    }

    /// Like [`Dataset::walk`], for a caller that reads every block: it passes each one, or why it cannot be read.
    pub fn walk_blocks<E: From<merkle::Error>>(
        &self,
        enter: &mut dyn FnMut(Result<Block, merkle::Error>) -> Result<bool, E>,
    ) -> Result<(), E> {
        self.walk_trees(&mut HashSet::new(), true, &mut |cid| enter(self.store.block(cid)))
    }

    /// The CIDs of this dataset's blocks, parents first, less those of the subtrees that it shares with `base`.
    pub fn blocks_beyond(&self, base: Option<&Self>) -> Result<Vec<Cid>, merkle::Error> {
        let trees = |dataset: &Self| dataset.trees.iter().flatten().cloned().collect();
        let below = self.store.blocks_beyond(trees(self), base.map(trees).unwrap_or_default())?;
        Ok([*self.cid()].into_iter().chain(below).collect())
    }

    /// Like [`Dataset::walk`], but skips the subtrees that earlier walks put in `seen`.
    pub fn walk_unseen<E: From<merkle::Error>>(
        &self,
        seen: &mut HashSet<Tree>,
        enter: &mut dyn FnMut(&Cid) -> Result<bool, E>,
    ) -> Result<(), E> {
        self.walk_trees(seen, false, enter)
    }

    fn walk_trees<E: From<merkle::Error>>(
        &self,
        seen: &mut HashSet<Tree>,
        ahead: bool,
        enter: &mut dyn FnMut(&Cid) -> Result<bool, E>,
    ) -> Result<(), E> {
        if enter(self.cid())? {
            self.trees.iter().flatten().try_for_each(|tree| self.store.walk(tree, seen, ahead, enter))
        } else {
            Ok(())
        }
    }
}

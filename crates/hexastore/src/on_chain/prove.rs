//! Proofs of counts and of single pages.

use std::collections::BTreeMap;

use hexaproof_merkle::{self as merkle, Page};

use super::{VERSION, range_of};
use crate::{Dataset, Error, Quad};

impl Dataset {
    /// Returns the bytes that every proof starts with: the format version, and the summary of each tree.
    pub(crate) fn proof_head(&self) -> Vec<u8> {
        [VERSION].into_iter().chain(self.summaries().into_iter().flat_map(|summary| summary.to_bytes())).collect()
    }

    /// The proof for [`count`](super::count). In `pattern`, an empty term matches any.
    pub fn prove_count(&self, pattern: Quad<'_>) -> Result<Vec<u8>, Error> {
        let (order, prefix) = range_of(pattern);
        let mut proof = self.proof_head();
        if let Some(tree) = self.trees[order as usize].as_ref().filter(|_| prefix.len() == 4) {
            let opening = self.store.open(tree, self.rank(tree, &prefix, false)?.min(tree.summary.count - 1))?;
            let page = Page::decode(&opening.page)?;
            if let Some(index) = page.entries().position(|entry| entry[..] == prefix[..]) {
                proof.extend([index as u8 + 1, page.count() as u8]);
                opening.write(&mut proof);
                return Ok(proof);
            }
        }
        proof.push(0);
        self.write_range(order as usize, &prefix, &mut proof)?;
        Ok(proof)
    }

    /// The proof for [`check_opened`](super::check_opened).
    pub fn prove_page(&self, tree: usize, rank: u64) -> Result<Vec<u8>, Error> {
        let mut proof = self.proof_head();
        if let Some(tree) = self.trees.get(tree).and_then(Option::as_ref).filter(|tree| rank < tree.summary.count) {
            self.store.open(tree, rank)?.write(&mut proof);
        }
        Ok(proof)
    }

    /// The number of entries of `tree` before those that start with `prefix`, or with `after`, up to their end.
    ///
    /// It goes by the pages alone: the first entries in index nodes are not committed to, and a publisher who has
    /// something to hide could make them false.
    pub(super) fn rank(&self, tree: &merkle::Tree, prefix: &[&[u8]], after: bool) -> Result<u64, merkle::Error> {
        let (mut low, mut high) = (0, tree.summary.count);
        while low < high {
            let opening = self.store.open(tree, low.midpoint(high))?;
            let page = Page::decode(&opening.page)?;
            let start = opening.start();
            let precedes = |entry: &merkle::Entry<'_>| {
                entry[..prefix.len()].cmp(prefix).is_lt() || (after && entry.starts_with(prefix))
            };
            let before = page.entries().take_while(precedes).count() as u64;
            let end = start + page.count() as u64;
            if end <= low.midpoint(high) {
                return Err(merkle::Error::Malformed("a page's count is false"));
            }
            match before {
                0 => high = start,
                _ if start + before == end => low = end,
                _ => return Ok(start + before),
            }
        }
        Ok(low)
    }

    /// Appends the pages on both sides of each end of the entries that start with `prefix`.
    pub(crate) fn write_range(&self, tree: usize, prefix: &[&[u8]], out: &mut Vec<u8>) -> Result<(), merkle::Error> {
        let Some(tree) = &self.trees[tree] else { return Ok(()) };
        let (from, to) = (self.rank(tree, prefix, false)?, self.rank(tree, prefix, true)?);
        let ranks = [from.saturating_sub(1), from, to.saturating_sub(1), to];
        let open = |rank| self.store.open(tree, rank).map(|opening| (opening.start(), opening));
        let pages: Result<BTreeMap<_, _>, _> =
            ranks.into_iter().filter(|&rank| rank < tree.summary.count).map(open).collect();
        pages?.values().for_each(|opening| opening.write(out));
        Ok(())
    }
}

//! Pinning the trie of an epoch of the network index.

use std::collections::HashSet;
use std::time::Duration;

use hexaproof_merkle as merkle;
use hexaproof_rgb_trie::{Accumulation, Trie, View};

use crate::resolve::Located;
use crate::{Cid, Context, Error};

/// Kubo gets a second to pin this many occurrences of terms.
const PINNED_IN_A_SECOND: u64 = 60_000;

impl Context {
    /// The blocks of the trie at `top` for which `wanted` holds, as it must for their parents, and their size.
    pub fn blocks_of_trie(
        &self,
        top: &Cid,
        wanted: &dyn Fn(&Cid) -> bool,
        limit: u64,
    ) -> Result<(Vec<Cid>, u64), merkle::Error> {
        let (mut cids, mut seen, mut bytes) = (Vec::new(), HashSet::new(), 0);
        self.packs().walk(top, &mut |cid| wanted(cid) && seen.insert(*cid), &mut |block| {
            cids.push(*block.cid());
            bytes += block.bytes().len() as u64;
            if bytes > limit { Err(merkle::Error::Malformed("the data is larger than the limit")) } else { Ok(()) }
        })?;
        Ok((cids, bytes))
    }

    /// Fetches and pins an epoch's trie, unless it has more than `limit` bytes.
    pub(crate) fn keep_epoch(&self, epoch: &Located, limit: u64) -> Result<(), Error> {
        let _no_collection = self.blocks.writer().map_err(Error::storing)?;
        let trie = self.open_epoch(epoch)?.trie;
        let (cids, _) =
            self.blocks_of_trie(trie.cid(), &|_| true, limit).map_err(|error| Error::reading(epoch.label(), error))?;
        match &self.remotes.kubo {
            Some(kubo) => self.send_blocks(kubo, &cids, pinning_time(&trie), &epoch.label()),
            None => self.blocks.set_pinned(trie.cid(), true).map_err(Error::storing),
        }?;
        settings_in(Some(&trie)).flatten().map_or(Ok(()), |settings| self.keep_setup(&settings.setup, limit))
    }
}

/// The time that Kubo is given to pin `trie`.
pub fn pinning_time(trie: &Trie) -> Duration {
    Duration::from_secs(trie.counts().total() / PINNED_IN_A_SECOND)
}

/// The settings of `trie`, unless it cannot be read.
pub fn settings_in(trie: Option<&Trie>) -> Option<Option<Accumulation>> {
    View::new(trie?).and_then(|view| view.accumulation()).ok()
}

//! Making a trie last: its blocks, and the note of which one this home made last.

use std::fs;
use std::path::PathBuf;

use hexaproof_chain::{B256, Block, Ledger, Snapshot};
use hexaproof_client::context::epochs::pinning_time;
use hexaproof_client::context::file::{Stored, read_versioned, replace};
use hexaproof_client::{Cid, Error, Opaque, Root};
use hexaproof_rgb_trie::Trie;
use serde::{Deserialize, Serialize};

use crate::Index;
use crate::computing::Computed;

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Note {
    index: u64,
    root: B256,
    cid: String,
    position: u64,
    block: u64,
    block_hash: Option<B256>,
}

impl Index<'_> {
    fn note_path(self) -> Result<PathBuf, Error> {
        let chain = self.client.chain.id().map_err(Error::chain)?;
        Ok(self.client.home.join("index").join(format!("{chain}-{}.json", self.client.registry()?)))
    }

    /// Has the next trie made from the graphs alone, since the last one was made from a false log.
    pub(super) fn forget_last_computed(self) -> Result<(), Error> {
        let note = self.note_path()?;
        fs::remove_file(&note).map_err(|error| hexaproof_client::context::file::unwritable(&note, error))
    }

    /// The last trie that this home made, and its position unless a reorganisation has changed the log. Without a
    /// note that can be used, the work starts afresh.
    pub(super) fn last_computed(self, snapshot: &Snapshot) -> Result<Option<(Trie, Option<u64>)>, Error> {
        let Stored::Found::<Note>(note) = read_versioned(&self.note_path()?, ("index", VERSION))? else {
            return Ok(None);
        };
        let trie = note.cid.parse().ok().and_then(|cid| Trie::open(&self.client.packs(), &cid, Root(note.root.0)).ok());
        let (then, now) =
            (Block { number: note.block, time: 0, hash: note.block_hash.map(Into::into) }, snapshot.block());
        let is_canonical = |block| self.client.chain.is_canonical(block).map_err(Error::chain);
        let is_same_log = then.number <= now.number && is_canonical(then)? && is_canonical(now)?;
        Ok(trie.map(|trie| (trie, is_same_log.then_some(note.position))))
    }

    /// Has the next build start afresh if a block of the last trie is lost, and returns whether one is.
    pub(super) fn forget_if_damaged(self, snapshot: &Snapshot) -> Result<bool, Error> {
        let last = self.last_computed(snapshot)?;
        let is_damaged =
            last.is_some_and(|(trie, _)| self.client.blocks_of_trie(trie.cid(), &|_| true, u64::MAX).is_err());
        if is_damaged {
            fs::remove_file(self.note_path()?).map_err(|error| Error::Storage(Opaque::new(error)))?;
        }
        Ok(is_damaged)
    }

    /// Pins a trie in the home, which demands are answered from, and in Kubo. Returns the size of its new blocks.
    pub(super) fn keep(self, computed: &Computed) -> Result<u64, Error> {
        let (client, top, label) = (self.client, computed.trie.cid(), "this home's index");
        let blocks =
            |wanted: &dyn Fn(&Cid) -> bool| client.blocks_of_trie(top, wanted, u64::MAX).map_err(Error::storing);
        let (new, bytes) = blocks(&|cid| computed.written.has(cid))?;
        client.blocks.set_pinned(top, true).map_err(Error::storing)?;
        if let Some(kubo) = &client.remotes.kubo
            && !client.is_pinned_in(kubo, top)?
        {
            let has_base = !new.is_empty() && client.is_pinned_in(kubo, &computed.base)?;
            client.send_blocks(
                kubo,
                &if has_base { new } else { blocks(&|_| true)?.0 },
                pinning_time(&computed.trie),
                label,
            )?;
        }
        if let Some(settings) = &computed.settings {
            client.note_used(settings).and_then(|()| client.keep_setup(&settings.setup, u64::MAX))?;
        }
        let Computed { trie, position, block, .. } = computed;
        let (root, block_hash) = (trie.root().0.into(), block.hash.map(Into::into));
        let note =
            Note { index: VERSION, root, cid: top.to_string(), position: *position, block: block.number, block_hash };
        replace(&self.note_path()?, &serde_json::to_vec_pretty(&note).map_err(Error::invalid)?)?;
        Ok(bytes)
    }
}

//! Repairing the file of blocks, and finding the blocks that it has lost.

use std::sync::Arc;

use hexaproof_blocks::{EmbeddedBlocks, UNRECORDED_BLOCKS, database, is_damage};
use hexaproof_chain::Chain;
use hexaproof_client::home::{BLOCKS, Home};
use hexaproof_client::{Cid, Error};
use hexaproof_hexastore::{BuildOptions, Dataset};
use hexaproof_merkle::BlockSource;

use super::Repair;
use crate::marker::{Kept, Marker, federation_blocks, kept_items};
use crate::orphans::{adopt, find_orphans};

/// What making a graph's blocks again may hold in memory.
const REBUILD_MEMORY: usize = 256 << 20;

impl Repair<'_> {
    /// Opens the blocks, and first writes their file anew if it is damaged.
    pub(super) fn open_blocks(&mut self) -> Result<EmbeddedBlocks, Error> {
        let path = self.folder.join(BLOCKS);
        match EmbeddedBlocks::open(path.clone()).and_then(|blocks| blocks.check().map(|()| blocks)) {
            Err(error) if is_damage(&error) => {}
            Ok(_) if database::refuses_writes(&path) => {}
            opened => return opened.map_err(Error::storing),
        }
        self.replace_database(&path, |staging| {
            let new = staging.join(BLOCKS);
            EmbeddedBlocks::open(new.clone()).and_then(|blocks| blocks.salvage(&path)).map_err(Error::storing)?;
            Ok(Some(new))
        })?;
        self.note(format!("{BLOCKS} was damaged. It was written anew, with every block in it that matches its hash."));
        self.may_have_orphans = true;
        EmbeddedBlocks::open(path).map_err(Error::storing)
    }

    /// Reads every block that the home keeps. What is missing or damaged comes from `source`, or is made again.
    pub(super) fn complete_blocks(
        &mut self,
        home: Home<'_>,
        chain: Option<&Chain>,
        source: Arc<dyn BlockSource>,
    ) -> Result<(), Error> {
        let fetching = home.store().over(source);
        let mut local = Marker::new(home.store(), true);
        for kept in kept_items(home, chain)? {
            if unavailable(local.mark(&kept))?.is_none() {
                continue;
            }
            // A pin that leads nowhere may be a damaged one.
            self.may_have_orphans = true;
            if fetching.is_remote() {
                unavailable(Marker::new(fetching.clone(), true).mark(&kept))?;
                if unavailable(local.mark(&kept))?.is_none() {
                    self.note(format!("The missing blocks of {} were fetched.", kept.label));
                    continue;
                }
            }
            rebuild(home, &kept)?;
            match unavailable(local.mark(&kept))? {
                None => self.note(format!("The missing blocks of {} were made again from its others.", kept.label)),
                Some((what, cause)) => self.lose(what, cause),
            }
        }
        let (posts, faults) = federation_blocks(home, &fetching)?;
        let unreadable = posts.iter().filter_map(|cid| fetching.block(cid).err());
        for fault in faults.iter().map(Error::to_string).chain(unreadable.take(1).map(|error| error.to_string())) {
            self.lose("a federation's posts", fault);
        }
        if self.may_have_orphans || home.has_record(UNRECORDED_BLOCKS)? {
            local.marked.extend(posts);
            let orphans = find_orphans(home, &local.marked)?;
            adopt(home, &orphans)?;
            orphans
                .tops
                .iter()
                .for_each(|cid| self.note(format!("Nothing names ipfs://{cid}, which is whole. It was pinned.")));
        }
        Ok(())
    }
}

/// What could not be read and why, if anything. Any other failure ends the repair.
fn unavailable(outcome: Result<(), Error>) -> Result<Option<(String, String)>, Error> {
    match outcome {
        Ok(()) => Ok(None),
        Err(Error::Unavailable { graph, cause, .. }) => Ok(Some((graph, cause.to_string()))),
        Err(error) => Err(error),
    }
}

/// Writes the blocks of `kept` again, if it is a graph of which one ordering is whole.
fn rebuild(home: Home<'_>, kept: &Kept) -> Result<(), Error> {
    let dataset = Cid::try_from(&kept.cid[..]).ok().and_then(|cid| Dataset::open(&home.store(), &cid).ok());
    let Some(dataset) = dataset else { return Ok(()) };
    let writer = home.blocks.writer().map_err(Error::storing)?;
    let options = BuildOptions { memory: REBUILD_MEMORY, scratch: home.folder.into(), ..BuildOptions::default() };
    unavailable(dataset.rebuild(&options, &writer).map_err(|error| Error::reading(&kept.label, error)))?;
    writer.flush().map_err(Error::storing)
}

//! How long a federation's posts are kept: for as long as a record names them.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use super::board::Board;
use super::post::{self, Post};
use super::record::{Record, lock};
use crate::client::file::unwritable;
use crate::client::gc::FEDERATIONS;
use crate::{Cid, Client, Error};

impl Client {
    /// Adds the blocks that the record in `folder` needs, as far as they are known.
    fn mark_posts(&self, folder: &Path, blocks: &mut HashSet<Cid>) -> Result<(), Error> {
        let (store, mut lost) = (self.home_store(), None);
        for entry in Record::read(folder)?.into_iter().flat_map(|record| record.entries) {
            blocks.insert(post::cid(&entry.digest));
            match Post::open(&store, &entry.digest) {
                Ok(post) => blocks.extend(post.links()),
                Err(_) if entry.refusal.is_none() => lost = Some(post::cid(&entry.digest)),
                Err(_) => {}
            }
        }
        lost.map_or(Ok(()), |cid| Err(Error::Invalid(format!("cannot read the post {cid} of {}", folder.display()))))
    }

    /// The blocks of the posts in all records, which partners and audits need. With `force`, what cannot be read is
    /// passed over.
    pub(crate) fn federation_blocks(&self, force: bool) -> Result<HashSet<Cid>, Error> {
        let (root, mut blocks) = (self.home.join(FEDERATIONS), HashSet::new());
        let folders = root.exists().then(|| walkdir::WalkDir::new(&root).follow_links(true).min_depth(2).max_depth(2));
        for folder in
            folders.into_iter().flatten().filter(|folder| folder.as_ref().map_or(true, |folder| folder.path().is_dir()))
        {
            let marked = folder.map_err(Error::invalid).and_then(|folder| self.mark_posts(folder.path(), &mut blocks));
            if let (Err(error), false) = (marked, force) {
                return Err(Error::Invalid(format!("{error}; nothing was deleted (--force goes on)")));
            }
        }
        Ok(blocks)
    }

    /// Deletes this account's record of the federation `name`, with its keys, and unpins its posts. The embedding
    /// stays, but can no longer be audited. Returns the number of posts.
    ///
    /// It takes `force` to give up a federation that is under way. The partners are then told not to wait.
    pub fn forget_federation(&self, name: &str, force: bool) -> Result<usize, Error> {
        let _lock = lock(&self.federation_record(name)?.0)?;
        let (folder, record) = self.federation_record(name)?;
        if record.ending.is_none() {
            if !force {
                return Err(Error::Invalid(format!(
                    "training in {name} has not ended, and could never go on without the record (--force gives it up)"
                )));
            }
            // On another chain than the record's, it has no log.
            if let Some(board) = Board::open(self, name, record.addresses()).ok().filter(|board| board.id == record.id)
            {
                board.close(&self.account()?, record.own)?;
            }
        }
        record.posts_of(record.own).try_for_each(|entry| self.unpin_in_kubo(&post::cid(&entry.digest)))?;
        fs::remove_dir_all(&folder).map_err(|error| unwritable(&folder, error))?;
        Ok(record.posts_of(record.own).count())
    }
}

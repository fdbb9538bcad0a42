//! How long a federation's posts are kept: for as long as a record names them.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use hexaproof_client::context::file::{is_json, unwritable};
use hexaproof_client::home::records::FederationPosts;
use hexaproof_client::home::{FEDERATIONS, Home};
use hexaproof_client::{Cid, Context, Error};
use hexaproof_merkle::Store;

use super::board::Board;
use super::post::{self, Post};
use super::record::{Record, federation_record, lock};

/// Adds the blocks that the record in `folder` needs, as far as they are known.
fn mark_posts(store: &Store, folder: &Path, blocks: &mut HashSet<Cid>) -> Result<(), Error> {
    let mut lost = None;
    for entry in Record::read(folder)?.into_iter().flat_map(|record| record.entries) {
        blocks.insert(post::cid(&entry.digest));
        match Post::open(store, &entry.digest) {
            Ok(post) => blocks.extend(post.links()),
            Err(_) if entry.refusal.is_none() => lost = Some(post::cid(&entry.digest)),
            Err(_) => {}
        }
    }
    lost.map_or(Ok(()), |cid| Err(Error::Invalid(format!("cannot read the post {cid} of {}", folder.display()))))
}

/// Whether a federation's record is missing, or has fewer posts than it has had.
pub fn has_lost_posts(home: Home<'_>, known: &FederationPosts) -> bool {
    let record = Record::read(&home.folder.join(FEDERATIONS).join(&known.folder));
    record.is_ok_and(|record| record.is_none_or(|record| record.entries.len() < known.posts))
}

/// The folders of the federations whose records are there, and are not JSON.
pub fn damaged_federations(home: Home<'_>) -> Result<Vec<std::path::PathBuf>, Error> {
    let known = home.records::<FederationPosts>()?.into_iter();
    let folders = known.map(|known| home.folder.join(FEDERATIONS).join(known.folder));
    let is_damaged = |file: &Path| fs::File::open(file).is_ok() && !is_json(file);
    Ok(folders.filter(|folder| is_damaged(&folder.join(super::record::RECORD))).collect())
}

/// The blocks of the posts in all federations' records, which partners and audits need, and what could not be read.
pub fn federation_blocks(home: Home<'_>, store: &Store) -> Result<(HashSet<Cid>, Vec<Error>), Error> {
    let root = home.folder.join(FEDERATIONS);
    let mut blocks = HashSet::new();
    let mut faults = Vec::new();
    for FederationPosts { folder, .. } in home.records()?.into_iter().filter(|known| has_lost_posts(home, known)) {
        let folder = root.join(folder);
        faults.push(Error::Invalid(format!("the record in {} is missing, or is an older copy", folder.display())));
    }
    let folders = root.exists().then(|| walkdir::WalkDir::new(&root).follow_links(true).min_depth(2).max_depth(2));
    for folder in
        folders.into_iter().flatten().filter(|folder| folder.as_ref().map_or(true, |folder| folder.path().is_dir()))
    {
        faults.extend(
            folder.map_err(Error::invalid).and_then(|folder| mark_posts(store, folder.path(), &mut blocks)).err(),
        );
    }
    Ok((blocks, faults))
}

/// The name under which the home knows the record in `folder`.
fn recorded_name(folder: &Path) -> String {
    let names = Vec::from_iter(folder.iter().map(|name| name.to_string_lossy()));
    names[names.len().saturating_sub(2)..].join("/")
}

impl Record {
    /// Saves the record, and then has the home remember how many posts it has.
    pub(super) fn save(&self, client: &Context, folder: &Path) -> Result<(), Error> {
        self.write(folder)?;
        Home::from(client).record(&FederationPosts { folder: recorded_name(folder), posts: self.entries.len() })
    }
}

/// Deletes this account's record of the federation `name`, with its keys, and unpins its posts.
pub fn forget_federation(client: &Context, name: &str, force: bool) -> Result<usize, Error> {
    let _lock = lock(&federation_record(client, name)?.0)?;
    let (folder, record) = federation_record(client, name)?;
    if record.ending.is_none() {
        if !force {
            return Err(Error::Invalid(format!(
                "training in {name} has not ended, and could never go on without the record (--force gives it up)"
            )));
        }
        // On another chain than the record's, it has no log.
        if let Some(board) = Board::open(client, name, record.addresses()).ok().filter(|board| board.id == record.id) {
            board.close(&client.account()?, record.own)?;
        }
    }
    record.posts_of(record.own).try_for_each(|entry| client.unpin_in_kubo(&post::cid(&entry.digest)))?;
    Home::from(client).forget(|known: &FederationPosts| known.folder == recorded_name(&folder))?;
    fs::remove_dir_all(&folder).map_err(|error| unwritable(&folder, error))?;
    Ok(record.posts_of(record.own).count())
}

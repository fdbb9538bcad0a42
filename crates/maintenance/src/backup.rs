//! Copying a home into one file, beside running writers.
//!
//! The parts are copied so that whatever one part names is in a later one. The chain comes first. Keys and the secrets
//! of votes are saved before the chain learns of them, so they come next. Blocks are written before anything names them,
//! so they come last.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_blocks::database::Pool;
use hexaproof_chain::{ChainFiles, Ledger};
use hexaproof_client::context::file::{draft_of, folder_of, persist, unwritable};
use hexaproof_client::home::records::{FederationPosts, LogEntry, NamedAccount};
use hexaproof_client::home::{BLOCKS, CHAIN, FEDERATIONS, Home};
use hexaproof_client::{Error, Opaque};
use walkdir::{DirEntry, WalkDir};

use crate::Loss;
use crate::archive::{ArchiveWriter, Checksums, is_backup, read_archive};
use crate::losses::{federation_faults, find_losses, of_custodian};
use crate::marker::{Marker, kept_items};
use crate::restore::SET_ASIDE;

/// What [`backup`] wrote.
#[derive(Debug)]
#[non_exhaustive]
pub struct Backup {
    /// The number of the home's files in it.
    pub files: usize,
    /// Its size.
    pub bytes: u64,
    /// What the home should keep and cannot read. The backup lacks that too.
    pub incomplete: Vec<Error>,
}

/// Writes all of the folder `home` to `file`: blocks, the embedded chain, keys, the secrets of votes and custodians'
/// ledgers. Other processes may go on using the home. The file holds keys in the clear, and only its user can read it.
///
/// It fails if the home is damaged. `file` is replaced only if it is a backup, and only by a complete one.
pub fn backup(home: impl AsRef<Path>, file: impl AsRef<Path>) -> Result<Backup, Error> {
    let file = file.as_ref();
    let unreadable = |cause| Error::read(format!("the home {}", home.as_ref().display()), cause);
    let folder = fs::canonicalize(home.as_ref()).map_err(unreadable)?;
    if file.exists() && !is_backup(file) {
        return Err(Error::Invalid(format!("{} exists and is not a backup: give another name", file.display())));
    }
    // A custodian's own folder has neither blocks nor a chain.
    let has_blocks = folder.join(BLOCKS).exists() || folder.join(CHAIN).exists();
    let blocks = has_blocks.then(|| EmbeddedBlocks::open(folder.join(BLOCKS))).transpose().map_err(Error::storing)?;
    let home = blocks.as_ref().map(|blocks| Home { folder: &folder, blocks });
    // In a home that cannot be locked, no collection can run either.
    let _no_collection = blocks.as_ref().and_then(|blocks| blocks.writer().ok());
    let (position, mut incomplete) = home.map(examine).transpose()?.unwrap_or_default();
    let losses = home.map(find_losses).transpose()?.into_iter().flatten().chain(of_custodian(&folder));
    incomplete.extend(losses.map(|Loss { what, cause }| Error::Storage(Opaque::new(format!("{what}: {cause}")))));
    if let Some(fault) = incomplete.first().filter(|_| file.exists()) {
        return Err(Error::Invalid(format!(
            "{fault}; {} may still have that, so it was not replaced: run `hexaproof repair`, or give another name",
            file.display()
        )));
    }

    let draft = draft_of(file)?;
    let scratch = tempfile::tempdir_in(folder_of(file)).map_err(|error| unwritable(file, error))?;
    let archive = ArchiveWriter::new(BufWriter::with_capacity(1 << 16, draft.as_file()));
    let mut copier = Copier {
        folder: &folder,
        archive: archive.map_err(|error| unwritable(file, error))?,
        file,
        scratch: scratch.path(),
    };
    let chain = ChainFiles::new(folder.join(CHAIN)).database();
    if chain.exists() {
        copier.add_database(&chain, |_| Ok(()))?;
    }
    let others = other_files(&folder, file)?;
    for path in others.iter().filter(|path| **path != chain && **path != folder.join(BLOCKS)) {
        match path.extension().is_some_and(|extension| extension == "sqlite") {
            true => copier.add_database(path, |_| Ok(()))?,
            false => copier.add_file(path, path)?,
        }
    }
    if has_blocks {
        copier.add_database(&folder.join(BLOCKS), |copy| forget_later_records(copy, position, &others))?;
    }
    let checksums = copier.finish()?;
    check_has_keys_of(file, &checksums)?;
    let files = checksums.len();
    if files == 0 {
        return Err(Error::Invalid(format!("there is nothing in the home {}", folder.display())));
    }
    let bytes = draft.as_file().metadata().map_err(|error| unwritable(file, error))?.len();
    persist(draft, file)?;
    Ok(Backup { files, bytes, incomplete })
}

/// Fails if `earlier` is a backup with a secret that the new one lacks: it may be that secret's last copy.
fn check_has_keys_of(earlier: &Path, new: &Checksums) -> Result<(), Error> {
    let skip = |_: &Path, content: &mut dyn io::Read| io::copy(content, &mut io::sink()).map(drop);
    let old = match File::open(earlier).and_then(|file| read_archive(file, skip)) {
        Err(_) if !earlier.exists() => return Ok(()),
        old => old.map_err(|cause| {
            let file = earlier.display();
            Error::Invalid(format!(
                "{file} cannot be read ({cause}), and may hold the last copy of a key, so it was not replaced: give \
                 another name"
            ))
        })?,
    };
    let is_key = |name: &Path| {
        name.ends_with("key") || name.extension().is_some_and(|end| end == "key") || name.starts_with("votes")
    };
    // A federation's record has its keys too, but it grows.
    let is_record = |name: &Path| name.starts_with(FEDERATIONS) && name.ends_with("record.json");
    let is_lost = |(name, checksum): &(&PathBuf, _)| match new.get(*name) {
        Some(kept) => is_key(name) && kept != *checksum,
        None => is_key(name) || is_record(name),
    };
    old.iter().find(is_lost).map_or(Ok(()), |(name, _)| {
        let (file, name) = (earlier.display(), name.display());
        Err(Error::Invalid(format!(
            "{file} has a key or a vote's secret that the home lacks, {name}, so it was not replaced: give another name"
        )))
    })
}

/// Fails if the home is damaged. Returns the length of the embedded chain's log, and what cannot be read whole.
fn examine(home: Home<'_>) -> Result<(u64, Vec<Error>), Error> {
    home.blocks.check().map_err(Error::storing)?;
    let chain = home.checked_chain()?;
    let position = chain.as_ref().map_or(Ok(0), |chain| chain.snapshot()?.update_count()).map_err(Error::chain)?;
    let mut marker = Marker::new(home.store(), true);
    let mut incomplete = Vec::new();
    for kept in kept_items(home, chain.as_ref())? {
        match marker.mark(&kept) {
            Err(error @ Error::Unavailable { .. }) => incomplete.push(error),
            other => other?,
        }
    }
    incomplete.extend(federation_faults(home)?);
    Ok((position, incomplete))
}

/// The records in a copy of the blocks may be of work that came after the chain and the other files were copied.
fn forget_later_records(copy: &Path, position: u64, copied: &[PathBuf]) -> Result<(), Error> {
    let blocks = EmbeddedBlocks::open(copy.into()).map_err(Error::storing)?;
    let home = Home { folder: folder_of(copy), blocks: &blocks };
    home.forget(|entry: &LogEntry| entry.position > position)?;
    let has_key = |name: &str| copied.iter().any(|file| file.ends_with(format!("accounts/{name}.key")));
    home.forget(|account: &NamedAccount| !has_key(&account.name))?;
    home.forget(|_: &FederationPosts| true)
}

/// Whether a file or a folder means something only to the processes that are running now.
fn is_transient(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    name.starts_with(".tmp")
        || [".lock", ".reserve", ".revision-1", ".sqlite-wal", ".sqlite-shm"].iter().any(|end| name.ends_with(end))
        || (name == "lock" && entry.file_type().is_file())
        || (entry.depth() == 1 && name == SET_ASIDE)
        || (entry.depth() == 2
            && ["height-1.txt", "sending"].iter().any(|end| entry.path().ends_with(Path::new(CHAIN).join(end))))
}

/// The files in `folder`, less the transient ones and the backup `file` itself.
fn other_files(folder: &Path, file: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    let walk = WalkDir::new(folder).follow_links(true).min_depth(1).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(|entry| !is_transient(entry)) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) if error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::NotFound) => {}
            Err(error) => return Err(Error::Storage(Opaque::new(error))),
        }
    }
    let own = fs::canonicalize(file).ok();
    files.retain(|path| own.as_ref() != Some(path));
    Ok(files)
}

struct Copier<'a> {
    folder: &'a Path,
    archive: ArchiveWriter<BufWriter<&'a File>>,
    file: &'a Path,
    scratch: &'a Path,
}

impl Copier<'_> {
    fn finish(self) -> Result<Checksums, Error> {
        self.archive.finish().map_err(|error| unwritable(self.file, error))
    }

    /// Adds the bytes at `content` as the home's file `path`, unless they have gone meanwhile.
    fn add_file(&mut self, path: &Path, content: &Path) -> Result<(), Error> {
        let name = path.strip_prefix(self.folder).unwrap_or(path);
        match File::open(content) {
            Ok(content) => self.archive.add(name, content).map_err(|error| unwritable(self.file, error)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(cause) => Err(Error::read(path.display().to_string(), cause)),
        }
    }

    /// Adds one state of a database, after `amend` has seen the copy.
    fn add_database(&mut self, path: &Path, amend: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
        let copy =
            std::path::absolute(self.scratch.join("copy.sqlite")).map_err(|error| unwritable(self.file, error))?;
        let copied = Pool::new(path.into()).read().and_then(|state| state.copy_to(&copy));
        copied.map_err(|error| Error::Storage(Opaque::new(error)))?;
        amend(&copy)?;
        self.add_file(path, &copy)?;
        fs::remove_file(&copy).map_err(|error| unwritable(self.file, error))
    }
}

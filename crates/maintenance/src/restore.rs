//! Making a home from a backup.

use std::fs::{self, DirBuilder, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hexaproof_blocks::{EmbeddedBlocks, database};
use hexaproof_client::context::file::unwritable;
use hexaproof_client::home::BLOCKS;
use hexaproof_client::time::seconds;
use hexaproof_client::{Error, Opaque};
use walkdir::WalkDir;

use crate::archive::{is_backup, read_archive};

/// The folder of the home for what `restore` has replaced and `repair` has found damaged. Nothing reads or deletes it.
pub(super) const SET_ASIDE: &str = "set-aside";

/// What [`restore`] did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Restored {
    /// The files, as paths within the home.
    pub files: Vec<PathBuf>,
    /// The folder that holds what was in the home before, if anything was.
    pub set_aside: Option<PathBuf>,
}

/// Makes the folder `home` what it was when the [`backup`](super::backup) in `file` was made. Every file is checked
/// against its checksum before any is put in place.
///
/// The folder must be empty or missing, unless `replace` is set. What it holds is then moved into a folder within it,
/// and not deleted. No process may have that home open.
pub fn restore(file: impl AsRef<Path>, home: impl AsRef<Path>, replace: bool) -> Result<Restored, Error> {
    let (file, home) = (file.as_ref(), home.as_ref());
    let unreadable = |cause| Error::read(file.display().to_string(), cause);
    let source = File::open(file).map_err(unreadable)?;
    if !is_backup(file) {
        return Err(Error::Invalid(format!("{} is not a backup of a Hexaproof home", file.display())));
    }
    let failed = |error: io::Error| unwritable(home, error);
    fs::create_dir_all(home).map_err(failed)?;
    let backup = fs::canonicalize(file).map_err(unreadable)?;
    let present = contents(home, &backup).map_err(failed)?;
    if !present.is_empty() && !replace {
        return Err(Error::Invalid(format!(
            "the home {} is not empty: restore into another with --home, or give --force, which sets its files aside",
            home.display()
        )));
    }
    let no_writers = (!present.is_empty()).then(|| exclude_writers(home)).transpose()?;
    refuse_if_in_use(home)?;

    let staging = tempfile::tempdir_in(home).map_err(failed)?;
    let files =
        read_archive(source, |name, content| write_private(&staging.path().join(name), content)).map_err(|cause| {
            Error::Invalid(format!("cannot restore {}: {cause}; the home is as it was", file.display()))
        })?;
    refuse_if_in_use(home)?;
    let set_aside = (!present.is_empty()).then(|| new_set_aside_folder(home)).transpose()?;
    if let Some(folder) = &set_aside {
        // Opening the databases above may have removed their logs.
        move_into(folder, contents(home, &backup).map_err(failed)?).map_err(failed)?;
    }
    move_into(home, contents(staging.path(), &backup).map_err(failed)?).map_err(failed)?;
    // Not every system opens or syncs a folder.
    for folder in WalkDir::new(home).into_iter().flatten().filter(|entry| entry.file_type().is_dir()) {
        _ = File::open(folder.path()).and_then(|folder| folder.sync_all());
    }
    drop(no_writers);
    if home.join(BLOCKS).exists() {
        // This sets aside the space that a collection needs on a full disk. A later release's home is left as it is.
        _ = std::path::absolute(home.join(BLOCKS))
            .map(|path| EmbeddedBlocks::open(path).and_then(|blocks| blocks.writer()));
    }
    Ok(Restored { files: files.into_keys().collect(), set_aside })
}

/// What is in `folder`, less temporary files, what has been set aside, and the `backup` itself.
fn contents(folder: &Path, backup: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(fs::canonicalize(folder)?)? {
        let (name, path) = entry.map(|entry| (entry.file_name(), entry.path()))?;
        if name != SET_ASIDE && name != "lost+found" && !name.to_string_lossy().starts_with(".tmp") && path != backup {
            paths.push(path);
        }
    }
    Ok(paths)
}

fn move_into(folder: &Path, paths: Vec<PathBuf>) -> io::Result<()> {
    paths.iter().try_for_each(|path| fs::rename(path, folder.join(path.file_name().unwrap_or_default())))
}

fn private_folder(path: &Path, recursive: bool) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(recursive).create(path)
}

/// Makes a file that only its user can read, and the folders above it.
fn write_private(path: &Path, content: &mut dyn io::Read) -> io::Result<()> {
    path.parent().map_or(Ok(()), |folder| private_folder(folder, true))?;
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    io::copy(content, &mut file)?;
    file.sync_all()
}

/// Makes an empty folder within [`SET_ASIDE`], named after the present time.
pub(super) fn new_set_aside_folder(home: &Path) -> Result<PathBuf, Error> {
    let parent = home.join(SET_ASIDE);
    private_folder(&parent, true).map_err(|error| unwritable(&parent, error))?;
    let mut number = seconds(SystemTime::now());
    loop {
        let folder = parent.join(number.to_string());
        match private_folder(&folder, false) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            made => return made.map(|()| folder).map_err(|error| unwritable(&parent, error)),
        }
    }
}

/// The databases in `home`: its blocks, its chain and its custodians' ledgers.
fn databases(home: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = WalkDir::new(home).max_depth(3).into_iter().filter_entry(|entry| entry.file_name() != SET_ASIDE);
    entries.flatten().map(|entry| entry.into_path()).filter(|path| path.extension().is_some_and(|end| end == "sqlite"))
}

/// A process that has a database open would go on writing to it after it has been moved away.
pub(super) fn refuse_if_in_use(home: &Path) -> Result<(), Error> {
    match databases(home).find(|path| database::is_in_use(path)) {
        Some(path) => {
            let cause = format!("another process is using {}: stop it first; nothing was changed", path.display());
            Err(Error::Storage(Opaque::new(cause)))
        }
        None => Ok(()),
    }
}

/// Keeps writers of blocks waiting while the result lives, and fails if one is at work.
pub(super) fn exclude_writers(home: &Path) -> Result<File, Error> {
    let path = home.join(BLOCKS).with_extension("lock");
    let lock = File::options().append(true).create(true).open(&path).map_err(|error| unwritable(&path, error))?;
    let busy = |_| Error::Storage(Opaque::new("another process is using the home: stop it first; nothing was changed"));
    lock.try_lock().map_err(busy).map(|()| lock)
}

//! The file that a backup is: a tar archive with a version at its start and checksums at its end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};
use tar::{Archive, Builder, Entry, EntryType, Header};

/// The first entry. It holds the version of the format and a line break.
const MARK: &str = "hexaproof-backup";
const VERSION: u64 = 1;
/// The last entry: a JSON object with the SHA-256 of each file.
const CHECKSUMS: &str = "checksums.json";
/// The folder that the files are in.
const FOLDER: &str = "home";
const MAX_CHECKSUMS_BYTES: u64 = 64 << 20;
/// The archive's reader holds an entry's long name in memory, so no more than this may lie between two files.
const MAX_HEADER_BYTES: u64 = 1 << 20;

/// The SHA-256 of each file, by its name in the home.
pub(super) type Checksums = BTreeMap<PathBuf, String>;

/// Hashes what is read through it.
struct Hashing<R> {
    source: R,
    hash: Sha256,
}

impl<R: Read> Hashing<R> {
    fn new(source: R) -> Self {
        Self { source, hash: Sha256::new() }
    }

    fn finish(self) -> String {
        hex::encode(self.hash.finalize())
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|length| self.hash.update(&buffer[..*length]))
    }
}

pub(super) struct ArchiveWriter<W: Write> {
    archive: Builder<W>,
    checksums: Checksums,
}

impl<W: Write> ArchiveWriter<W> {
    pub(super) fn new(out: W) -> io::Result<Self> {
        let mut writer = Self { archive: Builder::new(out), checksums: BTreeMap::new() };
        let version = format!("{VERSION}\n");
        writer.append(Path::new(MARK), version.len() as u64, version.as_bytes()).map(|()| writer)
    }

    fn append(&mut self, path: &Path, length: u64, content: impl Read) -> io::Result<()> {
        let mut header = Header::new_gnu();
        header.set_size(length);
        header.set_mode(0o600);
        self.archive.append_data(&mut header, path, content)
    }

    /// Adds `file` under the `name` that it has in the home.
    pub(super) fn add(&mut self, name: &Path, file: File) -> io::Result<()> {
        let length = file.metadata()?.len();
        let mut content = Hashing::new(file.take(length));
        self.append(&Path::new(FOLDER).join(name), length, &mut content)?;
        if content.source.limit() > 0 {
            return Err(io::Error::other(format!("{} became shorter as it was read", name.display())));
        }
        self.checksums.insert(name.into(), content.finish());
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<Checksums> {
        let checksums = serde_json::to_vec_pretty(&self.checksums)?;
        self.append(Path::new(CHECKSUMS), checksums.len() as u64, &checksums[..])?;
        self.archive.into_inner()?.flush().map(|()| self.checksums)
    }
}

/// Whether `file` starts as a backup does.
pub(super) fn is_backup(file: &Path) -> bool {
    let mut start = [0; MARK.len() + 1];
    let is_read = File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && start.strip_suffix(&[0]) == Some(MARK.as_bytes())
}

/// Reads no more than its allowance, which the reader of the archive renews for each file.
struct Metered<'a, R> {
    source: R,
    allowance: &'a std::cell::Cell<u64>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.by_ref().take(self.allowance.get()).read(buffer)?;
        self.allowance.set(self.allowance.get() - length as u64);
        Ok(length)
    }
}

fn damaged(how: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("it is damaged: {how}"))
}

/// The name that an entry has in the home. It cannot lead out of it.
fn name_in_home(entry: &Entry<'_, impl Read>) -> Option<PathBuf> {
    let name = entry.path().ok()?.strip_prefix(FOLDER).ok()?.to_owned();
    let is_plain = name.file_name().is_some() && name.components().all(|part| matches!(part, Component::Normal(_)));
    (is_plain && entry.header().entry_type() == EntryType::Regular).then_some(name)
}

/// Passes the name and the content of each file of the backup `source` to `take`, which must read all of it. Returns
/// their checksums. Unless it succeeds, what has been passed must not be used.
pub(super) fn read_archive(
    source: File,
    mut take: impl FnMut(&Path, &mut dyn Read) -> io::Result<()>,
) -> io::Result<Checksums> {
    let allowance = MAX_HEADER_BYTES.into();
    let mut archive =
        Archive::new(Metered { source: BufReader::with_capacity(1 << 16, source), allowance: &allowance });
    let mut entries = archive.entries()?;
    // The parser's own message may quote the file.
    let mut next =
        || entries.next().and_then(Result::ok).ok_or_else(|| damaged("it is cut short, or a header is wrong"));
    let mut version = String::new();
    next()?.take(20).read_to_string(&mut version).map_err(|_| damaged("it has no version"))?;
    match version.trim().parse::<u64>() {
        Ok(VERSION) => {}
        Ok(later) if later > VERSION => {
            let cause = format!("it has format version {later}, which this release cannot read: upgrade Hexaproof");
            return Err(io::Error::other(cause));
        }
        _ => return Err(damaged("it has no version")),
    }
    let mut found = BTreeMap::new();
    loop {
        let entry = next()?;
        allowance.set(entry.size().saturating_add(MAX_HEADER_BYTES));
        if entry.path_bytes() == CHECKSUMS.as_bytes() {
            let listed: Checksums = serde_json::from_reader(entry.take(MAX_CHECKSUMS_BYTES))
                .map_err(|_| damaged("its checksums cannot be read"))?;
            return match listed.keys().chain(found.keys()).find(|name| listed.get(*name) != found.get(*name)) {
                Some(name) => Err(damaged(format!("{} does not match its checksum", name.display()))),
                None => Ok(listed),
            };
        }
        let name = name_in_home(&entry).ok_or_else(|| damaged("it has an entry that is no file of a home"))?;
        let mut content = Hashing::new(entry);
        take(&name, &mut content)?;
        found.insert(name, content.finish());
    }
}

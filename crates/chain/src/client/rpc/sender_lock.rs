//! A file lock that lets one process at a time send from an account. The file also names the last signed transaction.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, B256};

use super::fees::Fees;
use crate::Error;

/// How many transactions a note names. Raising an offer to three times its first takes ten.
const MAX_HASHES: usize = 64;

/// The transactions that were signed for one nonce, and are not known to be settled.
#[derive(Clone)]
pub(super) struct Note {
    pub nonce: u64,
    /// The last offer.
    pub fees: Fees,
    /// Oldest first.
    pub hashes: Vec<B256>,
}

impl Note {
    fn parse(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace();
        let nonce = words.next()?.parse().ok()?;
        let mut fee = || words.next()?.parse().ok();
        let fees = Fees { max_fee_per_gas: fee()?, max_priority_fee_per_gas: fee()? };
        Some(Self { nonce, fees, hashes: words.map_while(|hash| hash.parse().ok()).collect() })
    }

    fn text(&self) -> String {
        let recent = self.hashes.iter().skip(self.hashes.len().saturating_sub(MAX_HASHES));
        let hashes = String::from_iter(recent.map(|hash| format!(" {hash}")));
        format!("{} {} {}{hashes}\n", self.nonce, self.fees.max_fee_per_gas, self.fees.max_priority_fee_per_gas)
    }
}

/// An exclusive lock on sending from one account on one chain. Dropping it releases the lock.
pub(super) struct SenderLock {
    file: File,
    path: PathBuf,
    /// The note that an earlier run left behind.
    pub earlier: Option<Note>,
}

impl SenderLock {
    /// Waits for the lock.
    pub fn acquire(directory: &Path, chain: u64, account: Address) -> Result<Self, Error> {
        let directory = directory.join("sending");
        let path = directory.join(format!("{chain}-{account}"));
        let mut note = String::new();
        let mut open = || {
            fs::create_dir_all(&directory)?;
            let file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
            file.lock()?;
            // Without the note, a transaction that is stuck is waited for and not replaced.
            _ = (&file).take(8 << 10).read_to_string(&mut note);
            Ok(file)
        };
        let file = open().map_err(|source| Error::Io { path: path.clone(), source })?;
        Ok(Self { file, path, earlier: Note::parse(&note) })
    }

    /// Notes a transaction before it is sent. An earlier run's for the same nonce may still win.
    pub fn note(&mut self, mut note: Note) -> Result<(), Error> {
        let rivals = self.earlier.iter().filter(|earlier| earlier.nonce == note.nonce);
        note.hashes.splice(..0, rivals.flat_map(|earlier| earlier.hashes.clone()));
        self.write(&note.text()).map_err(|source| Error::Io { path: self.path.clone(), source })
    }

    /// Notes that the node refused what this run signed.
    pub fn take_back(&mut self) {
        _ = self.write(&self.earlier.as_ref().map(Note::text).unwrap_or_default());
    }

    /// Notes that no transaction of ours is waiting.
    pub fn settle(&mut self) {
        _ = self.write("");
    }

    fn write(&mut self, note: &str) -> io::Result<()> {
        self.file.set_len(0)?;
        self.file.rewind()?;
        self.file.write_all(note.as_bytes())
    }
}

//! Processes that share a home and an account take turns, and leave word of the last transaction that they signed.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::Address;

use super::fees::Fees;
use crate::Error;

/// The right to send from one account on one chain, until it is dropped.
pub(super) struct Turn {
    file: File,
    path: PathBuf,
    /// The nonce and the fees of the last transaction, unless it is known to be settled.
    pub unsettled: Option<(u64, Fees)>,
}

impl Turn {
    /// Waits for the turn.
    pub fn take(directory: &Path, chain: u64, account: Address) -> Result<Self, Error> {
        let directory = directory.join("sending");
        let (path, mut note) = (directory.join(format!("{chain}-{account}")), String::new());
        let mut open = || {
            fs::create_dir_all(&directory)?;
            let file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
            file.lock()?;
            // Without the note, a transaction that is stuck is waited for and not replaced.
            _ = (&file).take(200).read_to_string(&mut note);
            Ok(file)
        };
        let file = open().map_err(|source| Error::Io { path: path.clone(), source })?;
        let mut numbers = note.split_whitespace().map(|number| number.parse::<u128>().ok());
        let mut unsettled = || {
            let (nonce, max_fee_per_gas, max_priority_fee_per_gas) =
                (numbers.next()??, numbers.next()??, numbers.next()??);
            Some((nonce.try_into().ok()?, Fees { max_fee_per_gas, max_priority_fee_per_gas }))
        };
        Ok(Self { file, path, unsettled: unsettled() })
    }

    /// Notes a transaction before it is sent.
    pub fn note(&mut self, nonce: u64, fees: Fees) -> Result<(), Error> {
        let note = format!("{nonce} {} {}\n", fees.max_fee_per_gas, fees.max_priority_fee_per_gas);
        self.write(&note).map_err(|source| Error::Io { path: self.path.clone(), source })
    }

    /// Notes that no transaction of ours is waiting.
    pub fn settle(&mut self) {
        self.unsettled = None;
        _ = self.write("");
    }

    fn write(&mut self, note: &str) -> io::Result<()> {
        self.file.set_len(0)?;
        self.file.rewind()?;
        self.file.write_all(note.as_bytes())
    }
}

//! Opening the embedded chain, and holding it to the home's records.

use hexaproof_blocks::{UNRECORDED_BLOCKS, database};
use hexaproof_chain::{self as chain, Chain, ChainFiles, Ledger};

use super::records::LogEntry;
use super::{CHAIN, Home};
use crate::Error;

impl Home<'_> {
    /// The files of the embedded chain.
    pub fn chain_files(self) -> ChainFiles {
        ChainFiles::new(self.folder.join(CHAIN))
    }

    /// Whether anything in the home says that it has had an embedded chain.
    pub fn has_had_chain(self) -> Result<bool, Error> {
        let files = self.chain_files();
        Ok(files.known_height() > 0
            || self.last_record::<LogEntry>()?.is_some()
            || (files.has_deployer() && self.has_record(UNRECORDED_BLOCKS)?))
    }

    /// Opens the embedded chain, or makes it if the home has never had one. It fails if the chain lacks the last
    /// version that the home has recorded.
    pub(crate) fn open_chain(self) -> Result<Chain, Error> {
        // The record is read first, since it is written after the version that it names.
        let last = self.last_record::<LogEntry>()?;
        let is_unrecorded = self.has_record(UNRECORDED_BLOCKS)?;
        let files = self.chain_files();
        let is_missing = || files.exists().map(|exists| !exists).map_err(Error::chain);
        if ((last.is_some() && files.is_empty()) || (is_unrecorded && is_missing()?)) && self.has_had_chain()? {
            return Err(Error::chain(chain::Error::lost_chain(files.database())));
        }
        let chain = Chain::embedded(self.folder.join(CHAIN)).map_err(Error::chain)?;
        self.check_log_has(&chain, last.as_slice())?;
        if is_unrecorded {
            // A home that cannot be written is read without records.
            _ = self.record_chain(&chain, None);
            for key in std::fs::read_dir(self.folder.join(CHAIN).join("accounts")).into_iter().flatten().flatten() {
                if let Some(name) = key.file_name().to_str().and_then(|name| name.strip_suffix(".key")) {
                    self.record_account(name, || files.account(name));
                }
            }
        }
        Ok(chain)
    }

    /// The embedded chain, if the home has had one. Its whole file is checked, and it must have every recorded version.
    pub fn checked_chain(self) -> Result<Option<Chain>, Error> {
        let files = self.chain_files();
        if !files.exists().map_err(Error::chain)? {
            return if self.has_had_chain()? {
                Err(Error::chain(chain::Error::lost_chain(files.database())))
            } else {
                Ok(None)
            };
        }
        let recorded = self.records::<LogEntry>()?;
        files.check().map_err(Error::chain)?;
        let chain = self.open_chain()?;
        self.check_log_has(&chain, &recorded).map(|()| Some(chain))
    }

    /// Fails unless the chain's log has each of `recorded`, which are in order, at its position.
    fn check_log_has(self, chain: &Chain, recorded: &[LogEntry]) -> Result<(), Error> {
        let (Some(first), Some(last)) = (recorded.first(), recorded.last()) else { return Ok(()) };
        let logged = chain.snapshot().and_then(|now| Ok(now.updates(first.position.saturating_sub(1), last.position)?));
        let logged = Vec::from_iter(logged.map_err(Error::chain)?.into_iter().map(LogEntry::from));
        let is_logged = |entry: &&LogEntry| logged.get((entry.position - first.position) as usize) == Some(*entry);
        let Some(LogEntry { name, version, .. }) = recorded.iter().find(|entry| !is_logged(entry)) else {
            return Ok(());
        };
        let cause =
            format!("it lacks {name}:{version}, which this home has published, so it may be an older copy").into();
        Err(Error::chain(database::Error::Damaged { path: self.chain_files().database(), cause }))
    }
}

//! Noticing the losses that only a backup can undo: keys, the secrets of votes, and custodians' ledgers.

use std::fs;
use std::path::Path;

use hexaproof_blocks::LOST_BLOCKS;
use hexaproof_blocks::database::Pool;
use serde::de::IgnoredAny;
use walkdir::WalkDir;
use zeroize::Zeroizing;

use super::records::NamedAccount;
use super::{BLOCKS, CHAIN, Home, Loss};
use crate::Error;
use crate::curation::is_damaged_vote;

pub(crate) fn is_json(file: &Path) -> bool {
    fs::read(file).map(Zeroizing::new).is_ok_and(|bytes| serde_json::from_slice::<IgnoredAny>(&bytes).is_ok())
}

fn loss(what: impl ToString, cause: &str) -> Loss {
    Loss { what: what.to_string(), cause: format!("{cause}; only a backup can bring it back") }
}

fn has_bytes(file: &Path) -> bool {
    fs::metadata(file).is_ok_and(|file| file.len() > 0)
}

/// What the custodian with this `folder` has lost, if it is a custodian's folder.
pub(super) fn of_custodian(folder: &Path) -> Option<Loss> {
    let (key, ledger) = (folder.join("key"), folder.join("ledger.sqlite"));
    if !key.exists() && !ledger.exists() {
        None
    } else if !has_bytes(&key) {
        Some(loss(key.display(), "this custodian's key is missing"))
    } else if crate::private::has_damaged_key(folder) {
        Some(loss(key.display(), "this custodian's key is damaged"))
    } else {
        let is_whole =
            has_bytes(&ledger) && Pool::new(ledger.clone()).read().and_then(|state| state.check_integrity()).is_ok();
        (!is_whole).then(|| loss(ledger.display(), "this custodian's ledger is missing or damaged"))
    }
}

impl Home<'_> {
    fn has_lost(self, account: &NamedAccount) -> bool {
        self.chain_files().account(&account.name) != Some(account.address)
    }

    pub(super) fn losses(self) -> Result<Vec<Loss>, Error> {
        let mut losses = Vec::new();
        if self.has_record(LOST_BLOCKS)? {
            losses.push(loss(
                format!("{BLOCKS}, with any pins and blocks that it held"),
                "the file was missing, empty or an older copy",
            ));
        }
        for NamedAccount { name, address } in self.records()?.iter().filter(|account| self.has_lost(account)) {
            let cause = format!("{CHAIN}/accounts/{name}.key is missing or holds something else");
            losses.push(loss(format!("the key of the account {name}, {address}"), &cause));
        }
        let votes = WalkDir::new(self.folder.join("votes")).into_iter().flatten().map(|entry| entry.into_path());
        for file in votes.filter(|file| file.extension().is_some_and(|end| end == "json") && is_damaged_vote(file)) {
            losses.push(loss(file.display(), "the secret of this vote is damaged"));
        }
        let custodians = fs::read_dir(self.folder.join("custodians")).into_iter().flatten().flatten();
        losses.extend(custodians.filter_map(|entry| of_custodian(&entry.path())));
        Ok(losses)
    }

    /// The faults in federations' records and posts. A build that cannot read those copies them as they are.
    pub(super) fn federation_faults(self) -> Result<Vec<Error>, Error> {
        if cfg!(feature = "embeddings") { Ok(self.federation_blocks(&self.store())?.1) } else { Ok(Vec::new()) }
    }

    /// Lets the home go on without the keys, the federations and the file of blocks that it has lost, once its user has been told.
    pub(super) fn accept_losses(self) -> Result<(), Error> {
        self.forget(|account| self.has_lost(account))?;
        #[cfg(feature = "embeddings")]
        self.forget(|known| self.has_lost_posts(known))?;
        if self.has_record(LOST_BLOCKS)? {
            self.blocks.change_records(&[LOST_BLOCKS.to_owned()], &[]).map_err(Error::storing)?;
        }
        Ok(())
    }
}

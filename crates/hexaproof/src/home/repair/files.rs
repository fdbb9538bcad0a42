//! Checking the small files of a home. Only a backup has another copy of these.

use std::fs;
use std::path::Path;

use hexaproof_blocks::database::Pool;
use serde::de::IgnoredAny;
use walkdir::WalkDir;
use zeroize::Zeroizing;

use super::Repair;
use crate::Error;
use crate::home::records::NamedAccount;
use crate::home::restore::databases;
use crate::home::{CHAIN, Home};

const FROM_BACKUP: &str = "only a backup can bring it back";

fn is_json(file: &Path) -> bool {
    fs::read(file).map(Zeroizing::new).is_ok_and(|bytes| serde_json::from_slice::<IgnoredAny>(&bytes).is_ok())
}

impl Repair<'_> {
    pub(super) fn check_files(&mut self, home: Home<'_>) -> Result<(), Error> {
        let folder = self.folder;
        let shown = |file: &Path| file.strip_prefix(folder).unwrap_or(file).display().to_string();
        for NamedAccount { name, address } in home.records()? {
            if home.chain_files().account(&name) != Some(address) {
                let cause = format!("{CHAIN}/accounts/{name}.key is missing or holds something else; {FROM_BACKUP}");
                self.lose(format!("the key of the account {name}, {address}"), cause);
            }
        }
        let votes = WalkDir::new(folder.join("votes")).into_iter().flatten().map(|entry| entry.into_path());
        for file in votes.filter(|file| file.extension().is_some_and(|end| end == "json") && !is_json(file)) {
            self.lose(shown(&file), format!("the secret of this vote is damaged; {FROM_BACKUP}"));
        }
        for ledger in databases(&folder.join("custodians")) {
            if Pool::new(ledger.clone()).read().and_then(|state| state.check_integrity()).is_err() {
                self.lose(shown(&ledger), format!("this custodian's ledger is damaged; {FROM_BACKUP}"));
            }
        }
        let setups = folder.join(crate::setup::home::FILE);
        if setups.exists() && !is_json(&setups) {
            self.set_aside(&setups)?;
            self.lose(shown(&setups), "it is damaged; import each setup again with `hexaproof setup import`");
        }
        Ok(())
    }
}

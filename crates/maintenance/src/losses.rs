//! Noticing the losses that only a backup can undo: keys, the secrets of votes, and custodians' ledgers.

use std::fs;
use std::path::Path;

use hexaproof_blocks::LOST_BLOCKS;
use hexaproof_blocks::database::Pool;
use hexaproof_client::Error;
use hexaproof_client::home::records::NamedAccount;
use hexaproof_client::home::{BLOCKS, CHAIN, Home};
use hexaproof_curation::is_damaged_vote;
use walkdir::WalkDir;

use crate::Loss;
use crate::marker::federation_blocks;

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
    } else if hexaproof_private::has_damaged_key(folder) {
        Some(loss(key.display(), "this custodian's key is damaged"))
    } else {
        let is_whole =
            has_bytes(&ledger) && Pool::new(ledger.clone()).read().and_then(|state| state.check_integrity()).is_ok();
        (!is_whole).then(|| loss(ledger.display(), "this custodian's ledger is missing or damaged"))
    }
}

fn has_lost(home: Home<'_>, account: &NamedAccount) -> bool {
    home.chain_files().account(&account.name) != Some(account.address)
}

pub(super) fn find_losses(home: Home<'_>) -> Result<Vec<Loss>, Error> {
    let mut losses = Vec::new();
    if home.has_record(LOST_BLOCKS)? {
        losses.push(loss(
            format!("{BLOCKS}, with any pins and blocks that it held"),
            "the file was missing, empty or an older copy",
        ));
    }
    for NamedAccount { name, address } in home.records()?.iter().filter(|account| has_lost(home, account)) {
        let cause = format!("{CHAIN}/accounts/{name}.key is missing or holds something else");
        losses.push(loss(format!("the key of the account {name}, {address}"), &cause));
    }
    let votes = WalkDir::new(home.folder.join("votes")).into_iter().flatten().map(|entry| entry.into_path());
    for file in votes.filter(|file| file.extension().is_some_and(|end| end == "json") && is_damaged_vote(file)) {
        losses.push(loss(file.display(), "the secret of this vote is damaged"));
    }
    let custodians = fs::read_dir(home.folder.join("custodians")).into_iter().flatten().flatten();
    losses.extend(custodians.filter_map(|entry| of_custodian(&entry.path())));
    Ok(losses)
}

/// The faults in federations' records and posts. A build that cannot read those copies them as they are.
pub(super) fn federation_faults(home: Home<'_>) -> Result<Vec<Error>, Error> {
    if cfg!(feature = "embeddings") { Ok(federation_blocks(home, &home.store())?.1) } else { Ok(Vec::new()) }
}

/// Lets the home go on without the keys, the federations and the file of blocks that it has lost, once its user has been told.
pub(super) fn accept_losses(home: Home<'_>) -> Result<(), Error> {
    home.forget(|account| has_lost(home, account))?;
    #[cfg(feature = "embeddings")]
    home.forget(|known| hexaproof_federation::has_lost_posts(home, known))?;
    if home.has_record(LOST_BLOCKS)? {
        home.blocks.change_records(&[LOST_BLOCKS.to_owned()], &[]).map_err(Error::storing)?;
    }
    Ok(())
}

//! Checking, copying and rebuilding the embedded chain's file.

use std::fs;
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, TxKind, U256};
use alloy_sol_types::SolCall;
use hexaproof_database::{self as database, Pool};

use super::mirror::{self, Digest};
use super::rows::{self, Rows};
use super::tables::Transaction;
use super::{Embedded, evm, fund, height};
use crate::Error;
use crate::client::{DEPLOYER, EMBEDDED_FILE, named_keys};

/// The files of an embedded chain, which may be damaged or missing.
#[derive(Clone, Debug)]
pub struct ChainFiles {
    directory: PathBuf,
}

impl ChainFiles {
    /// The files in the absolute `directory`.
    pub fn new(directory: PathBuf) -> Self {
        Self { directory }
    }

    /// The database.
    pub fn database(&self) -> PathBuf {
        self.directory.join(EMBEDDED_FILE)
    }

    /// Whether the database is missing, or has no bytes.
    pub fn is_empty(&self) -> bool {
        !fs::metadata(self.database()).is_ok_and(|file| file.len() > 0)
    }

    /// Whether the database holds a chain. It is not made.
    pub fn exists(&self) -> Result<bool, Error> {
        Ok(!self.is_empty() && Transaction::read(&Pool::new(self.database()))?.registry()?.is_some())
    }

    /// Whether anyone has begun to set up a chain here. A home that has deployed elsewhere may have named its own account
    /// as the embedded chain does.
    pub fn has_deployer(&self) -> bool {
        named_keys::file(&self.directory, DEPLOYER).exists() && !self.directory.join("deployments-1.txt").exists()
    }

    /// The address of the named account, if its key file is there and holds a key.
    pub fn account(&self, name: &str) -> Option<Address> {
        let is_there = named_keys::file(&self.directory, name).exists();
        is_there.then(|| named_keys::load(&self.directory, name).ok()).flatten().map(|key| key.address())
    }

    /// The number of a block that the chain is known to have had, or 0.
    pub fn known_height(&self) -> u64 {
        height(&self.directory).read()
    }

    /// Reads the whole database, and fails if any of it is damaged. Returns the number of its latest block.
    pub fn check(&self) -> Result<u64, Error> {
        let pool = Pool::new(self.database());
        let transaction = Transaction::read(&pool)?;
        transaction.check()?;
        if let Some(registry) = transaction.registry()?.filter(|_| !transaction.is_mirrored()) {
            Embedded { replies: Default::default(), directory: self.directory.clone(), pool, registry }.check_log()?;
        }
        Ok(transaction.head()?.number)
    }

    /// Writes a new database from whichever copy of the rows in `damaged` is whole. Returns false if neither is.
    pub fn rebuild_from(&self, damaged: &Path) -> Result<bool, Error> {
        let Some(rows) = whole_copy(damaged).or_else(|| mirror::carved(damaged)) else { return Ok(false) };
        let pool = Pool::new(self.database());
        pool.use_write_ahead_log()?;
        let transaction = Transaction::write(&pool)?;
        transaction.create_tables(&rows)?;
        transaction.commit().map(|()| true)
    }

    /// Lets the chain go on from the blocks that it has, although it once had more.
    pub fn accept_lost_blocks(&self) {
        height(&self.directory).forget();
    }

    /// Makes a call again that the chain has lost: as `from`, whose key is not needed, and at its original `time`.
    pub fn replay(&self, from: Address, time: Option<u64>, to: Address, call: &impl SolCall) -> Result<(), Error> {
        let chain = Embedded::open(&self.directory)?;
        let transaction = chain.write()?;
        fund(&transaction, from)?;
        let mined = evm::mine(&transaction, time, from, TxKind::Call(to), U256::ZERO, call.abi_encode().into())?;
        mined.map_err(|revert| revert.in_words())?;
        chain.commit(transaction)
    }
}

/// The rows of a damaged file, if two of three agree: its tables, their second copy and the digest.
fn whole_copy(path: &Path) -> Option<Rows> {
    let pool = Pool::new(path.to_owned());
    // Each is read in a transaction of its own, since a failure may end one.
    let read = |copy: fn(&database::Transaction) -> Result<Rows, database::Error>| copy(&pool.read().ok()?).ok();
    let digest = pool.read().ok().and_then(|file| Digest::read(&file).ok()?);
    match (read(rows::all), read(mirror::all)) {
        (Some(first), Some(second)) if first == second => Some(first),
        (first, second) => [first, second].into_iter().flatten().find(|rows| Some(Digest::of(rows)) == digest),
    }
}

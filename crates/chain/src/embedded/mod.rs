//! The back end that runs the contracts in revm and keeps their state in SQLite.

mod evm;
mod keys;
mod tables;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use alloy_primitives::{Address, Bytes, TxKind, U256, uint};
use hexaproof_blocks::database::Pool;
use revm::state::AccountInfo;

use self::tables::Transaction;
use crate::backend::{Backend, Mined, Revert, State};
use crate::{Account, Block, Error, deploy};

/// The account that deploys the registry and may upgrade it.
const DEPLOYER: &str = "deployer";

/// What a new account gets: 10,000 ether.
const ENDOWMENT: U256 = uint!(10_000_000_000_000_000_000_000_U256);

/// The most replies that are kept for the latest block.
const MAX_REPLIES: usize = 1024;

/// A block's number, and what calls returned at it. A block's state never changes.
type Replies = Mutex<(u64, HashMap<(Address, Bytes), Bytes>)>;

pub(crate) struct Embedded {
    replies: Arc<Replies>,
    pool: Arc<Pool>,
    keys: PathBuf,
}

impl Embedded {
    /// The chain in `directory`, and its registry.
    pub fn open(directory: &Path) -> Result<(Self, Address), Error> {
        // Connections are opened as they are needed, perhaps after the working directory has changed.
        let directory = fs::create_dir_all(directory)
            .and_then(|()| std::path::absolute(directory))
            .map_err(|source| Error::Io { path: directory.into(), source })?;
        let chain = Self {
            replies: Arc::default(),
            pool: Pool::new(directory.join("chain.sqlite")),
            keys: directory.join("accounts"),
        };

        let deployed = Transaction::read(&chain.pool)?.registry()?;
        let registry = deployed.map_or_else(|| chain.set_up(), Ok)?;
        Ok((chain, registry))
    }

    /// Makes the tables and deploys the contracts, all or nothing, unless another process gets there first.
    fn set_up(&self) -> Result<Address, Error> {
        self.pool.use_write_ahead_log()?;
        let transaction = Transaction::write(&self.pool)?;
        if let Some(registry) = transaction.registry()? {
            return Ok(registry);
        }

        transaction.create_tables()?;
        let deployer = keys::address(&self.keys, DEPLOYER)?;
        fund(&transaction, deployer)?;
        let registry = deploy::registry(deployer, |code| evm::mine(&transaction, deployer, TxKind::Create, code))?;
        transaction.set_registry(registry)?;
        transaction.commit()?;
        Ok(registry)
    }
}

impl Backend for Embedded {
    fn account(&self, name: &str) -> Result<Account, Error> {
        let address = keys::address(&self.keys, name)?;
        let known = Transaction::read(&self.pool)?.account(address)?.is_some();
        if !known {
            let transaction = Transaction::write(&self.pool)?;
            fund(&transaction, address)?;
            transaction.commit()?;
        }
        Ok(Account::new(address))
    }

    fn latest(&self) -> Result<Box<dyn State>, Error> {
        let transaction = Transaction::read(&self.pool)?;
        // SQLite fixes what a transaction sees at its first read, which is this one.
        let block = transaction.head()?;
        Ok(Box::new(Pinned { transaction: Mutex::new(transaction), block, replies: self.replies.clone() }))
    }

    fn send(&self, from: &Account, to: TxKind, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
        let transaction = Transaction::write(&self.pool)?;
        let outcome = evm::mine(&transaction, from.address(), to, input)?;
        if outcome.is_ok() {
            transaction.commit()?;
        }
        Ok(outcome)
    }
}

/// Endows an account that the chain has not seen, in a block of its own.
fn fund(transaction: &Transaction, address: Address) -> Result<(), Error> {
    if transaction.account(address)?.is_none() {
        transaction.set_account(address, &AccountInfo { balance: ENDOWMENT, ..AccountInfo::default() })?;
        transaction.set_head(evm::next_block(transaction)?)?;
    }
    Ok(())
}

/// A read transaction on a connection of its own, so that writers go on beside it.
struct Pinned {
    transaction: Mutex<Transaction>,
    block: Block,
    replies: Arc<Replies>,
}

impl State for Pinned {
    fn block(&self) -> Block {
        self.block
    }

    fn call(&self, to: Address, input: Bytes) -> Result<Result<Bytes, Revert>, Error> {
        let (replies, call) = (|| self.replies.lock().unwrap_or_else(PoisonError::into_inner), (to, input));
        if let (number, known) = &*replies()
            && *number == self.block.number
            && let Some(reply) = known.get(&call)
        {
            return Ok(Ok(reply.clone()));
        }
        let transaction = self.transaction.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome = evm::call(&transaction, self.block, to, call.1.clone())?;
        if let (Ok(reply), (number, known)) = (&outcome, &mut *replies()) {
            if std::mem::replace(number, self.block.number) != self.block.number || known.len() == MAX_REPLIES {
                known.clear();
            }
            known.insert(call, reply.clone());
        }
        Ok(outcome)
    }
}

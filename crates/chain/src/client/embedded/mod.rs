//! The back end that runs the contracts in revm and keeps their state in SQLite.

mod evm;
mod tables;

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use alloy_primitives::{Address, Bytes, TxKind, U256, uint};
use hexaproof_blocks::database::Pool;
use revm::state::AccountInfo;

use self::tables::Transaction;
use super::{DEPLOYER, EMBEDDED_FILE};
use crate::client::backend::{Backend, Mined, Revert, State};
use crate::client::bindings::Registry;
use crate::client::replies::Replies;
use crate::client::{deploy, named_keys};
use crate::{Account, Block, Error, Key};

/// What a new account gets: 10,000 ether.
const ENDOWMENT: U256 = uint!(10_000_000_000_000_000_000_000_U256);

pub(crate) struct Embedded {
    replies: Arc<Replies>,
    pool: Arc<Pool>,
    registry: Address,
}

impl Embedded {
    /// The chain in the absolute `directory`.
    pub fn open(directory: &Path) -> Result<Self, Error> {
        fs::create_dir_all(directory).map_err(|source| Error::Io { path: directory.into(), source })?;
        let pool = Pool::new(directory.join(EMBEDDED_FILE));
        let deployed = Transaction::read(&pool)?.registry()?;
        let registry = deployed.map_or_else(|| set_up(&pool, directory), Ok)?;
        Ok(Self { replies: Arc::default(), pool, registry })
    }
}

/// Makes the tables and deploys the contracts, all or nothing, unless another process gets there first.
fn set_up(pool: &Arc<Pool>, directory: &Path) -> Result<Address, Error> {
    pool.use_write_ahead_log()?;
    let transaction = Transaction::write(pool)?;
    if let Some(registry) = transaction.registry()? {
        return Ok(registry);
    }

    transaction.create_tables()?;
    let deployer = named_keys::load(directory, DEPLOYER)?.address();
    fund(&transaction, deployer)?;
    let create =
        |code| Ok::<_, Error>(deploy::created(evm::mine(&transaction, deployer, TxKind::Create, U256::ZERO, code)?)?.0);
    let registry = create(deploy::proxy(create(Registry::BYTECODE.clone())?, deployer))?;
    transaction.set_registry(registry)?;
    transaction.commit()?;
    Ok(registry)
}

impl Backend for Embedded {
    fn is_local(&self) -> Result<bool, Error> {
        Ok(true)
    }

    fn id(&self) -> Result<u64, Error> {
        Ok(evm::CHAIN_ID)
    }

    fn skip_time(&self, seconds: u64) -> Result<(), Error> {
        let transaction = Transaction::write(&self.pool)?;
        let block = evm::next_block(&transaction)?;
        transaction.set_head(Block { time: block.time + seconds, ..block })?;
        transaction.commit()
    }

    fn registry(&self) -> Result<Address, Error> {
        Ok(self.registry)
    }

    fn record(&self, _: Address) -> Result<Option<Address>, Error> {
        Err(Error::Setting("the embedded chain has one registry, which it deploys on first use".into()))
    }

    fn admit(&self, key: &Key) -> Result<(), Error> {
        let known = Transaction::read(&self.pool)?.account(key.address())?.is_some();
        if !known {
            let transaction = Transaction::write(&self.pool)?;
            fund(&transaction, key.address())?;
            transaction.commit()?;
        }
        Ok(())
    }

    fn latest(&self) -> Result<Box<dyn State>, Error> {
        let transaction = Transaction::read(&self.pool)?;
        // SQLite fixes what a transaction sees at its first read, which is this one.
        let block = transaction.head()?;
        Ok(Box::new(Pinned { transaction: Mutex::new(transaction), block, replies: self.replies.clone() }))
    }

    fn send(&self, from: &Account, to: TxKind, value: U256, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
        let transaction = Transaction::write(&self.pool)?;
        let outcome = evm::mine(&transaction, from.address(), to, value, input)?;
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
        self.replies.get(self.block, (to, input), |(to, input)| {
            evm::call(&self.transaction.lock().unwrap_or_else(PoisonError::into_inner), self.block, *to, input.clone())
        })
    }
}

//! The back end that runs the contracts in revm and keeps their state in SQLite.

mod evm;
mod mirror;
mod recovery;
mod rows;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use alloy_primitives::{Address, Bytes, TxKind, U256, uint};
use hexaproof_database::Pool;
use revm::state::AccountInfo;

pub use self::recovery::ChainFiles;
use self::tables::Transaction;
use super::DEPLOYER;
use crate::client::backend::{Backend, Mined, Revert, State};
use crate::client::bindings::Registry;
use crate::client::replies::Replies;
use crate::client::{deploy, named_keys};
use crate::{Account, Block, Error, Key, Ledger, Snapshot};

/// The balance of a new account: 10,000 ether.
const ENDOWMENT: U256 = uint!(10_000_000_000_000_000_000_000_U256);

pub(crate) struct Embedded {
    replies: Arc<Replies>,
    directory: PathBuf,
    pool: Arc<Pool>,
    registry: Address,
}

impl Embedded {
    /// The chain in the absolute `directory`.
    pub fn open(directory: &Path) -> Result<Self, Error> {
        fs::create_dir_all(directory).map_err(|source| Error::Io { path: directory.into(), source })?;
        let files = ChainFiles::new(directory.into());
        // The height is read first, since it is written after the block that it names.
        let known_height = files.known_height();
        let path = files.database();
        if known_height > 0 && files.is_empty() {
            return Err(Error::lost_chain(path));
        }
        let pool = Pool::new(path);
        let transaction = Transaction::read(&pool)?;
        let deployed = transaction.registry()?;
        let is_mirrored = transaction.is_mirrored();
        if known_height == 0 && deployed.is_some() {
            height(directory).write(transaction.head()?.number);
        }
        drop(transaction);
        let registry = match deployed {
            Some(registry) => registry,
            None if known_height > 0 => return Err(Error::lost_chain(files.database())),
            None => set_up(&pool, directory)?,
        };
        let chain = Self { replies: Arc::default(), directory: directory.into(), pool, registry };
        if deployed.is_some() && !is_mirrored {
            chain.check_log()?;
            // A home that cannot be written is read without the second copy.
            match chain.write().and_then(|transaction| chain.commit(transaction)) {
                Err(error) if error.is_damage() => return Err(error),
                Ok(()) | Err(_) => {}
            }
        }
        Ok(chain)
    }

    /// Checks what can be checked of a file that release 0.1.0 wrote last: the log has an entry for each version.
    fn check_log(&self) -> Result<(), Error> {
        let snapshot = Snapshot::new(self.latest()?, self.registry);
        let counts = || {
            let versions = snapshot.heads()?.iter().map(|graph| u128::from(graph.latest.number)).sum::<u128>();
            Ok::<_, Error>((versions, u128::from(snapshot.update_count()?)))
        };
        let cause = match counts() {
            Ok((versions, logged)) if versions == logged => return Ok(()),
            Ok((versions, logged)) => format!("its graphs have {versions} versions, and its log has {logged}"),
            Err(error) if error.is_the_contracts() => error.to_string(),
            Err(error) => return Err(error),
        };
        Err(Transaction::read(&self.pool)?.damage(cause))
    }

    /// Begins a transaction, and fails if the file lacks blocks that the chain has had.
    fn begin(&self, begin: fn(&Arc<Pool>) -> Result<Transaction, Error>) -> Result<(Transaction, Block), Error> {
        let known_height = height(&self.directory).read();
        let transaction = begin(&self.pool)?;
        let head = transaction.head()?;
        if head.number < known_height {
            let cause = format!("it ends at block {}, and the chain has had block {known_height}", head.number);
            return Err(transaction.damage(cause));
        }
        Ok((transaction, head))
    }

    fn write(&self) -> Result<Transaction, Error> {
        Ok(self.begin(Transaction::write)?.0)
    }

    fn commit(&self, transaction: Transaction) -> Result<(), Error> {
        let head = transaction.head()?;
        transaction.commit()?;
        height(&self.directory).write(head.number);
        Ok(())
    }
}

/// Makes the tables and deploys the contracts, all or nothing, unless another process gets there first.
fn set_up(pool: &Arc<Pool>, directory: &Path) -> Result<Address, Error> {
    pool.use_write_ahead_log()?;
    let transaction = Transaction::write(pool)?;
    if let Some(registry) = transaction.registry()? {
        return Ok(registry);
    }

    transaction.create_tables(&rows::Rows::new())?;
    let deployer = named_keys::load(directory, DEPLOYER)?.address();
    fund(&transaction, deployer)?;
    let create = |code| {
        Ok::<_, Error>(deploy::created(evm::mine(&transaction, None, deployer, TxKind::Create, U256::ZERO, code)?)?.0)
    };
    let registry = create(deploy::proxy(create(Registry::BYTECODE.clone())?, deployer))?;
    transaction.set_registry(registry)?;
    transaction.commit()?;
    Ok(registry)
}

impl Backend for Embedded {
    fn is_local(&self) -> Result<bool, Error> {
        Ok(true)
    }

    fn is_for_development(&self) -> Result<bool, Error> {
        Ok(true)
    }

    fn id(&self) -> Result<u64, Error> {
        Ok(evm::CHAIN_ID)
    }

    fn skip_time(&self, seconds: u64) -> Result<(), Error> {
        let transaction = self.write()?;
        let block = evm::next_block(&transaction)?;
        transaction.set_head(Block { time: block.time + seconds, ..block })?;
        self.commit(transaction)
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
            let transaction = self.write()?;
            fund(&transaction, key.address())?;
            self.commit(transaction)?;
        }
        Ok(())
    }

    fn latest(&self) -> Result<Box<dyn State>, Error> {
        let (transaction, block) = self.begin(Transaction::read)?;
        Ok(Box::new(Pinned { transaction: Mutex::new(transaction), block, replies: self.replies.clone() }))
    }

    fn send(&self, from: &Account, to: TxKind, value: U256, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
        let transaction = self.write()?;
        let outcome = evm::mine(&transaction, None, from.address(), to, value, input)?;
        if outcome.is_ok() {
            self.commit(transaction)?;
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

/// The number of the latest block of the chain in `directory`, as it is kept outside the database.
fn height(directory: &Path) -> hexaproof_database::Watermark {
    hexaproof_database::Watermark(directory.join("height-1.txt"))
}

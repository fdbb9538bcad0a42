//! The chain's state as rows, read one at a time as the EVM asks for them.

use std::sync::Arc;

use alloy_primitives::{Address, B256, U256};
use hexaproof_blocks::database::{self, Format, Pool};
use revm::state::{AccountInfo, Bytecode, EvmState};
use rusqlite::{Params, Row, params};

use crate::{Block, Error};

/// Only the latest state is kept. Balances, slots and values are 32 bytes, big-endian; a zero value has no row.
/// The version also covers the interface of the deployed contracts.
const FORMAT: Format = Format { application_id: i32::from_be_bytes(*b"HXPC"), version: 1, tables: TABLES };
const TABLES: &str = "
    CREATE TABLE head (number INTEGER NOT NULL, time INTEGER NOT NULL) STRICT;
    INSERT INTO head VALUES (0, 0);
    CREATE TABLE deployment (contract TEXT PRIMARY KEY, address BLOB NOT NULL) STRICT, WITHOUT ROWID;
    CREATE TABLE account (
        address BLOB PRIMARY KEY, balance BLOB NOT NULL, nonce INTEGER NOT NULL, code_hash BLOB NOT NULL
    ) STRICT, WITHOUT ROWID;
    CREATE TABLE code (hash BLOB PRIMARY KEY, bytes BLOB NOT NULL) STRICT;
    CREATE TABLE storage (
        address BLOB, slot BLOB, value BLOB NOT NULL, PRIMARY KEY (address, slot)
    ) STRICT, WITHOUT ROWID;
";

pub(super) struct Transaction(database::Transaction);

impl Transaction {
    pub fn read(pool: &Arc<Pool>) -> Result<Self, Error> {
        Ok(Self(pool.read()?))
    }

    pub fn write(pool: &Arc<Pool>) -> Result<Self, Error> {
        Ok(Self(pool.write()?))
    }

    pub fn commit(self) -> Result<(), Error> {
        Ok(self.0.commit()?)
    }

    pub fn create_tables(&self) -> Result<(), Error> {
        Ok(self.0.create(&FORMAT)?)
    }

    /// The registry's address, or `None` if the database is still empty.
    pub fn registry(&self) -> Result<Option<Address>, Error> {
        if !self.0.has_format(&FORMAT)? {
            return Ok(None);
        }
        let address = self.row("SELECT address FROM deployment WHERE contract = 'Registry'", [], |row| row.get(0))?;
        address
            .map(|address| Some(Address::new(address)))
            .ok_or_else(|| self.error("the registry's address is missing"))
    }

    pub fn set_registry(&self, registry: Address) -> Result<(), Error> {
        self.execute("INSERT INTO deployment VALUES ('Registry', ?1)", [registry.as_slice()])
    }

    pub fn head(&self) -> Result<Block, Error> {
        self.row("SELECT number, time FROM head", [], |row| {
            Ok(Block { number: row.get(0)?, time: row.get(1)?, hash: None })
        })?
        .ok_or_else(|| self.error("the latest block is missing"))
    }

    pub fn set_head(&self, block: Block) -> Result<(), Error> {
        self.execute("UPDATE head SET number = ?1, time = ?2", [block.number, block.time])
    }

    /// An account without its code, which [`Self::code`] has.
    pub fn account(&self, address: Address) -> Result<Option<AccountInfo>, Error> {
        self.row("SELECT balance, nonce, code_hash FROM account WHERE address = ?1", [address.as_slice()], |row| {
            Ok(AccountInfo {
                balance: U256::from_be_bytes::<32>(row.get(0)?),
                nonce: row.get(1)?,
                code_hash: B256::new(row.get(2)?),
                code: None,
                ..AccountInfo::default()
            })
        })
    }

    pub fn set_account(&self, address: Address, info: &AccountInfo) -> Result<(), Error> {
        self.execute(
            "INSERT OR REPLACE INTO account VALUES (?1, ?2, ?3, ?4)",
            params![address.as_slice(), word(info.balance), info.nonce, info.code_hash.0],
        )
    }

    pub fn code(&self, hash: B256) -> Result<Bytecode, Error> {
        let bytes: Vec<u8> = self
            .row("SELECT bytes FROM code WHERE hash = ?1", [hash.0], |row| row.get(0))?
            .ok_or_else(|| self.error(format!("the code with hash {hash} is missing")))?;
        Bytecode::new_raw_checked(bytes.into()).map_err(|error| self.error(error))
    }

    pub fn storage(&self, address: Address, slot: U256) -> Result<U256, Error> {
        let value = self.row(
            "SELECT value FROM storage WHERE address = ?1 AND slot = ?2",
            params![address.as_slice(), word(slot)],
            |row| row.get(0),
        )?;
        Ok(value.map_or(U256::ZERO, U256::from_be_bytes::<32>))
    }

    /// Writes what a transaction changed.
    pub fn apply(&self, changes: &EvmState) -> Result<(), Error> {
        for (&address, account) in changes.iter().filter(|(_, account)| account.is_touched()) {
            // A contract can only destroy itself in the transaction that made it (EIP-6780), so it has no stored slots.
            if account.is_selfdestructed() || account.is_empty() {
                self.execute("DELETE FROM account WHERE address = ?1", [address.as_slice()])?;
                continue;
            }
            self.set_account(address, &account.info)?;
            if account.is_created()
                && let Some(code) = &account.info.code
            {
                self.execute(
                    "INSERT OR IGNORE INTO code VALUES (?1, ?2)",
                    params![account.info.code_hash.0, code.original_byte_slice()],
                )?;
            }
            for (&slot, value) in account.changed_storage_slots() {
                self.set_storage(address, slot, value.present_value)?;
            }
        }
        Ok(())
    }

    fn set_storage(&self, address: Address, slot: U256, value: U256) -> Result<(), Error> {
        let (address, slot) = (address.as_slice(), word(slot));
        if value.is_zero() {
            self.execute("DELETE FROM storage WHERE address = ?1 AND slot = ?2", params![address, slot])
        } else {
            self.execute("INSERT OR REPLACE INTO storage VALUES (?1, ?2, ?3)", params![address, slot, word(value)])
        }
    }

    fn execute(&self, statement: &str, parameters: impl Params) -> Result<(), Error> {
        Ok(self.0.execute(statement, parameters)?)
    }

    fn row<T>(
        &self,
        query: &str,
        parameters: impl Params,
        decode: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, Error> {
        Ok(self.0.row(query, parameters, decode)?)
    }

    fn error(&self, cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        self.0.error(cause).into()
    }
}

fn word(value: U256) -> [u8; 32] {
    value.to_be_bytes()
}

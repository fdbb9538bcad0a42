//! The chain's state as rows, read one at a time as the EVM asks for them.

use alloy_primitives::{Address, B256, U256};
use revm::state::{AccountInfo, Bytecode, EvmState};
use rusqlite::{OptionalExtension, Params, Row, params};

use super::pool::Transaction;
use crate::{Block, Error};

impl Transaction {
    pub fn head(&self) -> Result<Block, Error> {
        self.row("SELECT number, time FROM head", [], |row| {
            Ok(Block { number: row.get(0)?, time: row.get(1)? })
        })?
        .ok_or_else(|| self.error("the latest block is missing"))
    }

    pub fn set_head(&self, block: Block) -> Result<(), Error> {
        self.execute("UPDATE head SET number = ?1, time = ?2", [block.number, block.time])
    }

    /// An account without its code, which [`Self::code`] has.
    pub fn account(&self, address: Address) -> Result<Option<AccountInfo>, Error> {
        self.row(
            "SELECT balance, nonce, code_hash FROM account WHERE address = ?1",
            [address.as_slice()],
            |row| {
                Ok(AccountInfo {
                    balance: U256::from_be_bytes::<32>(row.get(0)?),
                    nonce: row.get(1)?,
                    code_hash: B256::new(row.get(2)?),
                    code: None,
                    ..AccountInfo::default()
                })
            },
        )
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
            self.execute(
                "DELETE FROM storage WHERE address = ?1 AND slot = ?2",
                params![address, slot],
            )
        } else {
            self.execute(
                "INSERT OR REPLACE INTO storage VALUES (?1, ?2, ?3)",
                params![address, slot, word(value)],
            )
        }
    }

    pub fn execute(&self, statement: &str, parameters: impl Params) -> Result<(), Error> {
        self.run(|connection| connection.prepare_cached(statement)?.execute(parameters).map(drop))
    }

    fn row<T>(
        &self,
        query: &str,
        parameters: impl Params,
        decode: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, Error> {
        self.run(|connection| {
            connection.prepare_cached(query)?.query_row(parameters, decode).optional()
        })
    }
}

fn word(value: U256) -> [u8; 32] {
    value.to_be_bytes()
}

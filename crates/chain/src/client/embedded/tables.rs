//! The chain's state, read one row at a time as the EVM asks for it, and checked against its second copy.

use std::cell::Cell;
use std::sync::Arc;

use alloy_primitives::{Address, B256, U256};
use hexaproof_database::{self as database, Pool};
use revm::state::{AccountInfo, Bytecode, EvmState};

use super::mirror::{self, Digest};
use super::rows::{self, FORMAT, RowKey, Rows, word};
use crate::{Block, Error};

pub(super) struct Transaction {
    file: database::Transaction,
    /// `None` while the rows have no current second copy.
    digest: Cell<Option<Digest>>,
}

impl Transaction {
    pub fn read(pool: &Arc<Pool>) -> Result<Self, Error> {
        Self::over(pool.read()?)
    }

    /// It makes the second copy first, if the file lacks a current one.
    pub fn write(pool: &Arc<Pool>) -> Result<Self, Error> {
        let transaction = Self::over(pool.write()?)?;
        if !transaction.is_mirrored() && transaction.file.has_format(&FORMAT)? {
            transaction.file.check_integrity()?;
            transaction.digest.set(Some(mirror::replace(&transaction.file, &rows::all(&transaction.file)?)?));
        }
        Ok(transaction)
    }

    fn over(file: database::Transaction) -> Result<Self, Error> {
        Ok(Self { digest: Cell::new(Digest::read(&file)?), file })
    }

    pub fn is_mirrored(&self) -> bool {
        self.digest.get().is_some()
    }

    pub fn commit(self) -> Result<(), Error> {
        self.digest.get().map_or(Ok(()), |digest| digest.write(&self.file))?;
        Ok(self.file.commit()?)
    }

    /// Gives an empty file its tables, with `rows` in them.
    pub fn create_tables(&self, rows: &Rows) -> Result<(), Error> {
        self.file.create(&FORMAT)?;
        rows.iter().try_for_each(|(key, value)| rows::set(&self.file, *key, Some(value)))?;
        self.digest.set(Some(mirror::replace(&self.file, &rows::all(&self.file)?)?));
        Ok(())
    }

    /// Reads the whole file, and fails if any of it is damaged.
    pub fn check(&self) -> Result<(), Error> {
        self.file.check_integrity()?;
        let Some(digest) = self.digest.get() else { return Ok(()) };
        if [rows::all(&self.file)?, mirror::all(&self.file)?].iter().any(|copy| Digest::of(copy) != digest) {
            return Err(self.damage("its rows do not match their digest"));
        }
        Ok(())
    }

    /// The registry's address, or `None` if the database is still empty.
    pub fn registry(&self) -> Result<Option<Address>, Error> {
        if !self.file.has_format(&FORMAT)? {
            return Ok(None);
        }
        let address = self.get_array(RowKey::Registry)?.ok_or_else(|| self.damage("the registry's address is missing"));
        Ok(Some(Address::new(address?)))
    }

    pub fn set_registry(&self, registry: Address) -> Result<(), Error> {
        self.set(RowKey::Registry, Some(registry.as_slice()))
    }

    pub fn head(&self) -> Result<Block, Error> {
        let head = self.get_array(RowKey::Head)?.ok_or_else(|| self.damage("the latest block is missing"))?;
        let head = u128::from_be_bytes(head);
        Ok(Block { number: (head >> 64) as u64, time: head as u64, hash: None })
    }

    pub fn set_head(&self, block: Block) -> Result<(), Error> {
        self.set(RowKey::Head, Some(&[block.number, block.time].map(u64::to_be_bytes).concat()))
    }

    /// An account without its code, which [`Self::code`] has.
    pub fn account(&self, address: Address) -> Result<Option<AccountInfo>, Error> {
        Ok(self.get_array::<72>(RowKey::Account(address))?.map(|row| AccountInfo {
            balance: U256::from_be_slice(&row[..32]),
            nonce: U256::from_be_slice(&row[32..40]).wrapping_to(),
            code_hash: B256::from_slice(&row[40..]),
            code: None,
            ..AccountInfo::default()
        }))
    }

    pub fn set_account(&self, address: Address, info: &AccountInfo) -> Result<(), Error> {
        let row = [&word(info.balance)[..], &info.nonce.to_be_bytes(), &info.code_hash.0].concat();
        self.set(RowKey::Account(address), Some(&row))
    }

    pub fn code(&self, hash: B256) -> Result<Bytecode, Error> {
        let missing = || self.damage(format!("the code with hash {hash} is missing"));
        let bytes = self.get(RowKey::Code(hash))?.ok_or_else(missing)?;
        Bytecode::new_raw_checked(bytes.into()).map_err(|error| self.damage(error))
    }

    pub fn storage(&self, address: Address, slot: U256) -> Result<U256, Error> {
        Ok(self.get_array(RowKey::Storage(address, slot))?.map_or(U256::ZERO, U256::from_be_bytes::<32>))
    }

    /// Writes what a transaction changed.
    pub fn apply(&self, changes: &EvmState) -> Result<(), Error> {
        for (&address, account) in changes.iter().filter(|(_, account)| account.is_touched()) {
            // A contract can only destroy itself in the transaction that made it (EIP-6780), so it has no stored slots.
            if account.is_selfdestructed() || account.is_empty() {
                self.set(RowKey::Account(address), None)?;
                continue;
            }
            self.set_account(address, &account.info)?;
            if account.is_created()
                && let Some(code) = &account.info.code
            {
                self.set(RowKey::Code(account.info.code_hash), Some(code.original_byte_slice()))?;
            }
            for (&slot, value) in account.changed_storage_slots() {
                let value = (!value.present_value.is_zero()).then(|| word(value.present_value));
                self.set(RowKey::Storage(address, slot), value.as_ref().map(<[u8; 32]>::as_slice))?;
            }
        }
        Ok(())
    }

    fn get(&self, key: RowKey) -> Result<Option<Vec<u8>>, Error> {
        let value = rows::get(&self.file, key)?;
        if self.is_mirrored() && mirror::get(&self.file, key)? != value {
            return Err(self.damage("the two copies of a value differ"));
        }
        Ok(value)
    }

    fn get_array<const N: usize>(&self, key: RowKey) -> Result<Option<[u8; N]>, Error> {
        let array =
            |value: Vec<u8>| value.try_into().map_err(|_| self.damage("a value has another length than it must"));
        self.get(key)?.map(array).transpose()
    }

    fn set(&self, key: RowKey, value: Option<&[u8]>) -> Result<(), Error> {
        let old = self.get(key)?;
        self.digest.set(self.digest.get().map(|digest| digest.changed(key, old.as_deref(), value)));
        Ok(rows::set(&self.file, key, value).and_then(|()| mirror::set(&self.file, key, value))?)
    }

    pub fn damage(&self, cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        self.file.damage(cause).into()
    }
}

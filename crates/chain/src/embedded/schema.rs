//! The database's format, and how to tell that a file has it.

use alloy_primitives::Address;

use super::pool::Transaction;
use crate::Error;

/// "HXPC", in the file's header.
const APPLICATION_ID: i32 = 0x4858_5043;

/// Raise this, and migrate older files, when the tables or the interface of the deployed contracts change.
const FORMAT: i32 = 1;

/// Only the latest state is kept. Balances, slots and values are 32 bytes, big-endian; a zero value has no row.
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

/// The registry's address, or `None` if the database is still empty.
pub(super) fn registry(transaction: &Transaction) -> Result<Option<Address>, Error> {
    let number = |query| {
        transaction.run(|connection| connection.query_row(query, [], |row| row.get::<_, i32>(0)))
    };
    match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
        (APPLICATION_ID, FORMAT) => transaction.run(|connection| {
            connection.query_row(
                "SELECT address FROM deployment WHERE contract = 'Registry'",
                [],
                |row| Ok(Some(Address::new(row.get(0)?))),
            )
        }),
        (APPLICATION_ID, found) if found > FORMAT => {
            Err(Error::NewerFormat { path: transaction.path().into(), found, supported: FORMAT })
        }
        (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(None),
        _ => Err(Error::ForeignDatabase(transaction.path().into())),
    }
}

pub(super) fn create(transaction: &Transaction) -> Result<(), Error> {
    transaction.run(|connection| {
        connection.execute_batch(TABLES)?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        connection.pragma_update(None, "user_version", FORMAT)
    })
}

pub(super) fn set_registry(transaction: &Transaction, registry: Address) -> Result<(), Error> {
    transaction.execute("INSERT INTO deployment VALUES ('Registry', ?1)", [registry.as_slice()])
}

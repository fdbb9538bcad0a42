//! The chain's state as keys and values, and the tables in which release 0.1.0 and all later ones keep them.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256, U256};
use hexaproof_database::{Error, Format, Transaction};
use rusqlite::params;

/// Only the latest state is kept. Balances, slots and values are 32 bytes, big-endian; a zero value has no row.
/// The version also covers the interface of the deployed contracts.
pub(super) const FORMAT: Format = Format { application_id: i32::from_be_bytes(*b"HXPC"), version: 1, tables: TABLES };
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

/// One row of those tables. Its value is its other columns end to end, with integers in 8 bytes, big-endian.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RowKey {
    Head,
    Registry,
    Account(Address),
    Code(B256),
    Storage(Address, U256),
}

/// The whole state.
pub(super) type Rows = BTreeMap<RowKey, Vec<u8>>;

impl RowKey {
    pub(super) fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::Head => b"h".into(),
            Self::Registry => b"r".into(),
            Self::Account(address) => [b"a", address.as_slice()].concat(),
            Self::Code(hash) => [b"c", hash.as_slice()].concat(),
            Self::Storage(address, slot) => [b"s", address.as_slice(), &word(slot)].concat(),
        }
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            b"h" => Self::Head,
            b"r" => Self::Registry,
            [b'a', address @ ..] => Self::Account(address.try_into().ok()?),
            [b'c', hash @ ..] => Self::Code(hash.try_into().ok()?),
            [b's', rest @ ..] => {
                let (address, slot) = rest.split_first_chunk::<20>()?;
                Self::Storage(address.into(), U256::from_be_bytes::<32>(slot.try_into().ok()?))
            }
            _ => return None,
        })
    }
}

pub(super) fn word(value: U256) -> [u8; 32] {
    value.to_be_bytes()
}

pub(super) fn get(file: &Transaction, key: RowKey) -> Result<Option<Vec<u8>>, Error> {
    match key {
        RowKey::Head => file.row("SELECT number, time FROM head", [], |row| {
            Ok([row.get(0)?, row.get(1)?].map(u64::to_be_bytes).concat())
        }),
        RowKey::Registry => {
            file.row("SELECT address FROM deployment WHERE contract = 'Registry'", [], |row| row.get(0))
        }
        RowKey::Account(address) => {
            file.row("SELECT balance, nonce, code_hash FROM account WHERE address = ?1", [address.as_slice()], |row| {
                Ok([row.get(0)?, row.get::<_, u64>(1)?.to_be_bytes().to_vec(), row.get(2)?].concat())
            })
        }
        RowKey::Code(hash) => file.row("SELECT bytes FROM code WHERE hash = ?1", [hash.0], |row| row.get(0)),
        RowKey::Storage(address, slot) => file.row(
            "SELECT value FROM storage WHERE address = ?1 AND slot = ?2",
            params![address.as_slice(), word(slot)],
            |row| row.get(0),
        ),
    }
}

/// Only accounts and slots are ever removed.
pub(super) fn set(file: &Transaction, key: RowKey, value: Option<&[u8]>) -> Result<(), Error> {
    let integer = |value: &[u8], at: usize| {
        let bytes = value.get(at..).and_then(<[u8]>::first_chunk);
        bytes.map(|bytes| u64::from_be_bytes(*bytes)).ok_or_else(|| file.damage("a value is cut short"))
    };
    match (key, value) {
        (RowKey::Head, Some(value)) => {
            file.execute("UPDATE head SET number = ?1, time = ?2", [integer(value, 0)?, integer(value, 8)?])
        }
        (RowKey::Registry, Some(address)) => file.execute("INSERT INTO deployment VALUES ('Registry', ?1)", [address]),
        (RowKey::Account(address), Some(value)) => {
            let nonce = integer(value, 32)?;
            file.execute(
                "INSERT OR REPLACE INTO account VALUES (?1, ?2, ?3, ?4)",
                params![address.as_slice(), &value[..32], nonce, &value[40..]],
            )
        }
        (RowKey::Account(address), None) => {
            file.execute("DELETE FROM account WHERE address = ?1", [address.as_slice()])
        }
        (RowKey::Code(hash), Some(code)) => {
            file.execute("INSERT OR IGNORE INTO code VALUES (?1, ?2)", params![hash.0, code])
        }
        (RowKey::Storage(address, slot), Some(value)) => file.execute(
            "INSERT OR REPLACE INTO storage VALUES (?1, ?2, ?3)",
            params![address.as_slice(), word(slot), value],
        ),
        (RowKey::Storage(address, slot), None) => file
            .execute("DELETE FROM storage WHERE address = ?1 AND slot = ?2", params![address.as_slice(), word(slot)]),
        (RowKey::Head | RowKey::Registry | RowKey::Code(_), None) => Ok(()),
    }
}

/// Reads every row.
pub(super) fn all(file: &Transaction) -> Result<Rows, Error> {
    let mut keys = vec![RowKey::Head, RowKey::Registry];
    file.run(|connection| {
        let mut add = |query: &str, key: &dyn Fn(&rusqlite::Row<'_>) -> rusqlite::Result<RowKey>| {
            connection.prepare(query)?.query_map([], key)?.try_for_each(|key| key.map(|key| keys.push(key)))
        };
        add("SELECT address FROM account", &|row| Ok(RowKey::Account(Address::new(row.get(0)?))))?;
        add("SELECT hash FROM code", &|row| Ok(RowKey::Code(B256::new(row.get(0)?))))?;
        add("SELECT address, slot FROM storage", &|row| {
            Ok(RowKey::Storage(Address::new(row.get(0)?), U256::from_be_bytes::<32>(row.get(1)?)))
        })
    })?;
    let mut rows = Rows::new();
    for key in keys {
        rows.extend(get(file, key)?.map(|value| (key, value)));
    }
    Ok(rows)
}

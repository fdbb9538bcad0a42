//! The registries that this home has deployed: a line each, of a chain's id and an address. Beside them are the
//! implementations, which cost the most and can serve any number of registries.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, B256, keccak256};

use crate::Error;

const FILE: &str = "deployments-1.txt";

/// The last one for this chain.
pub(super) fn latest(directory: &Path, chain: u64) -> Result<Option<Address>, Error> {
    let path = directory.join(FILE);
    let text = match fs::read_to_string(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        text => text.map_err(|source| Error::Io { path: path.clone(), source })?,
    };
    let last = text.lines().rev().find_map(|line| line.strip_prefix(&format!("{chain} ")));
    let damaged = |_| Error::Setting(format!("{} has no valid address for chain {chain}", path.display()));
    last.map(|address| address.trim().parse().map_err(damaged)).transpose()
}

/// Makes `registry` the last one, and returns the one before it.
pub(super) fn add(directory: &Path, chain: u64, registry: Address) -> Result<Option<Address>, Error> {
    let path = directory.join(FILE);
    let before = latest(directory, chain).ok().flatten();
    let append = |mut file: File| file.write_all(format!("{chain} {registry}\n").as_bytes()).and(file.sync_all());
    File::options().append(true).create(true).open(&path).and_then(append).map_err(|error| {
        Error::Setting(format!("the registry is at {registry}, but {} cannot be written: {error}", path.display()))
    })?;
    Ok(before)
}

/// Where the contract that `creation_code` made on this chain is noted.
pub(super) fn part_file(directory: &Path, chain: u64, creation_code: &[u8]) -> PathBuf {
    directory.join("sending").join(format!("{chain}-{}", keccak256(creation_code)))
}

/// Its address and the hash of its code.
pub(super) fn part(file: &Path) -> Option<(Address, B256)> {
    let text = fs::read_to_string(file).ok()?;
    let (address, code_hash) = text.trim().split_once(' ')?;
    address.parse().ok().zip(code_hash.parse().ok())
}

/// Without the note, the next deployment only costs more.
pub(super) fn add_part(file: &Path, address: Address, code_hash: B256) {
    _ = fs::write(file, format!("{address} {code_hash}\n"));
}

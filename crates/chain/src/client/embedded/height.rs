//! The number of the latest block, kept outside the database. It shows a database that has lost its last
//! transactions, or has been swapped for an older copy.
//!
//! It is written after each commit and never synced, so it may lag. One that cannot be read says nothing.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

const FILE: &str = "height-1.txt";

/// Always of one length, so that it can be overwritten in place, on a full disk too.
fn text(number: u64) -> String {
    format!("{number:020} {:016x}\n", xxh3_64(&number.to_be_bytes()))
}

/// The number of a block that the chain in `directory` has had, or 0.
pub(super) fn read(directory: &Path) -> u64 {
    let stored = fs::read_to_string(directory.join(FILE)).unwrap_or_default();
    let number = stored.split(' ').next().and_then(|number| number.parse().ok());
    number.filter(|number| stored.starts_with(&text(*number))).unwrap_or(0)
}

pub(super) fn write(directory: &Path, number: u64) {
    let file = File::options().write(true).create(true).truncate(false).open(directory.join(FILE));
    _ = file.and_then(|mut file| file.write_all(text(number).as_bytes()));
}

/// Forgets the number, once the user has been told what was lost.
pub(super) fn forget(directory: &Path) {
    _ = fs::remove_file(directory.join(FILE));
}

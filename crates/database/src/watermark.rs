//! A counter of a database's changes, kept outside the database. It shows a database that has lost its last
//! transactions, or has been swapped for an older copy.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use xxhash_rust::xxh3::xxh3_64;

/// The file with the counter. It is written after each commit and never synced, so it may lag.
pub struct Watermark(pub PathBuf);

/// Always of one length, so that it can be overwritten in place, on a full disk too.
fn text(number: u64) -> String {
    format!("{number:020} {:016x}\n", xxh3_64(&number.to_be_bytes()))
}

impl Watermark {
    /// Returns a number that the database has had, or 0 if the file cannot be read.
    pub fn read(&self) -> u64 {
        let stored = fs::read_to_string(&self.0).unwrap_or_default();
        let number = stored.split(' ').next().and_then(|number| number.parse().ok());
        number.filter(|number| stored.starts_with(&text(*number))).unwrap_or(0)
    }

    /// Notes a number that has been committed. A folder that cannot be written does without.
    pub fn write(&self, number: u64) {
        let file = File::options().write(true).create(true).truncate(false).open(&self.0);
        _ = file.and_then(|mut file| file.write_all(text(number).as_bytes()));
    }

    /// Forgets the number, once the user has been told what was lost.
    pub fn forget(&self) {
        _ = fs::remove_file(&self.0);
    }
}

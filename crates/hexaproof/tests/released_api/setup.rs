//! `hexaproof::setup`.

use std::fmt::Debug;
use std::path::Path;

use hexaproof::setup::{Contribution, MAX_CAPACITY, Record, Setup, contribute, start};
use hexaproof::{Cid, Client, Root};

use crate::Result;

traits! {
    [Clone + Debug + Eq + Send + Sync]: Record, Contribution;
    [Clone + Debug + Send + Sync]: Setup;
}

fields! { Record { cid: Cid, capacity: usize, contributions: Vec<Contribution>, blake2b: Option<[u8; 64]> } }
fields! { Contribution { name: String, receipt: Root } }

const _: usize = MAX_CAPACITY;

fn signatures() {
    let _: fn(&Client, &Setup) -> Result<()> = Client::import_setup;
    let _: fn(&Setup) -> &Record = Setup::record;
    let _: fn(&Setup, &str) -> bool = Setup::has_hash;
}

generic! {
    Setup::read(file: impl AsRef<Path>, capacity: Option<usize>) -> Result<Setup>;
    start(file: impl AsRef<Path>, capacity: usize, name: &str) -> Result<Record>;
    contribute(file: impl AsRef<Path>, out: impl AsRef<Path>, name: &str) -> Result<Record>;
}

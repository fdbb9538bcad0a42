//! Finds the public datasets, which are not part of the repository.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Where the folder `name` of the test data would be.
pub fn path(name: &str) -> PathBuf {
    let data = env::var_os("HEXAPROOF_DATA").unwrap_or_else(|| "../shared/data".into());
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(data).join(name)
}

/// The folder `name` of the test data. Without it a test is skipped, except in CI.
pub fn folder(name: &str) -> Option<PathBuf> {
    let folder = path(name);
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(env::var_os("CI").is_none(), "{} is missing: set HEXAPROOF_DATA", folder.display());
    // The test harness would swallow `eprintln!`.
    _ = writeln!(io::stderr(), "skipped: {} is missing; set HEXAPROOF_DATA", folder.display());
    None
}

//! Finds the public datasets, which are not part of the repository.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The folder `name` of the test data. Without it a test is skipped, except in CI.
/// `HEXAPROOF_WITHOUT_WATDIV=1` lets CI skip the tests of WatDiv, whose files cannot be fetched.
pub fn folder(name: &str) -> Option<PathBuf> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let data = env::var_os("HEXAPROOF_DATA").unwrap_or_else(|| "../shared/data".into());
    let folder = workspace.join(data).join(name);
    if folder.is_dir() {
        return Some(folder);
    }
    let is_excused = name.starts_with("watdiv/") && env::var("HEXAPROOF_WITHOUT_WATDIV").as_deref() == Ok("1");
    assert!(is_excused || env::var_os("CI").is_none(), "{} is missing: set HEXAPROOF_DATA", folder.display());
    // The test harness would swallow `eprintln!`.
    _ = writeln!(io::stderr(), "skipped: {} is missing; set HEXAPROOF_DATA", folder.display());
    None
}

//! The binary with anvil and Kubo, on loopback. `testnet/install --clients` provides them.

mod block_hash;
mod clients;
mod curation;
pub mod daemons;
mod end_to_end;
mod ethereum;
mod federation;
mod fetching;
mod following;
mod hostile_registry;
mod index;
mod keys;
mod private;
pub mod proxy;
mod stalled;
mod succinct;
mod transactions;
mod uploading;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, thread};

use crate::home::Home;

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A program that `testnet/install` provides. Without it a test is skipped, except in CI.
pub fn tool(name: &str) -> Option<PathBuf> {
    let path = project().join("target/tools").join(name);
    if !path.exists() {
        assert!(env::var_os("CI").is_none(), "{name} is missing: run testnet/install --clients");
        _ = writeln!(io::stderr(), "skipped: {name} is missing; run testnet/install --clients");
    }
    path.exists().then_some(path)
}

/// Waits until `look` finds something. The limit only keeps a failing test from hanging.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let found = (0..6000).find_map(|_| {
        look().or_else(|| {
            thread::sleep(Duration::from_millis(20));
            None
        })
    });
    found.expect("it never happened")
}

impl Home {
    /// A new home with these settings in its file.
    fn with(settings: &[(&str, &str)]) -> Self {
        let home = Self::new();
        home.configure(settings);
        home
    }

    fn configure(&self, settings: &[(&str, &str)]) {
        fs::create_dir_all(self.path("home")).unwrap();
        self.write(
            "home/config.toml",
            String::from_iter(settings.iter().map(|(key, value)| format!("{key} = '{value}'\n"))),
        );
    }
}

//! A home loses nothing to faults, and has a way back.

mod backup;
mod chain;
mod damage;
mod repair;
#[cfg(target_os = "linux")]
mod unwritable;

use std::fs;
use std::path::{Path, PathBuf};

use crate::home::{DRUGS, Home};

const CHAIN: &str = "home/chain/chain.sqlite";
const BLOCKS: &str = "home/blocks.sqlite";
const ROWS: [&str; 4] = ["query", "--graph", "drugs", "SELECT * { ?s ?p ?o } ORDER BY ?s ?p ?o"];

/// The files below `folder`, as paths within it.
fn files(folder: &Path) -> Vec<PathBuf> {
    let below = |path: PathBuf| {
        let name = PathBuf::from(path.file_name().unwrap());
        if path.is_dir() { files(&path).iter().map(|file| name.join(file)).collect() } else { vec![name] }
    };
    let mut files = Vec::from_iter(fs::read_dir(folder).unwrap().flat_map(|entry| below(entry.unwrap().path())));
    files.sort();
    files
}

impl Home {
    /// Another working folder with the same files.
    fn copy(&self) -> Self {
        let copy = Self::new();
        for file in files(&self.path("")) {
            let target = copy.path("").join(&file);
            fs::create_dir_all(target.parent().unwrap()).unwrap();
            fs::copy(self.path("").join(file), target).unwrap();
        }
        copy
    }
}

/// A home with `drugs:2`, a copy of it from when it had `drugs:1`, and the rows of `drugs:2`.
fn two_versions() -> (Home, Home, String) {
    let home = Home::with_drugs();
    let older = home.copy();
    home.publish("drugs", &format!("{DRUGS} {}", crate::store::triples(0, 3000)));
    let rows = home.run(&ROWS).ok();
    (home, older, rows)
}

//! Internal to Hexaproof: compiles the contracts into the artifacts that `hexaproof-chain` embeds.
//!
//! With `--check` it writes nothing, and fails if the committed artifacts are not what the sources compile to.

mod compile;
mod directory;
mod profile;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

const DIRECTORY: &str = "crates/chain/artifacts";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let check = match arguments.as_slice() {
        [] => false,
        [flag] if flag == "--check" => true,
        _ => {
            eprintln!("usage: cargo run -p hexaproof-artifacts [-- --check]");
            return ExitCode::from(2);
        }
    };
    match run(check) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(check: bool) -> Result<()> {
    // Read at run time, so that checkouts which share a target directory each see their own sources.
    let package = std::env::var_os("CARGO_MANIFEST_DIR").context("run this with `cargo run`")?;
    let root = Path::new(&package).ancestors().nth(2).context("cannot find the repository's root")?;
    let files = compile::artifacts(root, &profile::Profile::read(root)?)?;
    let directory = root.join(DIRECTORY);

    if check {
        let stale = directory::differences(&directory, &files)?;
        ensure!(
            stale.is_empty(),
            "stale in {DIRECTORY}: {}; run `cargo run -p hexaproof-artifacts` and commit the result",
            stale.join(", ")
        );
        println!("{DIRECTORY} is current");
    } else {
        let changed = directory::update(&directory, &files)?;
        println!("{DIRECTORY}: {changed} changed");
    }
    Ok(())
}

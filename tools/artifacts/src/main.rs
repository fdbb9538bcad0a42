//! Internal to Hexaproof: compiles the contracts into the artifacts that `hexaproof-chain` embeds.
//!
//! With `--check` it writes nothing, and fails if the committed artifacts are not what the sources compile to.
//! Either way it fails if a contract has lost or changed anything that `contracts/released` lists.

mod compile;
mod directory;
mod profile;
mod surface;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

const ARTIFACTS: &str = "crates/chain/artifacts";
const RELEASED: &str = "contracts/released";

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
    let compiled = compile::compile(root, &profile::Profile::read(root)?)?;
    let lost = surface::lost(&root.join(RELEASED), &compiled.surfaces)?;
    ensure!(lost.is_empty(), "these were released, and must stay as they are:\n{}", lost.join("\n"));

    for (name, files) in [(ARTIFACTS, &compiled.artifacts), (RELEASED, &compiled.surfaces)] {
        if check {
            let stale = directory::differences(&root.join(name), files)?;
            ensure!(
                stale.is_empty(),
                "stale in {name}: {}; run `cargo run -p hexaproof-artifacts` and commit the result",
                stale.join(", ")
            );
            println!("{name} is current");
        } else {
            println!("{name}: {} changed", directory::update(&root.join(name), files)?);
        }
    }
    Ok(())
}

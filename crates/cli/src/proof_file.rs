//! The file that `--proof` names.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Fails if writing `file` would replace something that is not a proof.
pub fn check(file: &Path) -> Result<()> {
    let mut head = Vec::new();
    if file.is_file() {
        let read = File::open(file).and_then(|file| file.take(4).read_to_end(&mut head));
        read.with_context(|| format!("cannot read {}", file.display()))?;
    }
    // A fraud proof starts with its version.
    let is_proof = matches!(&head[..], [] | [1, ..] | b"HXPF" | b"HXTL" | b"HXSP" | b"HXRP");
    ensure!(is_proof, "{} exists and is not a proof: give --proof another name", file.display());
    Ok(())
}

pub fn write(file: &Path, proof: &[u8]) -> Result<()> {
    check(file)?;
    fs::write(file, proof).with_context(|| format!("cannot write {}", file.display()))
}

//! The compiler's settings, read from `foundry.toml` so that forge tests the bytecode that ships.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use foundry_compilers::artifacts::{BytecodeHash, EvmVersion, Settings, SettingsMetadata};
use serde::Deserialize;

#[derive(Deserialize)]
struct Config {
    profile: Profiles,
}

#[derive(Deserialize)]
struct Profiles {
    default: Profile,
}

/// The keys of `[profile.default]` that decide the bytecode.
#[derive(Deserialize)]
pub struct Profile {
    pub src: PathBuf,
    pub libs: Vec<PathBuf>,
    pub remappings: Vec<String>,
    pub solc: PathBuf,
    evm_version: String,
    optimizer: bool,
    optimizer_runs: usize,
    #[serde(default)]
    via_ir: bool,
    bytecode_hash: String,
    cbor_metadata: bool,
}

impl Profile {
    pub fn read(root: &Path) -> Result<Self> {
        let text = fs::read_to_string(root.join("foundry.toml")).context("cannot read foundry.toml")?;
        let config: Config = toml::from_str(&text).context("cannot parse foundry.toml")?;
        Ok(config.profile.default)
    }

    pub fn settings(&self) -> Result<Settings> {
        let evm_version: EvmVersion = self.evm_version.parse().map_err(anyhow::Error::msg)?;
        let hash: BytecodeHash = self.bytecode_hash.parse().map_err(anyhow::Error::msg)?;
        let mut settings = Settings {
            evm_version: Some(evm_version),
            via_ir: Some(self.via_ir),
            metadata: Some(SettingsMetadata::new(hash, self.cbor_metadata)),
            ..Settings::default()
        };
        settings.optimizer.enabled = Some(self.optimizer);
        settings.optimizer.runs = Some(self.optimizer_runs);
        Ok(settings)
    }
}

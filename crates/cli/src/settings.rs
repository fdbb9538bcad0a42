//! Settings: a flag beats an environment variable, which beats `config.toml` in the home.

use std::path::PathBuf;
use std::{fs, io};

use anyhow::{Context, Result};
use hexaproof::Client;
use serde::Deserialize;

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Settings {
    /// The folder for blocks, keys and the embedded chain [default: the platform's data directory]
    #[arg(long, global = true, env = "HEXAPROOF_HOME", value_name = "DIR")]
    home: Option<PathBuf>,
    /// The account that sends transactions [default: default]
    #[arg(long, global = true, env = "HEXAPROOF_ACCOUNT", value_name = "NAME")]
    account: Option<String>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    account: Option<String>,
}

impl Settings {
    pub fn client(&self) -> Result<Client> {
        let default_home = || Some(dirs::data_dir()?.join("hexaproof"));
        let home =
            self.home.clone().or_else(default_home).context("this platform has no data directory: give --home")?;
        let file = home.join("config.toml");
        let config: Config = match fs::read_to_string(&file) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                Ok(Config::default())
            }
            Err(error) => Err(anyhow::Error::from(error)),
            Ok(text) => toml::from_str(&text).map_err(anyhow::Error::from),
        }
        .with_context(|| format!("cannot read {}", file.display()))?;
        let client = crate::progress::shown(Client::open(&home)?);
        Ok(self.account.clone().or(config.account).into_iter().fold(client, Client::with_account))
    }
}

//! Settings: a flag beats an environment variable, which beats `config.toml` in the home.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;
use std::{fs, io};

use anyhow::{Context, Result, anyhow};
use hexaproof::{Address, Client, Network};
use serde::Deserialize;

use crate::signer::SignerOptions;
use crate::value;

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Settings {
    /// The folder for blocks, keys and the embedded chain [default: the platform's data directory]
    #[arg(long, global = true, env = "HEXAPROOF_HOME", value_name = "DIR")]
    home: Option<PathBuf>,
    /// An Ethereum node's JSON-RPC, which is trusted [default: the embedded chain]
    #[arg(long, global = true, env = "HEXAPROOF_RPC", hide_env_values = true, value_name = "URL")]
    rpc: Option<String>,
    /// The registry [default: what `deploy` recorded for this chain]
    #[arg(long, global = true, env = "HEXAPROOF_REGISTRY", value_name = "ADDRESS", value_parser = registry)]
    registry: Option<String>,
    /// Kubo's RPC API, to pin and read blocks [default: blocks stay in the home]
    #[arg(long, global = true, env = "HEXAPROOF_IPFS", hide_env_values = true, value_name = "URL")]
    ipfs: Option<String>,
    /// A trustless IPFS gateway to read blocks from; give several to have others to fall back on
    #[arg(
        long,
        global = true,
        env = "HEXAPROOF_GATEWAY",
        hide_env_values = true,
        value_name = "URL",
        value_delimiter = ','
    )]
    gateway: Vec<String>,
    /// How long to wait for one block from IPFS [default: 30s]
    #[arg(long, global = true, env = "HEXAPROOF_IPFS_TIMEOUT", value_name = "TIME", value_parser = value::duration)]
    ipfs_timeout: Option<Duration>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(flatten)]
    signer: SignerOptions,
    /// How many blocks must hold or follow a transaction [default: 1 on a local chain, else 3]
    #[arg(long, global = true, env = "HEXAPROOF_CONFIRMATIONS", value_name = "N", hide_short_help = true)]
    confirmations: Option<NonZeroU64>,
    /// How long to wait for them [default: 10m]
    #[arg(long, global = true, env = "HEXAPROOF_TX_TIMEOUT", value_name = "TIME", value_parser = value::duration, hide_short_help = true)]
    tx_timeout: Option<Duration>,
    /// The most to pay for a unit of gas [default: three times the first offer]
    #[arg(long, global = true, env = "HEXAPROOF_MAX_FEE", value_name = "GWEI", value_parser = value::gwei, hide_short_help = true)]
    max_fee: Option<u128>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    rpc: Option<String>,
    registry: Option<String>,
    ipfs: Option<String>,
    gateway: Option<toml::Value>,
    ipfs_timeout: Option<toml::Value>,
    pub account: Option<String>,
    pub keystore: Option<PathBuf>,
    pub password_file: Option<PathBuf>,
    confirmations: Option<NonZeroU64>,
    tx_timeout: Option<toml::Value>,
    max_fee: Option<toml::Value>,
}

fn registry(text: &str) -> Result<String, String> {
    (!text.is_empty()).then(|| value::address(text)).transpose().map(|_| text.to_owned())
}

/// An empty value stands for the default, so that a flag or a variable can undo the file.
fn text(given: &Option<String>, configured: &Option<String>) -> Option<String> {
    given.as_ref().or(configured.as_ref()).filter(|text| !text.is_empty()).cloned()
}

/// A value of the file, which may be a number or what the flag takes.
fn configured<T>(key: &str, value: &Option<toml::Value>, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>> {
    let parse = |value: &toml::Value| match value {
        toml::Value::Integer(number) => parse(&number.to_string()),
        toml::Value::Float(number) => parse(&number.to_string()),
        other => parse(other.as_str().unwrap_or_default()),
    };
    value.as_ref().map(parse).transpose().map_err(|error| anyhow!("cannot use {key} in config.toml: {error}"))
}

/// The parser's own message would repeat the line, which may hold a key.
fn without_the_line(text: &str, error: &toml::de::Error) -> anyhow::Error {
    let line = text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count() + 1;
    anyhow!("line {line}: {}", error.message())
}

impl Settings {
    fn load(&self) -> Result<(PathBuf, Config)> {
        let home = self.home()?;
        let file = home.join("config.toml");
        let config = match fs::read_to_string(&file) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                Ok(Config::default())
            }
            Err(error) => Err(anyhow::Error::from(error)),
            Ok(text) => toml::from_str(&text).map_err(|error| without_the_line(&text, &error)),
        };
        Ok((home, config.with_context(|| format!("cannot read {}", file.display()))?))
    }

    fn network(&self, config: &Config) -> Result<Network> {
        let mut network = Network::default();
        network.rpc = text(&self.rpc, &config.rpc);
        network.registry =
            configured("registry", &text(&self.registry, &config.registry).map(Into::into), value::address)?;
        network.ipfs = text(&self.ipfs, &config.ipfs);
        network.gateways = match &config.gateway {
            Some(toml::Value::String(one)) if self.gateway.is_empty() => vec![one.clone()],
            Some(list) if self.gateway.is_empty() => {
                list.clone().try_into().ok().context("gateway in config.toml is a URL or a list of URLs")?
            }
            _ => self.gateway.clone(),
        };
        network.gateways.retain(|url| !url.is_empty());
        network.ipfs_timeout = (self.ipfs_timeout)
            .or(configured("ipfs_timeout", &config.ipfs_timeout, value::duration)?)
            .unwrap_or(network.ipfs_timeout);
        network.transaction_timeout = (self.tx_timeout)
            .or(configured("tx_timeout", &config.tx_timeout, value::duration)?)
            .unwrap_or(network.transaction_timeout);
        network.confirmations = self.confirmations.or(config.confirmations);
        network.max_fee = self.max_fee.or(configured("max_fee", &config.max_fee, value::gwei)?);
        network.notify = std::sync::Arc::new(|sentence| crate::output::note(sentence));
        Ok(network)
    }

    /// The home's folder. This does not open it.
    pub fn home(&self) -> Result<PathBuf> {
        let default_home = || Some(dirs::data_dir()?.join("hexaproof"));
        self.home.clone().or_else(default_home).context("this platform has no data directory: give --home")
    }

    /// The registry that the user has set, if any. This opens no home.
    pub fn registry(&self) -> Result<Option<Address>> {
        Ok(self.home_and_network()?.1.registry)
    }

    /// The home's folder, and the servers that it uses. This opens no home.
    pub fn home_and_network(&self) -> Result<(PathBuf, Network)> {
        let (home, config) = self.load()?;
        Ok((home, self.network(&config)?))
    }

    /// Whether the chain is the file in the home.
    pub fn is_chain_embedded(&self) -> Result<bool> {
        Ok(self.home_and_network()?.1.rpc.is_none())
    }

    /// A client for reading. It needs no key, and so asks for no password.
    pub fn client(&self) -> Result<Client> {
        let (home, network) = self.home_and_network()?;
        Ok(crate::progress::shown(Client::connect(home, &network)?))
    }

    /// A client for other people's requests.
    pub fn serving_client(&self) -> Result<Client> {
        let (home, mut network) = self.home_and_network()?;
        network.fetch_unregistered = false;
        Ok(Client::connect(home, &network)?)
    }

    /// A client for sending transactions.
    pub fn signing_client(&self) -> Result<Client> {
        let (home, config) = self.load()?;
        self.signer.apply(self.client()?, &home, &config, text(&self.rpc, &config.rpc).is_some())
    }
}

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use hexaproof::{Address, Root};
use serde_json::json;

use crate::settings::Settings;
use crate::{output, value};

/// Hold one share of the keys of spaces, and give tokens and decryptions to those who have a grant
#[derive(clap::Args)]
pub struct Custodian {
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7879")]
    listen: String,
    /// The folder for its key and its records [default: custodians/PORT in the home]
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
    /// Serve only the spaces that this account founds; give several for more [default: anyone's]
    #[arg(long, value_name = "ADDRESS", value_parser = value::address)]
    founder: Vec<Address>,
    /// Refuse every request while the chain's newest block is older than this [default: 15m, or none on a development chain]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    max_age: Option<Duration>,
}

impl Custodian {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let listener = crate::options::listen(&self.listen)?;
        let address = listener.local_addr()?;
        let folder = self.dir.unwrap_or(settings.home()?.join("custodians").join(address.port().to_string()));
        let age = if folder.join("key").exists() { "" } else { "new " };
        let custodian =
            hexaproof::private::Custodian::open(&settings.serving_client()?, &folder)?.only_for(self.founder);
        let custodian = self.max_age.into_iter().fold(custodian, hexaproof::private::Custodian::max_age);
        let url = format!("http://{address}");
        let key = Root(custodian.key()).to_string();
        output::note(format!("Its {age}key is {key}, and is kept in {}.", folder.display()));
        output::either(settings.json, &json!({ "url": url, "key": key }), format!("Listening on {url}"))?;
        Ok(hexaproof_server::serve_custodian(custodian, listener)?)
    }
}

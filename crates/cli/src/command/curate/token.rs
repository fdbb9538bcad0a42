use anyhow::Result;
use hexaproof::{Address, Amount};
use serde_json::json;

use super::created;
use crate::output::{self, printable};
use crate::settings::Settings;
use crate::value;

#[derive(clap::Subcommand)]
pub enum Token {
    /// Make an ERC-20 token of fixed supply, all of which this account gets, and print its address
    Create {
        /// The token's symbol
        symbol: String,
        /// The total number of tokens
        #[arg(long, value_name = "N", default_value = "1000000")]
        supply: Amount,
    },
    /// Send tokens, and show what this account has left
    Send {
        /// The token's address
        #[arg(value_parser = value::address)]
        token: Address,
        /// Who gets them
        #[arg(value_parser = value::address)]
        to: Address,
        /// How many
        tokens: Amount,
    },
    /// Show how many tokens an account has
    Balance {
        /// The token's address
        #[arg(value_parser = value::address)]
        token: Address,
        /// Whose [default: this account's]
        #[arg(value_parser = value::address)]
        of: Option<Address>,
    },
}

impl Token {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = if matches!(self, Self::Balance { of: Some(_), .. }) {
            settings.client()
        } else {
            settings.signing_client()
        }?;
        let curation = client.curation();
        let (token, of) = match self {
            Self::Create { symbol, supply } => {
                return created("token", curation.create_token(&symbol, supply)?, settings);
            }
            Self::Send { token, to, tokens } => curation.send_tokens(token, to, tokens).map(|()| (token, None))?,
            Self::Balance { token, of } => (token, of),
        };
        let (token, balance) = curation.token_balance(token, of.map_or_else(|| client.address(), Ok)?)?;
        let text = format!("{balance} {}", printable(&token.symbol));
        output::either(settings.json, &json!({ "balance": balance.to_string(), "symbol": token.symbol }), text)
    }
}

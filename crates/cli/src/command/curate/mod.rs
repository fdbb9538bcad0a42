//! `curate` and its subcommands.

mod list;
mod market;
mod reputation;
mod rules;
mod tcr;
mod token;

use std::time::{Duration, SystemTime};

use anyhow::Result;
use hexaproof::Amount;
use hexaproof::curation::{Action, Deployed, Due, MarketTerms};
use serde_json::{Value, json};

pub use self::list::list_fields;
pub use self::market::verdict_fields;
use crate::command::deploy::report_service;
use crate::record::{self, text};
use crate::settings::Settings;
use crate::{output, value};

/// Keep lists of graphs that are worth reading, and bet on whether a version is malformed
#[derive(clap::Subcommand)]
pub enum Curate {
    /// Lists that one curator keeps, by hand or by rule
    #[command(subcommand)]
    List(list::List),
    /// Lists of the graphs that people with a reputation vote for
    #[command(subcommand)]
    Reputation(reputation::Reputation),
    /// Token-curated registries
    #[command(subcommand)]
    Tcr(tcr::Tcr),
    /// Bets on whether a version is malformed
    #[command(subcommand)]
    Market(market::Market),
    /// Show what is due from this account, and when
    Status,
    /// Deploy the curation contracts, once for a registry; the embedded chain does it on first use
    Deploy(Deploy),
    /// Move a local chain's clock forward for good, to try out what takes days
    SkipTime {
        /// How far, as in 3d or 12h
        #[arg(value_parser = value::duration)]
        by: Duration,
    },
}

#[derive(clap::Args)]
pub struct Deploy {
    /// In the market, from a claim until betting closes [default: 3d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    betting_period: Option<Duration>,
    /// From then until pages can no longer be demanded [default: 3d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    evidence_period: Option<Duration>,
    /// The time to open a page [default: 2d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    response_period: Option<Duration>,
    /// The least bet [default: 0.01]
    #[arg(long, value_name = "ETHER")]
    minimum_stake: Option<Amount>,
    /// The bond for demanding a page, which is returned if the demand goes unanswered [default: 0.01]
    #[arg(long, value_name = "ETHER")]
    bond: Option<Amount>,
}

fn when(time: Option<SystemTime>) -> Value {
    text(time.map(value::show_time))
}

/// Prints the address of something new, alone on standard output.
fn created(what: &'static str, address: hexaproof::Address, settings: &Settings) -> Result<()> {
    output::either(settings.json, &json!({ what: address.to_string() }), address.to_string())
}

impl Curate {
    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::List(command) => command.run(settings),
            Self::Reputation(command) => command.run(settings),
            Self::Tcr(command) => command.run(settings),
            Self::Market(command) => command.run(settings),
            Self::Status => status(settings),
            Self::Deploy(options) => options.run(settings),
            Self::SkipTime { by } => {
                let client = settings.client()?;
                client.curation().skip_time(by)?;
                let now = value::show_time(client.curation().now()?);
                output::either(settings.json, &json!({ "time": now }), format!("On this chain it is now {now}."))
            }
        }
    }
}

impl Deploy {
    fn run(self, settings: &Settings) -> Result<()> {
        let mut terms = MarketTerms::default();
        terms.betting_period = self.betting_period.unwrap_or(terms.betting_period);
        terms.evidence_period = self.evidence_period.unwrap_or(terms.evidence_period);
        terms.response_period = self.response_period.unwrap_or(terms.response_period);
        terms.minimum_stake = self.minimum_stake.unwrap_or(terms.minimum_stake);
        terms.bond = self.bond.unwrap_or(terms.bond);
        let Deployed { service, market, .. } = settings.signing_client()?.curation().set_up(terms)?;
        report_service(service, vec![("market", text(Some(market)))], settings)
    }
}

fn command_for(due: &Due) -> String {
    let (verb, rest) = match due.action {
        Action::Vote => ("vote", "keep|remove --tokens N"),
        Action::Reveal => ("reveal", ""),
        Action::Advance => ("advance", ""),
        Action::Bet => ("bet", "valid ETHER"),
        Action::ProveFault => ("prove", ""),
        Action::Demand => ("demand", "--tree T --rank N"),
        Action::Open => ("open", ""),
        Action::Settle => ("settle", ""),
        Action::Recheck => {
            return "hexaproof curate status  # the registry could not be read, so more may be due".into();
        }
        _ => ("collect", ""),
    };
    let (group, list) = due.list.map_or(("market", String::new()), |list| ("tcr", list.to_string()));
    let words = ["hexaproof curate", group, verb, &list, due.subject.as_deref().unwrap_or_default(), rest];
    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn status(settings: &Settings) -> Result<()> {
    let client = settings.signing_client()?;
    let fields = |due: Due| {
        vec![
            (
                "from",
                if settings.json { when(due.from) } else { json!(due.from.map_or("now".to_owned(), value::show_time)) },
            ),
            ("until", when(due.until)),
            ("command", json!(command_for(&due))),
            ("list", text(due.list)),
            ("subject", json!(due.subject)),
        ]
    };
    let all = client.curation().status()?.into_iter().map(fields);
    record::print_all(all, &["from", "until", "command"], "Nothing is due from this account.", settings.json)
}

//! The commands for the owner of a private graph.

use std::time::SystemTime;

use anyhow::Result;
use hexaproof::private::{LogEntry, Terms};
use hexaproof::{Address, Syntax};
use serde_json::json;

use crate::command::publish::report;
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::{output, value};

#[derive(clap::Subcommand)]
pub enum Graph {
    /// Let an account ask your private graph, in place of any grant before
    Grant {
        /// The graph's name
        name: String,
        /// The account
        #[arg(value_parser = value::address)]
        address: Address,
        /// When the grant expires; a date includes its day, in UTC [default: never]
        #[arg(long, value_name = "TIME", value_parser = value::end_time)]
        until: Option<SystemTime>,
        /// How many tokens and decryptions it is for, together
        #[arg(long, value_name = "N", default_value_t = Terms::default().quota)]
        quota: u64,
        /// Allow look-ups by prefix too, of which one can open every row
        #[arg(long)]
        prefixes: bool,
    },
    /// End a grant
    Revoke {
        /// The graph's name
        name: String,
        /// The account
        #[arg(value_parser = value::address)]
        address: Address,
    },
    /// List a private graph's grants
    Grants {
        /// The graph's name
        name: String,
    },
    /// Encrypt your graph with new keys, so that no token from before opens anything in it
    Rekey {
        /// The graph's name
        name: String,
    },
    /// Show who has asked the custodians about your graph, and how much
    Log {
        /// The graph's name
        name: String,
        /// How many entries of each custodian
        #[arg(long, value_name = "N", default_value_t = 1000)]
        last: usize,
    },
    /// Decrypt all of your graph, which takes only your key and the blocks
    Export {
        /// NAME or NAME:VERSION
        #[arg(value_parser = super::version)]
        graph: (String, Option<u64>),
        /// nq, trig, ttl, nt, rdf or jsonld [default: nq]
        #[arg(long)]
        format: Option<Syntax>,
    },
}

fn grant_fields(user: Address, terms: Terms) -> Fields {
    vec![
        ("user", json!(user.to_string())),
        ("until", text(terms.until.map(value::show_time))),
        ("quota", json!(terms.quota)),
        ("prefixes", json!(terms.prefixes)),
    ]
}

const LOG_COLUMNS: [&str; 8] = ["time", "custodian", "user", "tokens", "prefixes", "decryptions", "tags", "refusal"];

fn entry_fields(entry: LogEntry) -> Fields {
    let LogEntry { time, custodian, user, tokens, prefixes, decryptions, tags, refusal, .. } = entry;
    let time = json!(value::show_time(time));
    let user = json!(user.to_string());
    let values =
        [time, json!(custodian), user, json!(tokens), json!(prefixes), json!(decryptions), json!(tags), text(refusal)];
    LOG_COLUMNS.into_iter().zip(values).collect()
}

impl Graph {
    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Grant { name, address, until, quota, prefixes } => {
                let mut terms = Terms::default();
                (terms.until, terms.quota, terms.prefixes) = (until, quota, prefixes);
                settings.signing_client()?.private_graph(&name).grant(address, terms)?;
                record::print([vec![("graph", json!(name))], grant_fields(address, terms)].concat(), settings.json)
            }
            Self::Revoke { name, address } => {
                settings.signing_client()?.private_graph(&name).revoke(address)?;
                let sentence = format!(
                    "Revoked. The tokens that {address} has kept open rows until `hexaproof space rekey {name}`."
                );
                output::either(settings.json, &json!({ "graph": name, "revoked": address.to_string() }), sentence)
            }
            Self::Grants { name } => {
                let grants = settings.client()?.private_graph(&name).grants()?;
                let grants = grants.into_iter().map(|grant| grant_fields(grant.user, grant.terms));
                record::print_all(grants, &["user", "until", "quota", "prefixes"], "Nobody has a grant.", settings.json)
            }
            Self::Rekey { name } => report(&settings.signing_client()?.private_graph(&name).rekey()?, settings),
            Self::Log { name, last } => {
                let log = settings.signing_client()?.private_graph(&name).log(last)?;
                log.faults.iter().for_each(|fault| output::note(format!("Warning: {fault}")));
                record::print_all(
                    log.entries.into_iter().map(entry_fields),
                    &LOG_COLUMNS,
                    "Nobody has asked.",
                    settings.json,
                )
            }
            Self::Export { graph: (name, version), format } => {
                let syntax = format.unwrap_or(if settings.json { Syntax::JsonLd } else { Syntax::NQuads });
                Ok(settings.signing_client()?.private_graph(&name).export(version, syntax, output::stdout())?)
            }
        }
    }
}

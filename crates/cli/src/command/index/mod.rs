//! `index` and its subcommands.

mod audit;
mod build;
mod deploy;
mod status;

use anyhow::Result;
use hexaproof::Address;
use serde_json::{Value, json};

use self::audit::{Audit, audited};
use self::build::{Building, Follow, signed};
use self::status::status;
use crate::settings::Settings;
use crate::value::counted;
use crate::{output, value};

/// Build and audit the index that lets a query of all graphs read only those that can match
#[derive(clap::Subcommand)]
pub enum Index {
    /// Bring the index up to date and sign it; on the embedded chain that anchors an epoch, with no set-up
    Build(Building),
    /// Keep the index current as an auditor, and answer demands for its nodes
    Follow(Follow),
    /// Rebuild an epoch, and convict it if it is false; the exit code is 1 unless it is true
    Audit(Audit),
    /// Show the auditors, the epoch that queries use and how far it lags
    Status,
    /// Deploy the auditors' contract, once for a registry
    Deploy(deploy::Deploy),
    /// Take this account's seat, for the stake
    Join,
    /// Give up this account's seat; the stake stays at risk for the delay
    Leave,
    /// Take what this account has earned, with its stake if that is free
    Collect,
    /// As the registry's upgrader, give an account a seat, which opens after the delay
    Admit {
        #[arg(value_name = "ADDRESS", value_parser = value::address)]
        auditor: Address,
    },
    /// As the registry's upgrader, change how many signatures an epoch needs, after the delay
    Threshold { signatures: u16 },
}

impl Index {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let only_reads = matches!(self, Self::Status | Self::Audit(Audit { dry_run: true, .. }));
        let client = if only_reads { settings.client() } else { settings.signing_client() }?;
        let (index, say) = (client.index(), |value: Value, words: String| output::either(settings.json, &value, words));
        match self {
            Self::Build(building) => {
                let (value, words) = signed(&building.index(&client).build()?);
                say(value, words)
            }
            Self::Follow(follow) => follow.run(&client, settings.json),
            Self::Audit(audit) => {
                audited(audit.reading.index(&client).audit(audit.epoch, !audit.dry_run)?, settings.json)
            }
            Self::Status => status(&client, settings.json),
            Self::Deploy(options) => options.run(&client, settings),
            Self::Join => {
                let stake = index.join()?;
                say(json!({ "stake": stake.to_string() }), format!("Joined, with a stake of {stake} ether."))
            }
            Self::Leave => {
                index.leave()?;
                say(
                    json!({ "left": true }),
                    "Left. Keep `index follow` running until the stake is free: it answers demands.".into(),
                )
            }
            Self::Collect => {
                let amount = index.collect()?;
                say(json!({ "collected": amount.to_string() }), format!("Collected {amount} ether."))
            }
            Self::Admit { auditor } => {
                index.admit(auditor)?;
                say(json!({ "admitted": auditor.to_string() }), format!("{auditor} may join after the delay."))
            }
            Self::Threshold { signatures } => {
                index.schedule_threshold(signatures)?;
                let words = format!("After the delay an epoch needs {}.", counted(signatures.into(), "signature"));
                say(json!({ "threshold": signatures }), words)
            }
        }
    }
}

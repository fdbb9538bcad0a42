//! `index audit`.

use anyhow::{Result, ensure};
use hexaproof::index::{Audited, Falsehood, Outcome};
use serde_json::{Value, json};

use super::build::Reading;
use crate::output;
use crate::record::text;
use crate::value::{counted, show_time};

#[derive(clap::Args)]
pub struct Audit {
    /// The epoch's number [default: the last]
    pub(super) epoch: Option<u64>,
    /// Only report: send no fraud proof and no demand
    #[arg(long)]
    pub(super) dry_run: bool,
    #[command(flatten)]
    pub(super) reading: Reading,
}

pub(super) fn audited(audited: Audited, as_json: bool) -> Result<()> {
    let epoch = audited.epoch;
    let is_true = matches!(audited.outcome, Outcome::True) && audited.unchecked.is_empty();
    let (value, words) = verdict(audited);
    output::either(as_json, &value, words)?;
    ensure!(is_true, "epoch {epoch} did not pass the audit");
    Ok(())
}

/// Warns of what was not checked, and gives the report.
pub(super) fn verdict(Audited { epoch, outcome, unchecked, foreign_setup, .. }: Audited) -> (Value, String) {
    unchecked.iter().for_each(|error| output::note(format!("Unchecked: {error}")));
    if let Some(setup) = foreign_setup {
        output::note(format!(
            "Note: this home has not imported the setup {setup}, and cannot tell who may know its secret."
        ));
    }
    let mut value = json!({ "epoch": epoch, "unchecked": unchecked.len(), "foreign_setup": text(foreign_setup) });
    let (verdict, words) = match &outcome {
        Outcome::False { falsehood, gas_used, .. } => {
            (value["fault"], value["gas_used"]) = (json!(falsehood.to_string()), json!(gas_used));
            let sent = match falsehood {
                Falsehood::Setup(_) | Falsehood::Accumulator(_) => {
                    " No contract can check that, so it stands: do not use --succinct."
                }
                _ if gas_used.is_some() => " It is void now, and its signers are slashed.",
                _ => "",
            };
            ("false", format!("Epoch {epoch} is false: {falsehood}.{sent}"))
        }
        Outcome::Withheld { nodes, until, .. } => {
            value["until"] = text(until.map(show_time));
            let next =
                until.map(|until| format!(" Audit it again when they are produced, or from {}.", show_time(until)));
            (
                "withheld",
                format!("Epoch {epoch} withholds {}.{}", counted(*nodes as u64, "node"), next.unwrap_or_default()),
            )
        }
        Outcome::Misplaced => {
            ("misplaced", format!("Epoch {epoch} has the true root and a false CID, so clients cannot use it."))
        }
        Outcome::True if unchecked.is_empty() => ("true", format!("Epoch {epoch} is true.")),
        _ => ("unchecked", format!("Epoch {epoch} is true of what could be read.")),
    };
    value["verdict"] = json!(verdict);
    (value, words)
}

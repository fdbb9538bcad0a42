//! `upgrade`.

use anyhow::{Result, bail};
use hexaproof::upgrade::{self, Stage};
use serde_json::json;

use crate::output;
use crate::record::text;
use crate::settings::Settings;
use crate::value::show_time;

pub fn run(settings: &Settings) -> Result<()> {
    let client = settings.signing_client()?;
    let (value, words) = match upgrade::advance(&client)? {
        Stage::Current => (json!({ "stage": "current" }), "The registry has the present contracts.".to_owned()),
        Stage::Announced { ready, .. } => {
            let ready = show_time(ready);
            let words = format!("The upgrade is announced. Run `hexaproof upgrade` again from {ready}.");
            (json!({ "stage": "announced", "ready": ready }), words)
        }
        Stage::Done { auditors, market, .. } => {
            let value = json!({ "stage": "done", "auditors": text(auditors), "market": text(market) });
            let next =
                " Each auditor should now run `hexaproof index join`, and withdraw its stake from the old contract.";
            (value, format!("The registry is upgraded.{}", if auditors.is_some() { next } else { "" }))
        }
        Stage::ForUpgrader { upgrader, calldata, .. } => {
            let registry = client.registry()?;
            let calldata = format!("0x{}", hex::encode(calldata));
            let words = format!("The upgrader, {upgrader}, must now send this call to {registry}:\n{calldata}");
            let value = json!({
                "stage": "for-upgrader", "upgrader": upgrader.to_string(), "to": registry.to_string(), "calldata": calldata,
            });
            (value, words)
        }
        other => bail!("the upgrade has reached a stage that this command does not know: {other:?}"),
    };
    output::either(settings.json, &value, words)
}

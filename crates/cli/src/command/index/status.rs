//! `index status`.

use anyhow::Result;
use hexaproof::Client;
use hexaproof::index::SeatState;
use serde_json::{Value, json};

use super::build::{described, in_words};
use crate::output;
use crate::record::{self, text};
use crate::value::show_time;

pub(super) fn status(client: &Client, as_json: bool) -> Result<()> {
    let status = client.index().status()?;
    let epoch = status.epoch.as_ref();
    let terms = status.terms;
    let skipped =
        epoch.and_then(|epoch| epoch.skipped.as_ref().map_err(|error| output::note(format!("Warning: {error}"))).ok());
    let list = |items: Vec<Value>, line: &dyn Fn(&Value) -> String| match as_json {
        true => json!(items),
        false => text(Some(Vec::from_iter(items.iter().map(line)).join(", ")).filter(|joined| !joined.is_empty())),
    };
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let seats = status.seats.iter().map(|seat| {
        let (state, from) = match seat.state {
            SeatState::Admitted(opens) => ("admitted", Some(opens)),
            SeatState::Left(free) => ("left", Some(free)),
            SeatState::Slashed => ("slashed", None),
            _ => ("active", None),
        };
        let auditor = seat.auditor.to_string();
        let stake = seat.stake.to_string();
        json!({ "address": auditor, "state": state, "from": from.map(show_time), "stake": stake })
    });
    let demands = status
        .demands
        .iter()
        .map(|due| json!({ "id": due.id, "epoch": due.epoch, "deadline": show_time(due.deadline) }));
    let signers = epoch.iter().flat_map(|epoch| &epoch.signers).map(|signer| json!(signer.to_string()));
    let accumulators = epoch.and_then(|epoch| epoch.accumulators);
    let fields = vec![
        ("epoch", json!(epoch.map(|epoch| epoch.number))),
        ("position", json!(epoch.map(|epoch| epoch.position))),
        ("lag", json!(status.lag)),
        ("root", text(epoch.map(|epoch| epoch.root))),
        ("cid", text(epoch.and_then(|epoch| epoch.cid))),
        ("signers", list(signers.collect(), &word)),
        ("skipped", skipped.map_or(Value::Null, |names| list(names.iter().map(|name| json!(name)).collect(), &word))),
        ("accumulators", if as_json { described(accumulators) } else { text(accumulators.map(in_words)) }),
        ("epochs", json!(status.epochs)),
        ("contract", text(Some(status.contract))),
        ("threshold", json!(status.threshold)),
        ("auditors", list(seats.collect(), &|seat| format!("{} ({})", word(&seat["address"]), word(&seat["state"])))),
        ("demands", list(demands.collect(), &|due| format!("{} (until {})", due["id"], word(&due["deadline"])))),
        ("stake", text(Some(terms.stake))),
        ("bond", text(Some(terms.bond))),
        ("response_seconds", json!(terms.response_period.as_secs())),
        ("delay_seconds", json!(terms.delay.as_secs())),
    ];
    record::print(fields, as_json)
}

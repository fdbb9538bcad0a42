//! The outcome of answering a query or checking a proof, in the form that is sent to the explorer's web page.

use std::time::SystemTime;

use hexaproof::{Anchor, Answer, Basis, Client, Error, Results, Unchecked};
use serde_json::{Value, json};

use super::terms::Room;
use crate::problem::{Problem, unnamed};

/// The most answers of a timeline that are shown.
const MAX_ANSWERS: usize = 20;
/// The most pinned versions that are looked up.
const MAX_PINNED: usize = 100;

pub(super) fn seconds(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

pub(super) fn verified(client: &Client, answers: &[Answer]) -> Value {
    let shown = &answers[..answers.len().min(MAX_ANSWERS)];
    let shown = Value::from_iter(shown.iter().map(|one| answer(client, one, &mut Room::among(shown.len()))));
    json!({ "outcome": "verified", "answers": shown, "total": answers.len() })
}

/// The failures that the page shows in ways of their own. Any other is a problem, as on the other routes.
pub(super) fn refused(error: Error) -> Result<Value, Problem> {
    if let Error::Syntax { line, column, message, .. } = &error {
        return Ok(json!({ "outcome": "syntax", "line": line, "column": column, "message": message }));
    }
    let is_rejected = error.is_rejection();
    match Problem::from(error) {
        problem if is_rejected => Ok(json!({ "outcome": "rejected", "reason": problem.into_reason() })),
        problem => Err(problem),
    }
}

fn anchor(anchor: &Anchor) -> Value {
    json!({ "name": anchor.name, "version": anchor.version, "root": anchor.root.to_string() })
}

fn results(results: &Results, room: &mut Room) -> Value {
    match results {
        Results::Boolean(value) => json!({ "form": "boolean", "value": value }),
        Results::Solutions(rows) => json!({
            "form": "rows",
            "columns": Value::from_iter(rows.variables().iter().map(|variable| variable.as_str())),
            "rows": Value::from_iter(rows.iter().map_while(|row| room.row(row.values()))),
            "total": rows.iter().len(),
        }),
        Results::Graph(triples) => {
            let rows = triples.iter().map(|triple| [triple.subject.into(), triple.predicate.into(), triple.object]);
            json!({
                "form": "triples",
                "columns": ["subject", "predicate", "object"],
                "rows": Value::from_iter(rows.map_while(|row| room.row(row.map(Some)))),
                "total": triples.iter().count(),
            })
        }
    }
}

/// The current versions of the graphs that the question pins to earlier ones. A query's text can hide that it does.
fn successors(client: &Client, answer: &Answer) -> Value {
    let pinned = answer.pinned().into_iter().filter(|pinned| pinned.version > 0);
    Value::from_iter(pinned.take(MAX_PINNED).filter_map(|pinned| {
        let latest = client.graph(&pinned.name).ok()?.latest.number;
        (latest > pinned.version).then(|| json!({ "name": pinned.name, "version": pinned.version, "latest": latest }))
    }))
}

/// The page shows the question, its time and its seed, so it tells of those in words of its own.
fn is_untold(unchecked: &&Unchecked) -> bool {
    !matches!(unchecked, Unchecked::Query | Unchecked::Graph | Unchecked::Now | Unchecked::RandomSeed)
}

fn answer(client: &Client, answer: &Answer, room: &mut Room) -> Value {
    json!({
        "results": results(answer.results(), room),
        "question": {
            "query": answer.query(),
            "graph": answer.asked_of(),
            "union": answer.is_union(),
            "base": answer.base(),
            "dataset": answer.dataset(),
            "at": answer.at().map(seconds),
            "until": answer.until().map(seconds),
            "now": answer.now().map(seconds),
        },
        "block": if let Basis::Chain { block, .. } = answer.basis() { Some(block) } else { None },
        "is_embedded": matches!(answer.basis(), Basis::Chain { hash: None, .. }),
        "unchecked": Value::from_iter(answer.unchecked().iter().filter(is_untold).map(ToString::to_string)),
        "graphs": Value::from_iter(answer.graphs().into_iter().map(anchor)),
        "epoch": answer.epoch().map(anchor),
        "accumulators": answer.accumulators().map(anchor),
        "newer_versions": Value::from_iter(answer.newer_versions().iter().map(anchor)),
        "replaced": successors(client, answer),
        "is_curated": answer.is_curated(),
        "omitted": answer.omitted(),
        "left_out": answer.skipped_occurrences(),
        "from_node": answer.node().is_some(),
        "node_faults": Value::from_iter(answer.node_faults().iter().map(unnamed)),
        "skipped_index": answer.index_fault().is_some(),
        "is_one_of_several": answer.is_one_of_several(),
        "is_random": answer.is_random(),
        "suggests_union": answer.suggests_union(),
    })
}

//! An embedding's figures in a report.

use std::time::Duration;

use hexaproof::embed::{Figures, Metrics};
use serde_json::{Value, json};

use crate::record::Fields;

pub fn rounded(number: impl Into<f64>) -> Value {
    json!((number.into() * 1e4).round() / 1e4)
}

pub fn optional(number: Option<impl Into<f64>>) -> Value {
    number.map_or(Value::Null, rounded)
}

pub fn seconds(time: Duration) -> Value {
    json!(time.as_millis() as f64 / 1e3)
}

pub fn metrics(test: Option<Metrics>) -> Fields {
    let figure = |of: fn(Metrics) -> f64| optional(test.map(of));
    vec![
        ("mrr", figure(|test| test.mrr)),
        ("hits1", figure(|test| test.hits1)),
        ("hits3", figure(|test| test.hits3)),
        ("hits10", figure(|test| test.hits10)),
    ]
}

pub fn figures(test: Figures) -> Fields {
    let tested = Some(test).filter(|test| test.triples > 0);
    let mut fields = metrics(tested.map(|test| test.both));
    fields.extend([
        ("tail_mrr", optional(tested.map(|test| test.tails.mrr))),
        ("tail_hits10", optional(tested.map(|test| test.tails.hits10))),
        ("test", json!(test.triples)),
    ]);
    fields
}

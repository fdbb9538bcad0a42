//! Reports of named values, as JSON or as text.

use std::io::Write;

use anyhow::Result;
use serde_json::{Map, Value, json};

use crate::output::{self, printable};
use crate::table;

pub type Fields = Vec<(&'static str, Value)>;

pub fn text(value: Option<impl ToString>) -> Value {
    json!(value.map(|value| value.to_string()))
}

pub fn object(fields: Fields) -> Value {
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<Map<_, _>>().into()
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Prints a JSON object, or a line for each field that has a value.
pub fn print(fields: Fields, as_json: bool) -> Result<()> {
    if as_json {
        return output::json(&object(fields));
    }
    let width = fields.iter().map(|(name, _)| name.len() + 2).fold(17, usize::max);
    let mut shown = fields.iter().filter(|(_, value)| !value.is_null());
    shown.try_for_each(|(name, value)| {
        output::line(format!("{:width$}{}", name.replace('_', " "), printable(&plain(value))))
    })
}

/// Prints a JSON array, or some of the fields as a table. `if_none` is said in place of an empty table.
pub fn print_all(records: impl Iterator<Item = Fields>, columns: &[&str], if_none: &str, as_json: bool) -> Result<()> {
    let records: Vec<_> = records.map(object).collect();
    if as_json {
        return output::json(&records.into());
    }
    if records.is_empty() {
        output::note(if_none);
        return Ok(());
    }
    let mut out = output::stdout();
    table::write(&mut out, columns, || {
        records.iter().map(|record| columns.iter().map(|column| plain(&record[column])).collect())
    })?;
    Ok(out.flush()?)
}

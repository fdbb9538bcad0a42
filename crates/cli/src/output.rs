//! Results go to standard output, and everything about them to standard error.

use std::borrow::Cow;
use std::io::{self, BufWriter, StdoutLock, Write};

use anyhow::Result;
use serde_json::Value;

use crate::progress;

pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

pub fn line(text: impl AsRef<str>) -> Result<()> {
    progress::clear();
    Ok(writeln!(io::stdout(), "{}", text.as_ref())?)
}

pub fn json(value: &Value) -> Result<()> {
    line(format!("{value:#}"))
}

/// Prints a report as JSON or as text.
pub fn either(as_json: bool, value: &Value, text: String) -> Result<()> {
    if as_json { json(value) } else { line(text) }
}

/// Writes to standard error. Text from files and proofs cannot control the terminal, and its
/// further lines are indented so that they cannot pass for lines of ours.
pub fn note(text: impl AsRef<str>) {
    progress::clear();
    let lines: Vec<_> = text.as_ref().lines().map(|line| printable(&line.replace('\t', "    ")).into_owned()).collect();
    // With standard error gone there is nobody to tell.
    _ = writeln!(io::stderr(), "{}", lines.join("\n    "));
}

/// `text` with control characters, and marks that reverse the direction of text, as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_to_show = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
    };
    if !text.contains(unsafe_to_show) {
        return text.into();
    }
    text.chars()
        .map(|c| if unsafe_to_show(c) { format!("\\u{:04X}", u32::from(c)) } else { c.to_string() })
        .collect::<String>()
        .into()
}

//! Tables for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::output::printable;

/// Columns are padded to their widest cell up to this. A longer cell is shown whole.
const MAX_WIDTH: usize = 100;

/// Writes `rows` under `header`. It goes through the rows twice, so it never holds them.
pub fn write<R: Iterator<Item = Vec<String>>>(
    out: &mut impl Write,
    header: &[impl AsRef<str>],
    rows: impl Fn() -> R,
) -> io::Result<()> {
    let header: Vec<_> = header.iter().map(|title| title.as_ref().to_owned()).collect();
    let mut widths = vec![0; header.len()];
    for row in [header.clone()].into_iter().chain(rows()) {
        widths.iter_mut().zip(&row).for_each(|(width, cell)| *width = printable(cell).width().clamp(*width, MAX_WIDTH));
    }
    let rule = widths.iter().map(|&width| "─".repeat(width)).collect();
    for row in [header, rule].into_iter().chain(rows()) {
        let padded = row
            .iter()
            .map(|cell| printable(cell))
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{:1$}  ", "", width.saturating_sub(cell.width())));
        writeln!(out, "{}", padded.collect::<String>().trim_end())?;
    }
    Ok(())
}

//! Triples of names, one on a line, with tabs between them.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::position::blame;
use crate::Error;

const MAX_LINE_BYTES: u64 = 1 << 20;
const HEADERS: [[&str; 3]; 2] = [["head", "relation", "tail"], ["subject", "predicate", "object"]];

/// The three names, or the column at which that fails and why.
fn names(line: &str) -> Result<[&str; 3], (usize, String)> {
    let line = line.trim_end();
    let fields = Vec::from_iter(line.split('\t'));
    let column = |field: usize| fields[..field].iter().map(|field| field.chars().count() + 1).sum::<usize>() + 1;
    let expected = "expected a head, a relation and a tail with tabs between them";
    if let Some(at) = line.chars().position(|c| c.is_control() && c != '\t') {
        return Err((at + 1, "a name has a control character".to_owned()));
    }
    match fields[..] {
        [head, relation, tail] => {
            let names = [head, relation, tail].map(str::trim);
            names
                .iter()
                .position(|name| name.is_empty())
                .map_or(Ok(names), |at| Err((column(at), "a name is empty".to_owned())))
        }
        [_] => Err((1, format!("{expected}, but the line has no tab"))),
        [_, _] => Err((line.chars().count() + 1, format!("{expected}, but found 2 fields"))),
        _ => Err((column(3), format!("{expected}, but found {} fields", fields.len()))),
    }
}

/// Passes each triple of `file` to `take`. Empty lines and a line of column titles are passed over.
pub fn read_tabbed(file: &Path, take: &mut dyn FnMut([&str; 3]) -> Result<(), Error>) -> Result<(), Error> {
    let name = file.display().to_string();
    let reader = File::open(file).and_then(|file| super::text(Box::new(file))).map_err(|cause| blame(&name, cause))?;
    let (mut reader, mut bytes, mut number, mut is_first) = (BufReader::new(reader), Vec::new(), 0, true);
    let fault = |line, (column, message): (usize, String)| Error::Syntax {
        file: name.clone(),
        line,
        column: column as u64,
        message,
    };
    loop {
        bytes.clear();
        match reader
            .by_ref()
            .take(MAX_LINE_BYTES + 1)
            .read_until(b'\n', &mut bytes)
            .map_err(|cause| blame(&name, cause))? as u64
        {
            0 => return Ok(()),
            1..=MAX_LINE_BYTES => {}
            _ => return Err(fault(number + 1, (1, "the line is longer than 1 MiB".to_owned()))),
        }
        for line in String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n']).split('\r') {
            number += 1;
            if line.trim().is_empty() {
                continue;
            }
            let names = names(line).map_err(|cause| fault(number, cause))?;
            let is_header =
                |titles: &[&str; 3]| titles.iter().zip(names).all(|(title, name)| title.eq_ignore_ascii_case(name));
            if !(std::mem::take(&mut is_first) && HEADERS.iter().any(is_header)) {
                take(names)?;
            }
        }
    }
}

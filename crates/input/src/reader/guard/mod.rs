//! Stops a document before a parser that has no limits of its own takes all memory for it.

mod brackets;

use std::io::{self, Read};

use hexaproof_hexastore::term::MAX_TERM_BYTES;

use self::brackets::Brackets;
use super::Reader;
use super::position::Place;
use crate::Syntax;

pub(super) const MAX_DEPTH: usize = 10_000;
/// A term takes more bytes in a file than in memory, so this only stops what is far too long.
pub(super) const MAX_TOKEN_BYTES: usize = MAX_TERM_BYTES + MAX_TERM_BYTES / 4;

pub(super) fn too_deep(limit: usize) -> String {
    format!("the nesting here is deeper than the limit of {limit}")
}

pub(super) fn check_length(bytes: usize) -> Result<(), String> {
    if bytes > MAX_TOKEN_BYTES {
        return Err(format!(
            "a term here is longer than the limit of {} MiB, or is never closed",
            MAX_TERM_BYTES >> 20
        ));
    }
    Ok(())
}

/// Turtle, TriG or JSON-LD, which fails to read where it passes a limit.
pub(super) struct Guarded {
    reader: Reader,
    brackets: Brackets,
    place: Place,
}

impl Guarded {
    pub(super) fn new(syntax: Syntax, reader: Reader) -> Self {
        Self { reader, brackets: Brackets::new(syntax == Syntax::JsonLd), place: Place::default() }
    }

    /// Whether a `{` has been read outside a token.
    pub(super) fn has_braces(&self) -> bool {
        self.brackets.has_braces
    }
}

impl Read for Guarded {
    /// Fills `buffer`, because the parsers read a long token again after each short read.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = io::copy(&mut self.reader.by_ref().take(buffer.len() as u64), &mut &mut *buffer)? as usize;
        let text = &buffer[..read];
        self.brackets.scan(text).map_err(|(at, reason)| self.place.after(&text[..at]).fault(reason))?;
        self.place = self.place.after(text);
        Ok(read)
    }
}

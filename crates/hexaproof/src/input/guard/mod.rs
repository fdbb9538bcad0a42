//! Stops a document before a parser that has no limits of its own takes all memory for it.

mod brackets;
mod xml;

use std::io::{self, Read};

use hexaproof_hexastore::term::MAX_TERM_BYTES;

use super::Reader;
use super::position::Place;
use crate::Syntax;

/// Follows a syntax far enough to hold it to the limits.
trait Scanner: Send {
    /// Takes the next bytes, which it may mend in place. A refusal has its offset among them.
    fn scan(&mut self, bytes: &mut [u8]) -> Result<(), (usize, String)>;

    /// Takes the end of the document.
    fn end(&self) -> Result<(), String> {
        Ok(())
    }
}

fn too_deep(limit: usize) -> String {
    format!("the nesting here is deeper than the limit of {limit}")
}

/// A term takes more bytes in a file than in memory, so this only stops what is far too long.
fn check_length(bytes: usize) -> Result<(), String> {
    if bytes > MAX_TERM_BYTES + MAX_TERM_BYTES / 4 {
        return Err(format!(
            "a term here is longer than the limit of {} MiB, or is never closed",
            MAX_TERM_BYTES >> 20
        ));
    }
    Ok(())
}

pub(super) fn guard(syntax: Syntax, reader: Reader) -> Reader {
    let scanner: Box<dyn Scanner> = match syntax {
        Syntax::RdfXml => Box::new(xml::Xml::default()),
        _ => Box::new(brackets::Brackets::new(syntax == Syntax::JsonLd)),
    };
    Box::new(Guarded { reader, scanner, place: Place::default() })
}

struct Guarded {
    reader: Reader,
    scanner: Box<dyn Scanner>,
    place: Place,
}

impl Read for Guarded {
    /// Fills `buffer`, because the parsers read a long token again after each short read.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = io::copy(&mut self.reader.by_ref().take(buffer.len() as u64), &mut &mut *buffer)? as usize;
        let text = &mut buffer[..read];
        self.scanner.scan(text).map_err(|(at, reason)| self.place.after(&text[..at]).fault(reason))?;
        self.place = self.place.after(text);
        if read == 0 && !buffer.is_empty() {
            self.scanner.end().map_err(|reason| self.place.fault(reason))?;
        }
        Ok(read)
    }
}

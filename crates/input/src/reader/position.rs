//! Lines and columns, for errors from readers and parsers that do not count them.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;

/// How much text is kept behind the reader. Parsers read less than this ahead.
const WINDOW: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    offset: u64,
    line: u64,
    column: u64,
}

/// An error of a reader that knows where in the text it is.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
struct Fault(Place, String);

/// The error for a failure to read `file`.
pub(super) fn blame(file: &str, cause: io::Error) -> Error {
    // A parser may have wrapped it again.
    let mut inner = cause.get_ref().map(|inner| inner as &(dyn std::error::Error + 'static));
    while let Some(error) = inner {
        if let Some(Fault(place, message)) = error.downcast_ref() {
            return Error::Syntax {
                file: file.to_owned(),
                line: place.line + 1,
                column: place.column + 1,
                message: message.clone(),
            };
        }
        inner = error.source();
    }
    Error::Read { file: file.to_owned(), cause }
}

impl Place {
    pub(super) fn fault(self, message: String) -> io::Error {
        io::Error::other(Fault(self, message))
    }

    /// The start of the line that is `lines` further down, or if that is none, this place.
    pub(super) fn below(self, lines: usize) -> Self {
        if lines == 0 { self } else { Self { line: self.line + lines as u64, column: 0, ..self } }
    }

    pub(super) fn after(self, text: &[u8]) -> Self {
        let last_line = memchr::memrchr(b'\n', text).map(|at| &text[at + 1..]);
        let characters = last_line.unwrap_or(text).iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u64;
        Self {
            offset: self.offset + text.len() as u64,
            line: self.line + memchr::memchr_iter(b'\n', text).count() as u64,
            column: characters + if last_line.is_some() { 0 } else { self.column },
        }
    }
}

/// The text that was read last, and where it starts.
#[derive(Clone, Default)]
pub(super) struct Trail(Arc<Mutex<(Place, Vec<u8>)>>);

impl Trail {
    pub(super) fn follow<R: Read>(&self, reader: R) -> impl Read + use<R> {
        Followed(reader, self.clone())
    }

    /// Up to `length` bytes that end at `offset`.
    pub(super) fn before(&self, offset: u64, length: usize) -> Vec<u8> {
        let (start, text) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let end = offset.saturating_sub(start.offset).min(text.len() as u64) as usize;
        text[end.saturating_sub(length)..end].to_vec()
    }

    /// The place of the last character read that is not white space.
    pub(super) fn last_line(&self) -> (u64, u64) {
        let (start, text) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = start.after(&text[..text.trim_ascii_end().len().saturating_sub(1)]);
        (place.line, place.column)
    }

    /// The line and column, from 0, of the byte at `offset`, or else of the end of what was read.
    pub(super) fn locate(&self, offset: Option<u64>) -> (u64, u64) {
        let (start, text) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let within = offset.unwrap_or(u64::MAX).saturating_sub(start.offset).min(text.len() as u64);
        let place = start.after(&text[..within as usize]);
        (place.line, place.column)
    }
}

struct Followed<R>(R, Trail);

impl<R: Read> Read for Followed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        let (start, text) = &mut *self.1.0.lock().unwrap_or_else(PoisonError::into_inner);
        if text.len() > 2 * WINDOW {
            *start = start.after(text.drain(..text.len() - WINDOW).as_slice());
        }
        text.extend_from_slice(&buffer[..read]);
        Ok(read)
    }
}

/// Ends each read at the end of a line. A longer line is read in one go.
pub(super) struct ByLine<R>(BufReader<R>);

impl<R: Read> ByLine<R> {
    pub(super) fn new(reader: R) -> Self {
        Self(BufReader::with_capacity(WINDOW, reader))
    }
}

impl<R: Read> Read for ByLine<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        loop {
            let ahead = self.0.fill_buf()?;
            let ahead = &ahead[..ahead.len().min(buffer.len() - filled)];
            let line_end = memchr::memchr(b'\n', ahead);
            let length = line_end.map_or(ahead.len(), |at| at + 1);
            buffer[filled..filled + length].copy_from_slice(&ahead[..length]);
            self.0.consume(length);
            filled += length;
            if length == 0 || line_end.is_some() {
                return Ok(filled);
            }
        }
    }
}

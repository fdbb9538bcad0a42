//! Finds the line and column at which a parser that does not report them has stopped.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

/// How much text is kept behind the reader. Parsers read less than this ahead.
const WINDOW: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
struct Place {
    offset: u64,
    line: u64,
    column: u64,
}

impl Place {
    fn after(self, text: &[u8]) -> Self {
        let last_line = memchr::memrchr(b'\n', text).map(|at| &text[at + 1..]);
        let characters =
            last_line.unwrap_or(text).iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u64;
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

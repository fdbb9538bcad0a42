//! Writing an answer within the memory limit.

use std::io::{self, Write};

use hexaproof::{Answer, Error, Format};

/// The results of `answer` as text, unless that is longer than `limit`.
pub(crate) fn written(answer: &Answer, format: Format, limit: usize) -> Result<Vec<u8>, Error> {
    let mut out = Capped { bytes: Vec::new(), limit };
    match answer.write(format, &mut out) {
        Err(Error::Write(cause)) => Err(Error::Limit(cause.to_string())),
        written => written.map(|()| out.bytes),
    }
}

/// An answer keeps each term once, but its text repeats them, so that can be far larger.
struct Capped {
    bytes: Vec<u8>,
    limit: usize,
}

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.limit {
            return Err(io::Error::other("the answer is larger than this node's memory limit"));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! Parses N-Triples and N-Quads on all cores, a run of whole lines at a time.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::sync::mpsc;
use std::thread;

use hexaproof_hexastore::Batch;
use hexaproof_hexastore::term::MAX_TERM_BYTES;
use oxrdfio::RdfParser;

use super::Absorb;
use super::document::Document;
use crate::Error;

const CHUNK_BYTES: u64 = 1 << 20;
const MAX_WORKERS: usize = 16;

/// Whole lines, and the number of lines before them.
struct Chunk {
    text: Vec<u8>,
    lines_before: u64,
}

pub(super) fn read(
    document: &Document,
    reader: Box<dyn Read + Send>,
    absorb: &mut Absorb<'_>,
) -> Result<(), Error> {
    let workers = thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MAX_WORKERS);
    thread::scope(|scope| {
        // Chunks are dealt and batches collected in turn, which keeps the order of the input.
        let start_worker = |_| {
            let (chunks, work) = mpsc::sync_channel::<io::Result<Chunk>>(1);
            let (parsed, batches) = mpsc::sync_channel(1);
            scope.spawn(move || {
                work.into_iter().all(|chunk| parsed.send(parse(document, chunk)).is_ok())
            });
            (chunks, batches)
        };
        let (chunks, batches): (Vec<_>, Vec<_>) = (0..workers).map(start_worker).unzip();
        scope.spawn(move || {
            split(reader)
                .zip(chunks.iter().cycle())
                .all(|(chunk, worker)| worker.send(chunk).is_ok())
        });
        batches
            .iter()
            .cycle()
            .map_while(|worker| worker.recv().ok())
            .try_for_each(|batch| absorb(batch?))
    })
}

fn split(mut reader: impl Read) -> impl Iterator<Item = io::Result<Chunk>> {
    let (mut rest, mut lines, mut ended) = (Vec::new(), 0, false);
    let mut next = move || {
        let mut text = std::mem::take(&mut rest);
        while !ended {
            let start = text.len();
            text.reserve(CHUNK_BYTES as usize);
            ended = true;
            if reader.by_ref().take(CHUNK_BYTES).read_to_end(&mut text)? == 0 {
                break;
            }
            // A carriage return ends a line too, unless it is half of a pair that the cut would split.
            let end = memchr::memrchr(b'\n', &text[start..])
                .or_else(|| memchr::memrchr(b'\r', &text[start..text.len() - 1]));
            if end.is_none() && text.len() > 2 * MAX_TERM_BYTES {
                return Err(io::Error::other(format!(
                    "line {} has a term above the limit of {} MiB",
                    lines + 1,
                    MAX_TERM_BYTES >> 20
                )));
            }
            ended = false;
            if let Some(end) = end {
                rest = text.split_off(start + end + 1);
                break;
            }
        }
        let lines_before = lines;
        let line_end = if text.ends_with(b"\r") { b'\r' } else { b'\n' };
        lines += memchr::memchr_iter(line_end, &text).count() as u64;
        Ok((!text.is_empty()).then_some(Chunk { text, lines_before }))
    };
    std::iter::from_fn(move || next().transpose())
}

fn parse(document: &Document, chunk: io::Result<Chunk>) -> Result<Batch, Error> {
    let chunk = chunk.map_err(|cause| document.unreadable(cause))?;
    let mut batch = Batch::default();
    for quad in RdfParser::from_format(document.syntax.library()).for_slice(&chunk.text) {
        let quad =
            quad.map_err(|error| document.syntax_error(&error, chunk.lines_before, (0, 0)))?;
        batch
            .add(quad.as_ref(), document.number)
            .map_err(|error| Error::Invalid(format!("{}: {error}", document.name)))?;
    }
    Ok(batch)
}

//! Parses N-Triples and N-Quads on all cores, a run of whole lines at a time.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::sync::mpsc;
use std::thread;

use hexaproof_hexastore::term::MAX_TERM_BYTES;
use oxrdf::{GraphName, Quad, Term};
use oxttl::{NQuadsParser, NTriplesParser, TurtleSyntaxError};

use super::Reader;
use super::document::{Absorb, Document};
use super::statement::Parsed;
use crate::{Error, Syntax};

const CHUNK_BYTES: u64 = 2 << 20;
const MAX_WORKERS: usize = 16;

/// Whole lines, and the number of lines before them.
struct Chunk {
    text: Vec<u8>,
    lines_before: u64,
}

pub(super) fn read(document: &Document<'_>, reader: Reader, absorb: &mut Absorb<'_>) -> Result<(), Error> {
    let workers = thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MAX_WORKERS);
    thread::scope(|scope| {
        // Chunks are dealt and batches collected in turn, which keeps the order of the input.
        let start_worker = |_| {
            let (chunks, work) = mpsc::sync_channel::<io::Result<Chunk>>(1);
            let (parsed, batches) = mpsc::sync_channel(1);
            scope.spawn(move || work.into_iter().all(|chunk| parsed.send(parse(document, chunk)).is_ok()));
            (chunks, batches)
        };
        let (chunks, batches): (Vec<_>, Vec<_>) = (0..workers).map(start_worker).unzip();
        scope.spawn(move || split(reader).zip(chunks.iter().cycle()).all(|(chunk, worker)| worker.send(chunk).is_ok()));
        batches.iter().cycle().map_while(|worker| worker.recv().ok()).try_for_each(|batch| absorb(batch?))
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
            let end =
                memchr::memrchr(b'\n', &text[start..]).or_else(|| memchr::memrchr(b'\r', &text[start..text.len() - 1]));
            if end.is_none() && text.len() > MAX_TERM_BYTES + MAX_TERM_BYTES / 4 {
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

/// Reads a chunk that is one valid statement on each line, checking each distinct term only once.
/// Anything else that a lenient parser would let through gives `None`, and the strict one decides.
fn parse_plain(document: &Document<'_>, text: &[u8]) -> Option<Parsed> {
    // Lines without a statement, a line end that would not be counted, and halves of surrogate pairs.
    if [&b"\n\n"[..], b"\n#", b"\r", b"\\uD", b"\\ud"].iter().any(|mark| memchr::memmem::find(text, mark).is_some()) {
        return None;
    }
    let mut parsed = Parsed::default();
    for quad in NQuadsParser::new().lenient().for_slice(text) {
        let quad = quad.ok().filter(|quad| document.syntax == Syntax::NQuads || quad.graph_name.is_default_graph())?;
        // A zero byte ends the datatype in the encoding, which would then be that of another, valid term.
        if matches!(&quad.object, Term::Literal(literal) if literal.datatype().as_str().contains('\0')) {
            return None;
        }
        parsed.batch.add(quad.as_ref(), document.number).ok()?;
    }
    // A line end inside a string would leave a line without a statement.
    let lines = memchr::memchr_iter(b'\n', text).count() + usize::from(!text.ends_with(b"\n"));
    (parsed.batch.statements() == lines && parsed.batch.has_valid_terms()).then_some(parsed)
}

fn parse(document: &Document<'_>, chunk: io::Result<Chunk>) -> Result<Parsed, Error> {
    let Chunk { text, lines_before } = chunk.map_err(|cause| document.unreadable(cause))?;
    if let Some(parsed) = parse_plain(document, &text) {
        return Ok(parsed);
    }
    let mut parsed = Parsed::default();
    let take = |statement: Result<Quad, TurtleSyntaxError>| {
        parsed.add(document, &statement.map_err(|error| document.terse_error(&error, lines_before))?)
    };
    let read = if document.syntax == Syntax::NTriples {
        NTriplesParser::new()
            .for_slice(&text)
            .map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph)))
            .try_for_each(take)
    } else {
        NQuadsParser::new().for_slice(&text).try_for_each(take)
    };
    match read {
        Err(_) if document.options.lenient || document.options.base.is_some() => {
            super::salvage::parse(document, &text, lines_before)
        }
        read => read.map(|()| parsed),
    }
}

//! Parses one document.

use std::io::{self, Read};
use std::sync::mpsc;
use std::{fs, thread};

use oxjsonld::{JsonLdParseError, JsonLdParser, JsonLdRemoteDocument};
use oxrdf::{GraphName, IriParseError, Quad};
use oxrdfxml::{RdfXmlParseError, RdfXmlParser};
use oxttl::{TriGParser, TurtleParser, TurtleSyntaxError};

use super::position::{ByLine, Trail, blame};
use super::statement::{Parsed, advise, validate};
use super::{Options, Reader, guard, lines};
use crate::{Error, Syntax};

/// The JSON-LD parser recurses through nested contexts.
const PARSER_STACK_BYTES: usize = 64 << 20;

pub(super) type Absorb<'a> = dyn FnMut(Parsed) -> Result<(), Error> + 'a;

pub(super) struct Document<'a> {
    pub(super) name: &'a str,
    /// Tells its blank nodes from those of other documents.
    pub(super) number: u32,
    pub(super) syntax: Syntax,
    pub(super) options: &'a Options,
}

/// Fills batches on the parser's thread, and sends them on.
struct Filler<'a> {
    document: &'a Document<'a>,
    parsed: Parsed,
    full: mpsc::SyncSender<Parsed>,
}

impl Filler<'_> {
    /// `place` finds where the parser is, if that is near the statement.
    fn take(
        &mut self,
        mut quad: Quad,
        unchecked: bool,
        place: impl FnOnce() -> Option<(u64, u64)>,
    ) -> Result<(), Error> {
        match if unchecked { validate(&mut quad) } else { Ok(()) } {
            Ok(()) => self.parsed.add(self.document, &quad)?,
            Err(reason) => self.parsed.refuse(self.document, self.document.at(place(), &reason))?,
        }
        if self.parsed.batch.is_full() {
            // If nobody receives, the receiver's own error is the one reported.
            self.full.send(std::mem::take(&mut self.parsed)).map_err(Error::invalid)?;
        }
        Ok(())
    }
}

/// Feeds a Turtle or TriG parser by hand, since its own reader stops at terms of 16 MiB.
macro_rules! read_terse {
    ($document:expr, $parser:ty, $reader:expr, $filler:expr, $quad:expr) => {{
        let (document, lenient) = ($document, $document.options.lenient);
        let parser = document.with_base(<$parser>::new(), <$parser>::with_base_iri)?;
        let mut parser = if lenient { parser.lenient() } else { parser }.low_level();
        let mut chunk = vec![0; 1 << 16];
        while !parser.is_end() {
            match $reader.read(&mut chunk).map_err(|cause| document.unreadable(cause))? {
                0 => parser.end(),
                read => parser.extend_from_slice(&chunk[..read]),
            }
            let mut is_stuck = true;
            while let Some(statement) = parser.parse_next() {
                is_stuck = false;
                match statement {
                    Ok(statement) => $filler.take($quad(statement), lenient, || None)?,
                    Err(error) => $filler.parsed.refuse(document, document.terse_error(&error, 0))?,
                }
            }
            // An unfinished token is read again from its start, so the chunks grow with it.
            chunk.resize(if is_stuck { (2 * chunk.len()).min(1 << 24) } else { 1 << 16 }, 0);
        }
        Ok(())
    }};
}

impl Document<'_> {
    pub(super) fn read(&self, reader: Reader, absorb: &mut Absorb<'_>) -> Result<(), Error> {
        if matches!(self.syntax, Syntax::NTriples | Syntax::NQuads) {
            return lines::read(self, reader, absorb);
        }
        // Parsing and absorbing each get a core.
        let (full, received) = mpsc::sync_channel(2);
        let parse = move || {
            let (mut reader, mut filler) =
                (guard::guard(self.syntax, reader), Filler { document: self, parsed: Parsed::default(), full });
            match self.syntax {
                Syntax::RdfXml => self.read_xml(reader, &mut filler),
                Syntax::JsonLd => self.read_json(reader, &mut filler),
                Syntax::Turtle => {
                    read_terse!(self, TurtleParser, reader, filler, |triple: oxrdf::Triple| triple
                        .in_graph(GraphName::DefaultGraph))
                }
                _ => read_terse!(self, TriGParser, reader, filler, std::convert::identity),
            }
            .map(|()| filler.parsed)
        };
        thread::scope(|scope| {
            let parser = thread::Builder::new()
                .stack_size(PARSER_STACK_BYTES)
                .spawn_scoped(scope, parse)
                .map_err(|cause| self.unreadable(cause))?;
            received.into_iter().try_for_each(&mut *absorb)?;
            absorb(parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
        })
    }

    fn with_base<P>(&self, parser: P, set: impl Fn(P, String) -> Result<P, IriParseError>) -> Result<P, Error> {
        self.options
            .base
            .iter()
            .cloned()
            .try_fold(parser, set)
            .map_err(|error| Error::Invalid(format!("the base is not an absolute IRI: {error}")))
    }

    /// The parser does not recover from an error, so only bad terms can be skipped.
    fn read_xml(&self, reader: Reader, filler: &mut Filler<'_>) -> Result<(), Error> {
        let (trail, lenient) = (Trail::default(), self.options.lenient);
        let parser = self.with_base(RdfXmlParser::new(), RdfXmlParser::with_base_iri)?;
        let mut triples = if lenient { parser.lenient() } else { parser }.for_reader(trail.follow(reader));
        while let Some(triple) = triples.next() {
            let place = || Some(trail.locate(Some(triples.buffer_position().saturating_sub(1))));
            match triple {
                Ok(triple) => filler.take(triple.in_graph(GraphName::DefaultGraph), lenient, place)?,
                Err(RdfXmlParseError::Io(cause)) => return Err(self.unreadable(cause)),
                Err(RdfXmlParseError::Syntax(error)) => {
                    return Err(self.at(place(), &error.to_string()));
                }
            }
        }
        Ok(())
    }

    /// A strict JSON-LD parser drops a statement with a bad or relative IRI without a word, so this
    /// one is lenient and its statements are checked afterwards.
    fn read_json(&self, reader: Reader, filler: &mut Filler<'_>) -> Result<(), Error> {
        let (trail, contexts) = (Trail::default(), self.options.contexts.clone());
        let load = move |url: &str, _: &_| {
            let found = contexts.iter().find(|(known, _)| known.trim_end_matches('/') == url.trim_end_matches('/'));
            let (_, file) = found
                .ok_or_else(|| format!("contexts are never fetched: download it, and give --context {url}=FILE"))?;
            let mut document = Vec::new();
            let read = fs::File::open(file)
                .and_then(|file| guard::guard(Syntax::JsonLd, super::text(Box::new(file))?).read_to_end(&mut document));
            read.map_err(|cause| blame(&file.display().to_string(), cause).to_string())?;
            Ok(JsonLdRemoteDocument { document, document_url: url.to_owned() })
        };
        let parser = self.with_base(JsonLdParser::new(), JsonLdParser::with_base_iri)?.lenient();
        // An error without a place is put where the parser has read to, so it gets a line at a time.
        for quad in parser.for_reader(trail.follow(ByLine::new(reader))).with_load_document_callback(load) {
            match quad {
                Ok(quad) if !quad.predicate.as_str().contains(':') || quad.predicate.as_str().starts_with("_:") => {
                    let key: String = quad.predicate.as_str().chars().take(100).collect();
                    filler.parsed.remarks.note(format!(
                        "{}: the key {key:?} has no IRI in the context, so JSON-LD leaves it out",
                        self.name
                    ));
                }
                Ok(quad) => filler.take(quad, true, || None)?,
                Err(JsonLdParseError::Io(cause)) if cause.kind() == io::ErrorKind::OutOfMemory => {
                    return Err(self
                        .at(Some(trail.locate(None)), "a string here is longer than the limit of 16 MiB for JSON-LD"));
                }
                Err(JsonLdParseError::Io(cause)) => return Err(self.unreadable(cause)),
                Err(JsonLdParseError::Syntax(error)) => {
                    let place = error
                        .location()
                        .map_or_else(|| trail.last_line(), |place| (place.start.line, place.start.column));
                    let text = error.to_string();
                    return Err(self.at(
                        Some(place),
                        text.strip_prefix("Parser error ")
                            .and_then(|rest| rest.split_once(": "))
                            .map_or(&text, |(_, message)| message),
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> Error {
        blame(self.name, cause)
    }

    /// For an error in text that starts after `lines` lines.
    pub(super) fn terse_error(&self, error: &TurtleSyntaxError, lines: u64) -> Error {
        let start = error.location().start;
        self.at(Some((lines + start.line, start.column)), error.message())
    }

    fn at(&self, place: Option<(u64, u64)>, message: &str) -> Error {
        let (file, message) = (self.name.to_owned(), advise(&message.chars().take(500).collect::<String>()));
        match place {
            Some((line, column)) => Error::Syntax { file, line: line + 1, column: column + 1, message },
            None => Error::Invalid(format!("{file}: {message}")),
        }
    }
}

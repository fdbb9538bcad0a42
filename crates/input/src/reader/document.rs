//! Parses one document.

use std::io;
use std::sync::mpsc;
use std::thread;

use oxrdf::{GraphName, IriParseError, Literal, Quad, Term};
use oxrdfxml::{RdfXmlParseError, RdfXmlParser};
use oxttl::TurtleSyntaxError;

use super::position::{Trail, blame};
use super::statement::{Parsed, advise, validate};
use super::xml::{NO_LANGUAGE, Normalised};
use super::{Options, Reader, json, lines, terse};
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
pub(super) struct Filler<'a> {
    document: &'a Document<'a>,
    pub(super) parsed: Parsed,
    full: mpsc::SyncSender<Parsed>,
}

impl Filler<'_> {
    /// `place` finds where the parser is, if that is near the statement.
    pub(super) fn take(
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
            self.full.send(std::mem::take(&mut self.parsed)).map_err(|error| Error::Invalid(error.to_string()))?;
        }
        Ok(())
    }
}

impl Document<'_> {
    pub(super) fn read(&self, reader: Reader, absorb: &mut Absorb<'_>) -> Result<(), Error> {
        if matches!(self.syntax, Syntax::NTriples | Syntax::NQuads) {
            return lines::read(self, reader, absorb);
        }
        // Parsing and absorbing each get a core.
        let (full, received) = mpsc::sync_channel(2);
        let parse = move || {
            let mut filler = Filler { document: self, parsed: Parsed::default(), full };
            match self.syntax {
                Syntax::RdfXml => self.read_xml(reader, &mut filler),
                Syntax::JsonLd => json::read(self, reader, &mut filler),
                _ => terse::read(self, reader, &mut filler),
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

    pub(super) fn with_base<P>(
        &self,
        parser: P,
        set: impl Fn(P, String) -> Result<P, IriParseError>,
    ) -> Result<P, Error> {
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
        let mut triples =
            if lenient { parser.lenient() } else { parser }.for_reader(trail.follow(Normalised::new(reader)));
        while let Some(triple) = triples.next() {
            let place = || Some(trail.locate(Some(triples.buffer_position().saturating_sub(1))));
            match triple {
                Ok(mut triple) => {
                    if let Term::Literal(literal) = &mut triple.object
                        && literal.language() == Some(NO_LANGUAGE)
                    {
                        *literal = Literal::from(literal.value());
                    }
                    filler.take(triple.in_graph(GraphName::DefaultGraph), lenient, place)?;
                }
                Err(RdfXmlParseError::Io(cause)) => return Err(self.unreadable(cause)),
                Err(RdfXmlParseError::Syntax(error)) => {
                    return Err(self.at(place(), &error.to_string()));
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
        let is_lines = matches!(self.options.syntax, Some(Syntax::NTriples | Syntax::NQuads));
        let message = match advise(error.message()) {
            advice if is_lines && advice.contains("--base") => format!("{advice}, and leave out --syntax"),
            advice => advice,
        };
        self.at(Some((lines + start.line, start.column)), &message)
    }

    pub(super) fn at(&self, place: Option<(u64, u64)>, message: &str) -> Error {
        let (file, message) = (self.name.to_owned(), advise(&message.chars().take(500).collect::<String>()));
        match place {
            Some((line, column)) => Error::Syntax { file, line: line + 1, column: column + 1, message },
            None => Error::Invalid(format!("{file}: {message}")),
        }
    }
}

//! Parses one document.

use std::io::{self, Read};
use std::sync::mpsc;
use std::thread;

use hexaproof_hexastore::Batch;
use oxrdf::{GraphName, Quad};
use oxrdfio::{RdfParseError, RdfParser, RdfSyntaxError};
use oxrdfxml::{RdfXmlParseError, RdfXmlParser};

use super::position::Trail;
use super::{Absorb, lines};
use crate::{Error, Syntax};

pub(super) struct Document {
    pub(super) name: String,
    /// Tells its blank nodes from those of other documents.
    pub(super) number: u32,
    pub(super) syntax: Syntax,
    pub(super) base: Option<String>,
}

impl Document {
    pub(super) fn read(
        &self,
        reader: Box<dyn Read + Send>,
        absorb: &mut Absorb<'_>,
    ) -> Result<(), Error> {
        if matches!(self.syntax, Syntax::NTriples | Syntax::NQuads) {
            return lines::read(self, reader, absorb);
        }
        // Parsing and absorbing each get a core.
        let (batches, received) = mpsc::sync_channel(2);
        thread::scope(|scope| {
            let parser = scope.spawn(move || {
                let mut batch = Batch::default();
                self.parse(reader, &mut |quad| {
                    batch
                        .add(quad.as_ref(), self.number)
                        .map_err(|error| Error::Invalid(format!("{}: {error}", self.name)))?;
                    Ok(!batch.is_full() || batches.send(std::mem::take(&mut batch)).is_ok())
                })
                .map(|()| batch)
            });
            received.into_iter().try_for_each(&mut *absorb)?;
            absorb(parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
        })
    }

    /// Passes statements to `take` while it returns true.
    fn parse(
        &self,
        reader: Box<dyn Read + Send>,
        take: &mut dyn FnMut(Quad) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let bad_base = |error| Error::Invalid(format!("the base IRI is not valid: {error}"));
        let trail = Trail::default();
        if self.syntax == Syntax::RdfXml {
            let parser = self
                .base
                .iter()
                .try_fold(RdfXmlParser::new(), RdfXmlParser::with_base_iri)
                .map_err(bad_base)?;
            let mut triples = parser.for_reader(trail.follow(reader));
            while let Some(triple) = triples.next() {
                let triple = triple.map_err(|error| match error {
                    RdfXmlParseError::Io(cause) => self.unreadable(cause),
                    RdfXmlParseError::Syntax(error) => self.at(
                        trail.locate(Some(triples.buffer_position().saturating_sub(1))),
                        error.to_string(),
                    ),
                })?;
                if !take(triple.in_graph(GraphName::DefaultGraph))? {
                    break;
                }
            }
            return Ok(());
        }
        let parser = self
            .base
            .iter()
            .try_fold(RdfParser::from_format(self.syntax.library()), RdfParser::with_base_iri)
            .map_err(bad_base)?;
        for quad in parser.for_reader(trail.follow(reader)) {
            let quad = quad.map_err(|error| match error {
                RdfParseError::Io(cause) => self.unreadable(cause),
                RdfParseError::Syntax(error) => self.syntax_error(&error, 0, trail.locate(None)),
            })?;
            if !take(quad)? {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> Error {
        Error::Read { file: self.name.clone(), cause }
    }

    /// For an error in text that starts after `lines` lines. If it has no place, it is at `otherwise`.
    pub(super) fn syntax_error(
        &self,
        error: &RdfSyntaxError,
        lines: u64,
        otherwise: (u64, u64),
    ) -> Error {
        let text = error.to_string();
        // The parsers start a message with its place.
        let message = text
            .strip_prefix("Parser error ")
            .and_then(|rest| rest.split_once(": "))
            .map_or(&*text, |(_, message)| message);
        let (line, column) =
            error.location().map_or(otherwise, |place| (place.start.line, place.start.column));
        self.at((lines + line, column), message.to_owned())
    }

    fn at(&self, (line, column): (u64, u64), message: String) -> Error {
        Error::Syntax { file: self.name.clone(), line: line + 1, column: column + 1, message }
    }
}

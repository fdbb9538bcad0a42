//! Parses Turtle and TriG. The parser is fed by hand, since its own reader stops at terms of 16 MiB.

use std::io::Read;

use oxrdf::{GraphName, Quad, Term};
use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TriGParser, TurtleParser, TurtleSyntaxError};

use super::Reader;
use super::document::{Document, Filler};
use super::guard::Guarded;
use super::position::Trail;
use crate::{Error, Syntax};

enum Parser {
    Turtle(LowLevelTurtleParser),
    TriG(LowLevelTriGParser),
}

impl Parser {
    fn new(document: &Document<'_>) -> Result<Self, Error> {
        let lenient = document.options.lenient;
        Ok(if document.syntax == Syntax::Turtle {
            let parser = document.with_base(TurtleParser::new(), TurtleParser::with_base_iri)?;
            Self::Turtle(if lenient { parser.lenient() } else { parser }.low_level())
        } else {
            let parser = document.with_base(TriGParser::new(), TriGParser::with_base_iri)?;
            Self::TriG(if lenient { parser.lenient() } else { parser }.low_level())
        })
    }

    /// No bytes mean the end.
    fn feed(&mut self, bytes: &[u8]) {
        match (self, bytes) {
            (Self::Turtle(parser), []) => parser.end(),
            (Self::TriG(parser), []) => parser.end(),
            (Self::Turtle(parser), _) => parser.extend_from_slice(bytes),
            (Self::TriG(parser), _) => parser.extend_from_slice(bytes),
        }
    }

    fn next(&mut self) -> Option<Result<Quad, TurtleSyntaxError>> {
        match self {
            Self::Turtle(parser) => Some(parser.parse_next()?.map(|triple| triple.in_graph(GraphName::DefaultGraph))),
            Self::TriG(parser) => parser.parse_next(),
        }
    }
}

/// Whether `error` is within the language tag of `quad`: the parser takes `@en_US` for `@en` and an error.
fn cuts_language(error: &TurtleSyntaxError, quad: &Quad, trail: &Trail) -> bool {
    let Term::Literal(literal) = &quad.object else { return false };
    literal.language().is_some_and(|language| {
        let before = trail.before(error.location().start.offset, language.len() + 2).to_ascii_lowercase();
        before.strip_suffix(b"_").unwrap_or(&before).ends_with(format!("@{language}").as_bytes())
    })
}

pub(super) fn read(document: &Document<'_>, reader: Reader, filler: &mut Filler<'_>) -> Result<(), Error> {
    let (mut parser, mut reader) = (Parser::new(document)?, Guarded::new(document.syntax, reader));
    let (lenient, trail, mut chunk) = (document.options.lenient, Trail::default(), vec![0; 1 << 16]);
    // A statement waits for the next, in case an error spoils it.
    let (mut held, mut broken) = (None, None);
    loop {
        let read = if lenient { trail.follow(&mut reader).read(&mut chunk) } else { reader.read(&mut chunk) };
        let read = read.map_err(|cause| document.unreadable(cause))?;
        parser.feed(&chunk[..read]);
        let mut is_stuck = true;
        while let Some(statement) = parser.next() {
            is_stuck = false;
            if let Some(quad) = held.take()
                && !statement.as_ref().is_err_and(|error| cuts_language(error, &quad, &trail))
            {
                filler.take(quad, lenient, || None)?;
            }
            match statement {
                Ok(quad) => held = Some(quad),
                Err(error) => {
                    filler.parsed.refuse(document, document.terse_error(&error, 0))?;
                    broken.get_or_insert(error);
                }
            }
        }
        // After an error the parser forgets which graph it was in.
        if let Some(error) = broken.as_ref().filter(|_| document.syntax == Syntax::TriG && reader.has_braces()) {
            let (start, cause) = (error.location().start, error.message());
            let message = format!("{cause}; --lenient cannot skip broken syntax in a file with graphs in braces");
            return Err(document.at(Some((start.line, start.column)), &message));
        }
        if read == 0 {
            return held.map_or(Ok(()), |quad| filler.take(quad, lenient, || None));
        }
        // An unfinished token is read again from its start, so the chunks grow with it.
        chunk.resize(if is_stuck { (2 * chunk.len()).min(1 << 24) } else { 1 << 16 }, 0);
    }
}

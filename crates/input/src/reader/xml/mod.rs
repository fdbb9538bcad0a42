//! Does for the RDF/XML parser what XML asks and it does not, and holds a document to the limits.
//!
//! The parser gets each text in one piece, without comments, CDATA or entities, with line ends and
//! attributes normalised, and with each XML literal as typed text. Every tag ends on the line where
//! it did, so that errors name the right one.

mod entities;
mod literal;

use std::io::{self, BufReader, Read, Take};
use std::sync::Arc;

use oxrdf::vocab::rdf;
use quick_xml::NsReader;
use quick_xml::escape::partial_escape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{QName, ResolveResult};

use self::entities::Entities;
use self::literal::XmlLiteral;
use super::Reader;
use super::guard::{MAX_DEPTH, MAX_TOKEN_BYTES, check_length, too_deep};
use super::position::Place;

/// Stands for `xml:lang=""`, which the parser refuses.
pub(super) const NO_LANGUAGE: &str = "x-unset-by-xml-lang";

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const CUT_SHORT: &str = "the document ends before its elements are closed: it may have been cut short";
const CHUNK_BYTES: usize = 1 << 15;

enum Stop {
    Unreadable(io::Error),
    Refused(String),
}

impl From<String> for Stop {
    fn from(reason: String) -> Self {
        Self::Refused(reason)
    }
}

impl From<quick_xml::Error> for Stop {
    fn from(error: quick_xml::Error) -> Self {
        match error {
            quick_xml::Error::Io(cause) => Self::Unreadable(Arc::try_unwrap(cause).unwrap_or_else(io::Error::other)),
            quick_xml::Error::Syntax(cause) => Self::Refused(format!("{cause}: the document may have been cut short")),
            other => Self::Refused(other.to_string()),
        }
    }
}

/// An XML document, rewritten.
pub(super) struct Normalised {
    events: NsReader<Take<BufReader<Reader>>>,
    event: Vec<u8>,
    entities: Entities,
    depth: usize,
    literal: Option<XmlLiteral>,
    /// The bytes written since the last tag.
    length: usize,
    /// The line ends that have been read and not written.
    owed: usize,
    text: String,
    sent: usize,
    /// The start of `text`.
    place: Place,
    /// What comes after `text`, once that is the last.
    end: Option<io::Result<()>>,
}

fn line_ends(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

fn utf8(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|error| error.to_string())
}

impl Normalised {
    pub(super) fn new(reader: Reader) -> Self {
        let mut events = NsReader::from_reader(BufReader::with_capacity(1 << 16, reader).take(0));
        // The parser reports those, at a better place.
        (events.config_mut().check_end_names, events.config_mut().allow_unmatched_ends) = (false, true);
        Self {
            events,
            event: Vec::new(),
            entities: Entities::default(),
            depth: 0,
            literal: None,
            length: 0,
            owed: 0,
            text: String::new(),
            sent: 0,
            place: Place::default(),
            end: None,
        }
    }

    fn refill(&mut self) {
        self.place = self.place.after(self.text.as_bytes());
        self.text.clear();
        self.sent = 0;
        let mut event = std::mem::take(&mut self.event);
        while self.text.len() < CHUNK_BYTES && self.end.is_none() {
            let start = self.text.len();
            if let Err(stop) = self.step(&mut event) {
                self.text.truncate(start);
                self.end = Some(Err(match stop {
                    Stop::Unreadable(cause) => cause,
                    Stop::Refused(reason) => self.place.after(self.text.as_bytes()).below(self.owed).fault(reason),
                }));
            }
        }
        self.event = event;
    }

    fn step(&mut self, buffer: &mut Vec<u8>) -> Result<(), Stop> {
        buffer.clear();
        self.events.get_mut().set_limit(MAX_TOKEN_BYTES as u64 + 1);
        let event = self.events.read_event_into(buffer);
        check_length(MAX_TOKEN_BYTES + 1 - self.events.get_ref().limit() as usize)?;
        let (event, start) = (event?, self.text.len());
        self.entities.allow_for(event.len());
        let mut close = None;
        match &event {
            Event::Start(tag) => close = self.open(tag)?.then_some(">"),
            Event::Empty(tag) => {
                let is_literal = self.literal.is_some();
                self.open(tag)?;
                self.depth -= 1;
                match &mut self.literal {
                    Some(literal) if is_literal => literal.close(utf8(tag.name().0)?, &mut self.text)?,
                    _ => (self.literal, close) = (None, Some("/>")),
                }
            }
            Event::End(tag) => close = self.close(utf8(tag)?)?.then_some(">"),
            Event::Text(text) => {
                let text = self.entities.expand(unix_lines(utf8(text)?))?;
                match &self.literal {
                    Some(_) => literal::text(&text, &mut self.text)?,
                    None => self.text.push_str(&text),
                }
            }
            Event::CData(text) => {
                let text = partial_escape(unix_lines(utf8(text)?));
                match &self.literal {
                    Some(_) => literal::text(&text, &mut self.text)?,
                    None => self.text.push_str(&text),
                }
            }
            Event::Comment(text) if self.literal.is_some() => {
                literal::markup(["<!--", utf8(text)?, "-->"], &mut self.text)
            }
            Event::PI(text) if self.literal.is_some() => literal::markup(["<?", utf8(text)?, "?>"], &mut self.text),
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
            Event::DocType(declarations) => self.entities.declare(utf8(declarations)?)?,
            Event::Eof if self.depth > 0 => return Err(CUT_SHORT.to_owned().into()),
            Event::Eof => self.end = Some(Ok(())),
        }
        let written = &self.text.as_bytes()[start..];
        check_length(self.length + written.len())?;
        self.length += written.len();
        self.owed = (self.owed + line_ends(&event)).saturating_sub(line_ends(written));
        if let Some(close) = close {
            self.text.extend(std::iter::repeat_n('\n', std::mem::take(&mut self.owed).min(MAX_TOKEN_BYTES)));
            self.text.push_str(close);
            self.length = 0;
        }
        Ok(())
    }

    /// Writes a start tag but for its last mark. Returns false if it is part of a literal.
    fn open(&mut self, tag: &BytesStart<'_>) -> Result<bool, Stop> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_deep(MAX_DEPTH).into());
        }
        let (name, raw) = (utf8(tag.name().0)?, utf8(tag)?);
        let is_plain =
            !raw.contains(['&', '\n', '\t', '\r']) && !raw.contains("parseType") && !raw.contains("xml:lang");
        if is_plain && self.literal.is_none() {
            self.text.extend(["<", raw]);
            return Ok(true);
        }
        let (mut attributes, mut size) = (Vec::new(), 0);
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(quick_xml::Error::from)?;
            let value = self.entities.expand(unix_lines(utf8(&attribute.value)?))?;
            size += value.len();
            check_length(size)?;
            attributes.push((utf8(attribute.key.0)?, value.replace(['\n', '\t'], " ").replace('"', "&quot;")));
        }
        let (events, entities) = (&self.events, &mut self.entities);
        let mut namespace = |name: &str| match events.resolve_element(QName(name.as_bytes())).0 {
            ResolveResult::Bound(namespace) => Ok(entities.expand(utf8(namespace.0)?.into())?.into_owned()),
            ResolveResult::Unbound => Ok(String::new()),
            ResolveResult::Unknown(_) => Err(format!("the prefix of {name} is not declared")),
        };
        if let Some(literal) = &mut self.literal {
            literal.open(name, &attributes, &mut namespace, &mut self.text)?;
            return Ok(false);
        }
        self.text.extend(["<", name]);
        for (key, value) in &attributes {
            match key.strip_suffix(":parseType") {
                Some(prefix) if value != "Resource" && value != "Collection" && namespace(key)? == RDF => {
                    let is_allowed = |other: &str| other == *key || other.ends_with(":ID") || other.starts_with("xml");
                    if let Some((other, _)) = attributes.iter().find(|(other, _)| !is_allowed(other)) {
                        return Err(format!("an XML literal cannot have the attribute {other}").into());
                    }
                    self.text.extend([" ", prefix, ":datatype=\"", rdf::XML_LITERAL.as_str(), "\""]);
                    self.literal = Some(XmlLiteral::default());
                }
                _ if *key == "xml:lang" && value.is_empty() => self.text.extend([" xml:lang=\"", NO_LANGUAGE, "\""]),
                _ => self.text.extend([" ", key, "=\"", value, "\""]),
            }
        }
        Ok(true)
    }

    /// Writes an end tag but for its last mark. Returns false if it is part of a literal.
    fn close(&mut self, name: &str) -> Result<bool, Stop> {
        self.depth = self.depth.saturating_sub(1);
        self.literal.take_if(|literal| literal.is_balanced());
        match &mut self.literal {
            Some(literal) => literal.close(name, &mut self.text)?,
            None => self.text.extend(["</", name]),
        }
        Ok(self.literal.is_none())
    }
}

fn unix_lines(text: &str) -> std::borrow::Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

impl Read for Normalised {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.sent == self.text.len() {
            match &mut self.end {
                Some(end) => return std::mem::replace(end, Ok(())).map(|()| 0),
                None => self.refill(),
            }
        }
        (&self.text.as_bytes()[self.sent..]).read(buffer).inspect(|read| self.sent += read)
    }
}

//! The depth of XML elements, the length of text, and how far entities expand.

use std::collections::HashMap;

use super::{Scanner, check_length, too_deep};

const MAX_DEPTH: usize = 10_000;
const MAX_DOCTYPE_BYTES: usize = 1 << 20;
/// Entities may add this many bytes, and `MAX_EXPANSION` for each byte of the document.
const FREE_EXPANSION: usize = 4 << 20;
const MAX_EXPANSION: usize = 20;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Text,
    /// After `<`.
    Open,
    /// After `<!`.
    Bang,
    /// In a start tag or an end tag, and perhaps in a quoted value.
    Tag { end: bool, quote: Option<u8> },
    /// In a comment, character data or an instruction, which these bytes end.
    Until(&'static [u8]),
    /// In the document type, within this many `<`.
    Doctype(usize),
}

#[derive(Default)]
pub(super) struct Xml {
    state: State,
    last: [u8; 3],
    depth: usize,
    /// The expanded size of each entity.
    entities: HashMap<Vec<u8>, usize>,
    /// The current declaration of the document type, and the size of all so far.
    declaration: Vec<u8>,
    doctype_bytes: usize,
    /// The name after `&` so far.
    reference: Option<Vec<u8>>,
    /// The bytes read, those that entities added, and those of the current text or tag.
    read: usize,
    expanded: usize,
    length: usize,
}

impl Xml {
    fn expand(&mut self, bytes: usize) -> Result<(), String> {
        self.expanded += bytes;
        self.length += bytes;
        if self.expanded > FREE_EXPANSION + MAX_EXPANSION * self.read {
            return Err(format!(
                "XML entities expand past the limit of {} MiB and {MAX_EXPANSION} times the document",
                FREE_EXPANSION >> 20
            ));
        }
        check_length(self.length)
    }

    fn follow_reference(&mut self, byte: u8) -> Result<(), String> {
        match (byte, &mut self.reference) {
            (b'&', _) => self.reference = Some(Vec::new()),
            (b';', Some(name)) => {
                let size = self.entities.get(name).copied().unwrap_or(0);
                self.reference = None;
                self.expand(size)?;
            }
            (_, Some(name)) if name.len() < MAX_DOCTYPE_BYTES => name.push(byte),
            _ => {}
        }
        Ok(())
    }

    /// Takes one byte of the document type. The parser splits that at each `<`, in comments too.
    fn declare(&mut self, byte: &mut u8) -> Result<(), String> {
        self.doctype_bytes += 1;
        if self.doctype_bytes > MAX_DOCTYPE_BYTES {
            return Err(format!("the document type is longer than the limit of {} MiB", MAX_DOCTYPE_BYTES >> 20));
        }
        if *byte == b'<' {
            self.declaration.clear();
        }
        // The parser knows only double quotes around an entity's value.
        if *byte == b'\'' && self.declaration.starts_with(b"<!ENTITY") && self.single_quoted() {
            self.declaration.push(b'\'');
            *byte = b'"';
            return if self.declaration.iter().filter(|&&byte| byte == b'\'').count() == 2 {
                self.define()
            } else {
                Ok(())
            };
        }
        self.declaration.push(*byte);
        if *byte == b'"' && self.declaration.starts_with(b"<!ENTITY") { self.define() } else { Ok(()) }
    }

    fn single_quoted(&self) -> bool {
        memchr::memchr(b'"', &self.declaration).is_none()
    }

    /// Records an entity once its value is closed.
    fn define(&mut self) -> Result<(), String> {
        let text = String::from_utf8_lossy(&self.declaration[b"<!ENTITY".len()..]).into_owned();
        let quote = if self.single_quoted() { '\'' } else { '"' };
        let mut parts = text.split(quote);
        let (Some(head), Some(value), Some("")) = (parts.next(), parts.next(), parts.next()) else {
            return Ok(());
        };
        let (name, keyword) = head
            .trim_start()
            .trim_start_matches('%')
            .trim_start()
            .split_once(|c: char| c.is_ascii_whitespace())
            .unwrap_or((head, ""));
        if !keyword.trim().is_empty() {
            return Err(format!("the entity {name} is external, and those are never read"));
        }
        let inner = value.split('&').skip(1).filter_map(|rest| self.entities.get(rest.split(';').next()?.as_bytes()));
        let size = inner.fold(value.len(), |size, inner| size.saturating_add(*inner));
        self.entities.insert(name.into(), size);
        self.declaration.clear();
        self.expand(size)
    }

    #[inline]
    fn step(&mut self, byte: &mut u8) -> Result<(), String> {
        self.last = [self.last[1], self.last[2], *byte];
        (self.read, self.length) = (self.read + 1, self.length + 1);
        if !self.entities.is_empty() && matches!(self.state, State::Text | State::Tag { .. }) {
            self.follow_reference(*byte)?;
        }
        self.state = match (self.state, *byte) {
            (State::Text, b'<') => {
                self.length = 0;
                State::Open
            }
            (State::Open, b'!') => State::Bang,
            (State::Open, b'?') => State::Until(b"?>"),
            (State::Open, first) => State::Tag { end: first == b'/', quote: None },
            (State::Bang, b'-') => State::Until(b"-->"),
            (State::Bang, b'[') => State::Until(b"]]>"),
            (State::Bang, _) => State::Doctype(1),
            // `<!-->` and `<!--->` are too short to be whole comments.
            (State::Until(end), b'>') if self.last.ends_with(end) && (end != b"-->" || self.length > 5) => State::Text,
            (State::Tag { end, quote: None }, quote @ (b'"' | b'\'')) => State::Tag { end, quote: Some(quote) },
            (State::Tag { end, quote: Some(quote) }, byte) if byte == quote => State::Tag { end, quote: None },
            (State::Tag { end, quote: None }, b'>') => {
                self.depth =
                    if end { self.depth.saturating_sub(1) } else { self.depth + usize::from(self.last[1] != b'/') };
                if self.depth > MAX_DEPTH {
                    return Err(too_deep(MAX_DEPTH));
                }
                State::Text
            }
            (State::Doctype(1), b'>') => State::Text,
            (State::Doctype(open), mark) => {
                self.declare(byte)?;
                State::Doctype(open + usize::from(mark == b'<') - usize::from(mark == b'>'))
            }
            (state, _) => state,
        };
        Ok(())
    }
}

impl Scanner for Xml {
    /// The parser would take it for the end of every open element.
    fn end(&self) -> Result<(), String> {
        if self.depth > 0 || self.state != State::Text {
            Err("the document ends before its elements are closed: it may have been cut short".to_owned())
        } else {
            Ok(())
        }
    }

    fn scan(&mut self, bytes: &mut [u8]) -> Result<(), (usize, String)> {
        bytes.iter_mut().enumerate().try_for_each(|(at, byte)| self.step(byte).map_err(|reason| (at, reason)))?;
        check_length(self.length).map_err(|reason| (bytes.len(), reason))
    }
}

//! The depth of brackets and the length of tokens, in Turtle, TriG and JSON.

use super::{MAX_DEPTH, check_length, too_deep};

/// The JSON-LD parser recurses, and reads an object again for each one around it.
const MAX_JSON_DEPTH: usize = 1_000;

#[derive(Clone, Copy)]
enum State {
    Outside,
    Comment,
    Iri,
    /// After this many of a quote, before it is known whether they open a long string.
    Opening(u8, u8),
    Short(u8),
    /// In a long string, after this many of its quote.
    Long(u8, u8),
}

pub(super) struct Brackets {
    limit: usize,
    depth: usize,
    state: State,
    escaped: bool,
    /// The bytes since the last space or bracket outside a token.
    length: usize,
    pub(super) has_braces: bool,
}

impl Brackets {
    pub(super) fn new(json: bool) -> Self {
        Self {
            limit: if json { MAX_JSON_DEPTH } else { MAX_DEPTH },
            depth: 0,
            state: State::Outside,
            escaped: false,
            length: 0,
            has_braces: false,
        }
    }

    #[inline]
    fn step(&mut self, state: State, byte: u8) -> State {
        match (state, byte) {
            (State::Comment, b'\n' | b'\r') | (State::Iri, b'>') => State::Outside,
            (State::Comment | State::Iri, _) => state,
            (State::Opening(quote, 1), _) if byte == quote => State::Opening(quote, 2),
            (State::Opening(quote, 1), _) => self.step(State::Short(quote), byte),
            (State::Opening(quote, _), _) if byte == quote => State::Long(quote, 0),
            (State::Opening(..), _) => self.step(State::Outside, byte),
            (State::Long(quote, 2), _) if byte == quote => State::Outside,
            (State::Long(quote, seen), _) => {
                self.escaped = byte == b'\\';
                State::Long(quote, if byte == quote { seen + 1 } else { 0 })
            }
            (_, b'\\') => {
                self.escaped = true;
                state
            }
            (State::Short(quote), _) if byte == quote => State::Outside,
            (State::Short(_), _) => state,
            (State::Outside, b'"' | b'\'') => State::Opening(byte, 1),
            (State::Outside, b'<') => State::Iri,
            (State::Outside, b'#') => State::Comment,
            (State::Outside, b'[' | b'(' | b'{') => {
                (self.depth, self.length) = (self.depth + 1, 0);
                self.has_braces |= byte == b'{';
                state
            }
            (State::Outside, b']' | b')' | b'}') => {
                (self.depth, self.length) = (self.depth.saturating_sub(1), 0);
                state
            }
            (State::Outside, b' ' | b'\n' | b'\r' | b'\t' | b',' | b';') => {
                self.length = 0;
                state
            }
            (State::Outside, _) => state,
        }
    }

    /// Takes the next bytes. A refusal has its offset among them.
    pub(super) fn scan(&mut self, bytes: &[u8]) -> Result<(), (usize, String)> {
        for (at, &byte) in bytes.iter().enumerate() {
            self.length += 1;
            if !std::mem::take(&mut self.escaped) {
                self.state = self.step(self.state, byte);
            }
            if self.depth > self.limit {
                return Err((at, too_deep(self.limit)));
            }
        }
        check_length(self.length).map_err(|reason| (bytes.len(), reason))
    }
}

//! RDF terms as bytes.
//!
//! A term's *encoding* is injective, keeps its lexical form, and sorts numbers and dates by value.
//! Its *key*, which entries hold, is the encoding itself unless that is long; then it is a prefix
//! and a hash, and the encoding is called its *body*.

mod date;
mod number;
mod quad;
mod range;

use std::borrow::Cow;

use hexaproof_merkle::Hash;
pub use number::is_numeric;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};
pub use quad::{quad, statement};
pub use range::KeyRange;

use crate::Error;

/// The longest encoding of a term.
pub const MAX_TERM_BYTES: usize = 64 << 20;

/// An encoding of at most this many bytes is always its own key.
pub const MAX_SHORT_BYTES: usize = 128;

const BODY_LABEL: &[u8] = b"hexaproof/term/1";
/// Stands between the prefix and the hash of a long term's key. It is not a byte of UTF-8, and no
/// sort key reaches that far, so no short key has it there.
const LONG_MARK: u8 = 0xff;

/// The kind of a term, which is the first byte of its key. `0x30` is kept free for triple terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Kind {
    /// A blank node.
    Blank = 0x01,
    /// An IRI.
    Iri = 0x02,
    /// A literal of a numeric datatype, with a lexical form in that datatype's grammar.
    Number = 0x10,
    /// A valid `xsd:dateTime` or `xsd:dateTimeStamp`.
    DateTime = 0x11,
    /// A valid `xsd:date`.
    Date = 0x12,
    /// An `xsd:string`.
    String = 0x20,
    /// A string with a language tag.
    Tagged = 0x21,
    /// Any other literal.
    Typed = 0x22,
}

impl Kind {
    /// The kind of a key or an encoding.
    #[inline]
    pub fn of(key: &[u8]) -> Option<Self> {
        Some(match key.first()? {
            0x01 => Self::Blank,
            0x02 => Self::Iri,
            0x10 => Self::Number,
            0x11 => Self::DateTime,
            0x12 => Self::Date,
            0x20 => Self::String,
            0x21 => Self::Tagged,
            0x22 => Self::Typed,
            _ => return None,
        })
    }

    /// The encoding of a blank node, an IRI or a string with this text.
    pub fn with_text(self, text: &str) -> Vec<u8> {
        [&[self as u8], text.as_bytes()].concat()
    }
}

/// Appends the encoding of `term` to `out`.
pub(crate) fn encode_into(term: TermRef<'_>, out: &mut Vec<u8>) {
    let (kind, qualifier, text) = match term {
        TermRef::BlankNode(node) => (Kind::Blank, None, node.as_str()),
        TermRef::NamedNode(node) => (Kind::Iri, None, node.as_str()),
        TermRef::Literal(literal) => match (literal.language(), literal.datatype()) {
            (Some(language), _) => (Kind::Tagged, Some(language), literal.value()),
            (None, xsd::STRING) => (Kind::String, None, literal.value()),
            (None, datatype) => {
                if number::put_head(datatype, literal.value(), out) || date::put_head(datatype, literal.value(), out) {
                    return out.extend_from_slice(literal.value().as_bytes());
                }
                (Kind::Typed, Some(datatype.as_str()), literal.value())
            }
        },
    };
    out.push(kind as u8);
    if let Some(qualifier) = qualifier {
        out.extend_from_slice(qualifier.as_bytes());
        out.push(0);
    }
    out.extend_from_slice(text.as_bytes());
}

/// The encoding of `term`.
pub fn encode<'a>(term: impl Into<TermRef<'a>>) -> Vec<u8> {
    let mut encoding = Vec::new();
    encode_into(term.into(), &mut encoding);
    encoding
}

/// How long a key that starts like `encoding` may be, and how many bytes it keeps of a longer term.
#[inline]
fn lengths(encoding: &[u8]) -> (usize, usize) {
    // IRIs share long prefixes, which cost nothing in a page, so they stay whole for longer.
    if Kind::of(encoding) == Some(Kind::Iri) { (255, 222) } else { (MAX_SHORT_BYTES, 32) }
}

/// Returns the key prefix of the long terms whose encodings start with `start`, or `None` if their keys also start with
/// `start`.
pub fn long_head(start: &[u8]) -> Option<Vec<u8>> {
    let (_, prefix) = lengths(start);
    (start.len() > prefix).then(|| [&start[..prefix], &[LONG_MARK]].concat())
}

/// The key for an encoding.
#[inline]
pub fn key(encoding: &[u8]) -> Cow<'_, [u8]> {
    let (longest, prefix) = lengths(encoding);
    if encoding.len() <= longest {
        return encoding.into();
    }
    [&encoding[..prefix], &[LONG_MARK], &Hash::of(BODY_LABEL, encoding).0].concat().into()
}

/// The hash in a long term's key, or `None` if the key is the whole encoding.
#[inline]
pub fn body_hash(key: &[u8]) -> Option<&[u8; 32]> {
    let (head, hash) = key.split_last_chunk()?;
    (head.len() > 32 && head.last() == Some(&LONG_MARK)).then_some(hash)
}

/// Takes an encoding apart. [`decode`] also checks that it is the term's one encoding.
#[inline]
pub fn view(encoding: &[u8]) -> Result<TermRef<'_>, Error> {
    fn parts(encoding: &[u8]) -> Option<TermRef<'_>> {
        let text = |bytes| str::from_utf8(bytes).ok();
        let typed = |(datatype, lexical)| Some(LiteralRef::new_typed_literal(text(lexical)?, datatype).into());
        let rest = encoding.get(1..)?;
        match Kind::of(encoding)? {
            Kind::Blank => Some(BlankNodeRef::new_unchecked(text(rest)?).into()),
            Kind::Iri => Some(NamedNodeRef::new_unchecked(text(rest)?).into()),
            Kind::Number => typed(number::split(rest)?),
            kind @ (Kind::DateTime | Kind::Date) => typed(date::split(kind, rest)?),
            Kind::String => Some(LiteralRef::new_simple_literal(text(rest)?).into()),
            Kind::Tagged => {
                let (language, value) = text(rest)?.split_once('\0')?;
                Some(LiteralRef::new_language_tagged_literal_unchecked(value, language).into())
            }
            Kind::Typed => {
                let (datatype, value) = text(rest)?.split_once('\0')?;
                Some(LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype)).into())
            }
        }
    }
    parts(encoding).ok_or_else(|| Error::Malformed("a term does not decode"))
}

/// The term with this encoding. Its IRIs, label and language tag are safe to write in any syntax.
pub fn decode(encoding: &[u8]) -> Result<TermRef<'_>, Error> {
    let term = view(encoding)?;
    let valid = match term {
        TermRef::BlankNode(node) => is_word(node.as_str(), |byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        TermRef::NamedNode(node) => is_writable_iri(node.as_str()),
        TermRef::Literal(_) if Kind::of(encoding) == Some(Kind::String) => true,
        TermRef::Literal(literal) => match literal.language() {
            Some(language) => is_word(language, |byte| byte.is_ascii_lowercase() || byte.is_ascii_digit()),
            None => is_writable_iri(literal.datatype().as_str()) && encode(term) == encoding,
        },
    };
    if valid { Ok(term) } else { Err(Error::Malformed("a term is not in its one valid encoding")) }
}

/// Whether `text` is runs of `letter`s joined by single hyphens.
fn is_word(text: &str, letter: impl Fn(u8) -> bool) -> bool {
    text.split('-').all(|run| !run.is_empty() && run.bytes().all(&letter))
}

fn is_writable_iri(iri: &str) -> bool {
    // Without an early exit the loop is vectorised.
    !iri.bytes().fold(false, |bad, byte| {
        bad | matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\' | 0x7f)
    })
}

/// The language tag of a tagged string, if the part of its key that is never hashed holds it.
pub fn language_in_prefix(key: &[u8]) -> Option<&str> {
    let prefix = key.get(1..key.len().min(32))?;
    str::from_utf8(&prefix[..prefix.iter().position(|&byte| byte == 0)?]).ok()
}

/// The seconds from 1970 to a date or time, from its key. A missing time zone counts as UTC.
pub fn seconds(key: &[u8]) -> Option<i64> {
    matches!(Kind::of(key)?, Kind::DateTime | Kind::Date).then(|| date::seconds(&key[1..]))?
}

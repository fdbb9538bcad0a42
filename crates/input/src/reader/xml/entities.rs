//! The entities that a document type declares, expanded within a limit.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::reader::guard::check_length;

const MAX_DOCTYPE_BYTES: usize = 1 << 20;
/// Entities may add this many bytes, and `MAX_EXPANSION` for each byte of the document.
const FREE_EXPANSION: usize = 4 << 20;
const MAX_EXPANSION: usize = 20;
const MAX_NESTING: usize = 32;

#[derive(Default)]
pub(super) struct Entities {
    values: HashMap<String, String>,
    /// The bytes of the document so far, those of its type, and those that entities have added.
    read: usize,
    declared: usize,
    added: usize,
}

impl Entities {
    /// Counts `bytes` more of the document.
    pub(super) fn allow_for(&mut self, bytes: usize) {
        self.read += bytes;
    }

    /// Reads the entities in a document type. The first declaration of a name binds.
    pub(super) fn declare(&mut self, mut text: &str) -> Result<(), String> {
        self.declared += text.len();
        if self.declared > MAX_DOCTYPE_BYTES {
            return Err(format!("the document type is longer than the limit of {} MiB", MAX_DOCTYPE_BYTES >> 20));
        }
        while let Some((_, rest)) = text.split_once("<!") {
            text = rest;
            if let Some(comment) = rest.strip_prefix("--") {
                text = comment.split_once("-->").map_or("", |(_, rest)| rest);
            } else if let Some(entity) = rest.strip_prefix("ENTITY") {
                let malformed = || "an entity needs a name, and a value in quotes".to_owned();
                let (head, rest) = entity.split_at(entity.find(['"', '\'']).ok_or_else(malformed)?);
                let (quote, rest) = rest.split_at(1);
                let (value, rest) = rest.split_once(quote).ok_or_else(malformed)?;
                match head.split_whitespace().collect::<Vec<_>>()[..] {
                    [.., name, "SYSTEM" | "PUBLIC"] => {
                        return Err(format!("the entity {name} is external, and those are never read"));
                    }
                    ["%", _] | ["amp" | "lt" | "gt" | "quot" | "apos"] => {}
                    // A character reference is replaced where it is declared, so this one starts a reference.
                    [name] => _ = self.values.entry(name.to_owned()).or_insert_with(|| value.replace("&#38;", "&")),
                    _ => return Err(malformed()),
                }
                text = rest;
            }
        }
        Ok(())
    }

    /// Replaces the declared entities in `text`. Other references stay.
    pub(super) fn expand<'a>(&mut self, text: Cow<'a, str>) -> Result<Cow<'a, str>, String> {
        if self.values.is_empty() || !text.contains('&') {
            return Ok(text);
        }
        let mut out = String::new();
        let mut left = (FREE_EXPANSION + MAX_EXPANSION * self.read).saturating_sub(self.added);
        let before = left;
        self.append(&text, 0, &mut left, &mut out)?;
        self.added += before - left;
        Ok(out.into())
    }

    fn append(&self, text: &str, nesting: usize, left: &mut usize, out: &mut String) -> Result<(), String> {
        let mut pieces = text.split('&');
        out.extend(pieces.next());
        for piece in pieces {
            let known = piece.split_once(';').and_then(|(name, rest)| Some((name, self.values.get(name)?, rest)));
            let Some((name, value, rest)) = known else {
                out.extend(["&", piece]);
                continue;
            };
            *left = left.checked_sub(value.len()).ok_or_else(|| {
                let free = FREE_EXPANSION >> 20;
                format!("XML entities expand past the limit of {free} MiB and {MAX_EXPANSION} times the document")
            })?;
            if nesting == MAX_NESTING {
                return Err(format!("the entity {name} holds itself, or lies deeper than the limit of {MAX_NESTING}"));
            }
            if value.contains('<') {
                return Err(format!("the entity {name} holds markup, and only text can be expanded"));
            }
            self.append(value, nesting + 1, left, out)?;
            out.push_str(rest);
            check_length(out.len())?;
        }
        Ok(())
    }
}

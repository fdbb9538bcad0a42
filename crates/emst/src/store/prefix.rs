//! The trie's inner nodes. Each lists the tokens of the longer prefixes and of the terms right under it.

use foldhash::HashSet;
use hexaproof_custody::Secret;

use super::table::{self, Table};
use super::{Chunks, Records};
use crate::Error;

/// A longer or deeper prefix has no node of its own.
const MAX_BYTES: usize = 1024;
const MAX_SEGMENTS: usize = 16;

/// Returns the OPRF input that, under the prefix key, gives the token for `prefix` at position `place` of a triple.
pub(crate) fn prefix_input(place: usize, prefix: &str) -> Vec<u8> {
    [&[place as u8], prefix.as_bytes()].concat()
}

/// The nodes above a term with this text, from the top. Only text that starts like an IRI has segments.
pub(crate) fn prefixes(text: &str) -> impl Iterator<Item = &str> {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let text = if text.split_once(':').is_some_and(|(scheme, _)| is_scheme(scheme)) { text } else { "" };
    let ends = text.match_indices([':', '/', '#']).map(|(at, _)| at + 1).take_while(|end| *end <= MAX_BYTES);
    [0].into_iter().chain(ends.take(MAX_SEGMENTS)).map(|end| &text[..end])
}

/// An edge of the trie.
pub(crate) struct Child {
    pub(crate) is_prefix: bool,
    pub(crate) token: Secret,
}

pub(crate) fn write_children(chunks: &Chunks, token: &Secret, children: &mut [Child]) -> Result<(), Error> {
    children.sort_unstable_by_key(|child| child.token.0);
    let position = |child: &Child, _| child.token.0.first_chunk().copied().map_or(0, u64::from_be_bytes);
    let encode = |children: &[Child]| {
        children.iter().flat_map(|child| [u8::from(child.is_prefix)].into_iter().chain(child.token.0)).collect()
    };
    table::write(chunks, token, (children, &[]), &[0], position, encode)
}

/// The tokens of all terms under the prefix with this `token`.
pub(crate) fn tokens_under(records: Records<'_>, token: &Secret) -> Result<Vec<Secret>, Error> {
    let mut open = vec![token.clone()];
    let mut seen = HashSet::default();
    let mut terms = Vec::new();
    while let Some(token) = open.pop() {
        let Some(table) = Table::open(records, &token)? else { continue };
        table.read(records, 0, None, &mut |bytes| {
            records.budget.charge(4 * bytes.len())?;
            let (children, []) = bytes.as_chunks::<33>() else { return Err(Error::malformed("an edge is cut short")) };
            for [is_prefix, token @ ..] in children {
                if seen.insert(Secret(*token)) {
                    if *is_prefix == 0 { &mut terms } else { &mut open }.push(Secret(*token));
                }
            }
            Ok(())
        })?;
    }
    Ok(terms)
}

#[cfg(test)]
mod tests {
    use super::prefixes;

    #[test]
    fn the_last_node_of_a_prefix_is_above_every_text_that_starts_with_it() {
        let deep = format!("a:{}", "b/".repeat(20));
        let long = format!("a:{}/é/", "é".repeat(600));
        for text in ["http://example.org/a#b", "urn:x:1", "2020-01-01T10:00:00", "not an: IRI/", "", &deep, &long] {
            for start in (0..=text.len()).filter_map(|end| text.get(..end)) {
                let node = prefixes(start).last().unwrap();
                assert!(prefixes(text).any(|above| above == node), "{start}");
            }
        }
        assert!(prefixes("urn:x/y#z").eq(["", "urn:", "urn:x/", "urn:x/y#"]));
    }
}

//! Suffixes for blank node labels, which keep the blank nodes of one published graph apart from those of others.

use std::borrow::Cow;

use hexaproof_merkle::Hash;

use crate::term::Kind;

/// A longer name is hashed, so that a scoped label is never a long term.
const MAX_SPELLED: usize = 40;

/// Returns the suffix that is added to the blank node labels of the graph `name`. No two names have the same suffix,
/// and only its first byte is a hyphen.
pub fn suffix(name: &str) -> Vec<u8> {
    let spelled = name.replace('_', "__").replace('-', "_h").replace('.', "_d");
    if spelled.len() <= MAX_SPELLED && spelled.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return format!("-in_{spelled}").into();
    }
    format!("-at_{}", hex::encode(&Hash::of(b"hexaproof/scope/1", name.as_bytes()).0[..20])).into()
}

/// The term with this `key` in a graph whose blank nodes get this `suffix`.
pub fn scoped<'a>(key: &'a [u8], suffix: &[u8]) -> Cow<'a, [u8]> {
    if Kind::of(key) == Some(Kind::Blank) { [key, suffix].concat().into() } else { key.into() }
}

/// The suffix of a blank node's key, if it has one.
pub fn scope_of(blank: &[u8]) -> &[u8] {
    &blank[blank.iter().rposition(|byte| *byte == b'-').unwrap_or(0)..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_look_alike_have_different_suffixes() {
        let long = ["x".repeat(41), "x".repeat(42)];
        let names = ["a-b", "a_hb", "a.b", "a_db", "a_b", "a__b", "ipfs://a", "ipfs://b", &long[0], &long[1]];
        let suffixes = std::collections::HashSet::from(names.map(suffix));
        assert_eq!(suffixes.len(), names.len());
        assert!(suffixes.iter().all(|suffix| scope_of(&[b"\x01b-1", &suffix[..]].concat()) == suffix));
    }
}

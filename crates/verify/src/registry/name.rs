//! The grammar of graph names, as `contracts/src/registry/Names.sol` enforces it.

use std::fmt;
use std::str::FromStr;

const MAX_LENGTH: usize = 64;
const ADDRESS_DIGITS: usize = 40;
const RESERVED: [&str; 3] = ["all", "list", "ipfs"];

/// A name that the registry accepts for a graph. Make one with [`str::parse`].
///
/// It has 1 to 64 characters from `a-z`, `0-9`, `.`, `_` and `-`. It starts with a letter and ends with a letter or a
/// digit. It is not `all`, `list` or `ipfs`, nor 40 hexadecimal digits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(String);

impl Name {
    /// The name's text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

impl FromStr for Name {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let Some(fault) = fault(text) else {
            return Ok(Self(text.to_owned()));
        };
        let mut characters = text.chars();
        let mut shown: String = characters.by_ref().take(MAX_LENGTH).collect();
        if characters.next().is_some() {
            shown.push('…');
        }
        Err(NameError { shown, fault })
    }
}

fn fault(text: &str) -> Option<Fault> {
    if text.is_empty() {
        Some(Fault::Empty)
    } else if let Some(other) = text.chars().find(|c| !matches!(c, 'a'..='z' | '0'..='9' | '.' | '_' | '-')) {
        Some(Fault::Character(other))
    } else if text.len() > MAX_LENGTH {
        Some(Fault::Length(text.len()))
    } else if !text.starts_with(|c: char| c.is_ascii_lowercase()) {
        Some(Fault::Start)
    } else if !text.ends_with(|c: char| c.is_ascii_alphanumeric()) {
        Some(Fault::End)
    } else if RESERVED.contains(&text) {
        Some(Fault::Reserved)
    } else if text.len() == ADDRESS_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        Some(Fault::LikeAddress)
    } else {
        None
    }
}

/// A text is not a graph's name. The message says why, and gives the rule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{shown:?} cannot name a graph: {fault} (a name has up to {MAX_LENGTH} of a-z, 0-9, `.`, `_` and `-`, \
     starts with a letter and ends with a letter or a digit)"
)]
pub struct NameError {
    shown: String,
    fault: Fault,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error("it is empty")]
    Empty,
    #[error("it contains {0:?}")]
    Character(char),
    #[error("it has {0} characters")]
    Length(usize),
    #[error("it does not start with a letter")]
    Start,
    #[error("it ends with punctuation")]
    End,
    #[error("`all`, `list` and `ipfs` are reserved")]
    Reserved,
    #[error("it could be taken for an address")]
    LikeAddress,
}

//! The ways to name published graphs.

use std::fmt;
use std::str::FromStr;

use hexaproof_merkle::Cid;

const SCHEMES: [&str; 2] = ["dkg:", "openknowledge:"];

/// A published graph, or a set of them: what follows `--graph` or `dkg:`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reference {
    /// `all`: every graph in the registry.
    All,
    /// `list:ADDRESS`: every graph on a curated list.
    List([u8; 20]),
    /// `all:unconvicted` or `list:ADDRESS:unconvicted`: those, less each whose version has a proved fault.
    Unconvicted(Option<[u8; 20]>),
    /// `NAME`, or `NAME:VERSION`.
    Name(String, Option<u64>),
    /// A Graph contract's `ADDRESS`, or `ADDRESS:VERSION`.
    Address([u8; 20], Option<u64>),
    /// `ipfs://CID`.
    Ipfs(Box<Cid>),
}

/// Text that names no possible graph.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "{0:?} does not name a graph: write NAME, NAME:VERSION, a Graph contract's address, ipfs://CID, all or list:ADDRESS"
)]
pub struct InvalidReference(String);

impl Reference {
    /// Returns the part of `iri` after the scheme, if it is a `dkg:` IRI.
    pub fn strip_scheme(iri: &[u8]) -> Option<&[u8]> {
        SCHEMES.iter().find_map(|scheme| {
            let (head, rest) = iri.split_at_checked(scheme.len())?;
            head.eq_ignore_ascii_case(scheme.as_bytes()).then_some(rest)
        })
    }

    /// The reference in `iri`, if it is a `dkg:` IRI.
    pub(crate) fn from_iri(iri: &str) -> Result<Option<Self>, InvalidReference> {
        Self::strip_scheme(iri.as_bytes()).map(|_| iri.parse()).transpose()
    }

    /// Whether this stands for any number of graphs.
    pub fn is_collection(&self) -> bool {
        matches!(self, Self::All | Self::List(_) | Self::Unconvicted(_))
    }

    /// The version that this pins, if any.
    pub fn version(&self) -> Option<u64> {
        match self {
            Self::Name(_, version) | Self::Address(_, version) => *version,
            _ => None,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let address = |text: &str| hex::FromHex::from_hex(text.strip_prefix("0x")?).ok();
        match (text, text.strip_prefix("list:")) {
            ("all", _) => return Some(Self::All),
            ("all:unconvicted", _) => return Some(Self::Unconvicted(None)),
            (_, Some(list)) => {
                let unconvicted = || Some(Self::Unconvicted(Some(address(list.strip_suffix(":unconvicted")?)?)));
                return address(list).map(Self::List).or_else(unconvicted);
            }
            _ => {}
        }
        if let Some(cid) = text.strip_prefix("ipfs://") {
            return (cid.len() <= 256).then(|| cid.parse().ok())?.map(|cid| Self::Ipfs(Box::new(cid)));
        }
        let (name, version) = match text.split_once(':') {
            Some((name, digits)) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                (name, Some(digits.parse().ok()?))
            }
            Some(_) => return None,
            None => (text, None),
        };
        if let Some(address) = address(name) {
            return Some(Self::Address(address, version));
        }
        // The registry has the exact grammar. This only keeps names safe to print and to put in an IRI.
        let safe = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        ((1..=100).contains(&name.len()) && name.bytes().all(safe)).then(|| Self::Name(name.to_owned(), version))
    }
}

impl FromStr for Reference {
    type Err = InvalidReference;

    /// Parses a reference, with or without `dkg:` before it.
    fn from_str(text: &str) -> Result<Self, InvalidReference> {
        let bare = Self::strip_scheme(text.as_bytes()).map_or(text, |rest| &text[text.len() - rest.len()..]);
        // `dkg:2` is version 2 of a graph named `dkg`, since no name is a number.
        let bare = if bare.bytes().all(|byte| byte.is_ascii_digit()) { text } else { bare };
        Self::parse(bare).ok_or_else(|| InvalidReference(text.chars().take(200).collect()))
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::List(list) => write!(f, "list:0x{}", hex::encode(list)),
            Self::Unconvicted(list) => write!(f, "{}:unconvicted", list.map_or(Self::All, Self::List)),
            Self::Name(name, _) => f.write_str(name),
            Self::Address(address, _) => write!(f, "0x{}", hex::encode(address)),
            Self::Ipfs(cid) => write!(f, "ipfs://{cid}"),
        }?;
        self.version().map_or(Ok(()), |version| write!(f, ":{version}"))
    }
}

//! The hash and the count that commit to a subtree, and how those of two subtrees combine.

use std::fmt;
use std::str::FromStr;

use sha2::{Digest, Sha256};

use crate::Error;

const PAGE_LABEL: &[u8] = b"hexaproof/page/1";
const NODE_LABEL: &[u8; 16] = b"hexaproof/node/1";

/// A SHA-256 digest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash(pub [u8; 32]);

impl Hash {
    /// Hashes `bytes` after a domain `label`.
    #[doc(hidden)]
    pub fn of(label: &[u8], bytes: &[u8]) -> Self {
        Self(Sha256::new().chain_update(label).chain_update(bytes).finalize().into())
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0x{}", hex::encode(self.0))
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Text that is not a root.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a root is 64 hexadecimal digits, with or without 0x")]
#[non_exhaustive]
pub struct ParseRootError;

impl FromStr for Hash {
    type Err = ParseRootError;

    fn from_str(text: &str) -> Result<Self, ParseRootError> {
        hex::FromHex::from_hex(text.strip_prefix("0x").unwrap_or(text)).map(Self).map_err(|_| ParseRootError)
    }
}

/// The hash of a subtree and the number of entries in it. The default is the empty tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    /// The Merkle hash.
    pub hash: Hash,
    /// The number of entries.
    pub count: u64,
}

impl Summary {
    /// No tree holds more entries than this.
    pub const MAX_COUNT: u64 = 1 << 40;

    /// The leaf for an encoded page of `count` entries.
    pub fn page(bytes: &[u8], count: usize) -> Self {
        Self { hash: Hash::of(PAGE_LABEL, bytes), count: count as u64 }
    }

    /// The node above `left` and `right`.
    pub fn join(left: Self, right: Self) -> Result<Self, Error> {
        let count = left.count.saturating_add(right.count);
        if count > Self::MAX_COUNT {
            return Err(Error::Malformed("a tree claims more than 2^40 entries"));
        }
        Ok(Self { hash: Self::hash_above(left, right), count })
    }

    /// The hash of the node above `left` and `right`, whatever their counts.
    #[inline]
    pub fn hash_above(left: Self, right: Self) -> Hash {
        let mut bytes = [0; 96];
        bytes[..16].copy_from_slice(NODE_LABEL);
        bytes[16..56].copy_from_slice(&left.to_bytes());
        bytes[56..].copy_from_slice(&right.to_bytes());
        Hash(Sha256::digest(bytes).into())
    }

    /// Reads [`Summary::to_bytes`].
    pub fn from_bytes(bytes: [u8; 40]) -> Self {
        let count = u64::from_be_bytes(std::array::from_fn(|at| bytes[32 + at]));
        Self { hash: Hash(std::array::from_fn(|at| bytes[at])), count }
    }

    /// The hashed form: the hash, then the count in eight big-endian bytes.
    pub fn to_bytes(self) -> [u8; 40] {
        let mut bytes = [0; 40];
        bytes[..32].copy_from_slice(&self.hash.0);
        bytes[32..].copy_from_slice(&self.count.to_be_bytes());
        bytes
    }
}

//! The trie's nodes, and the bytes that are hashed for them.

#[cfg(feature = "store")]
mod stored;

use std::sync::Arc;

use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Error, Hash};

use crate::bits::Bits;
use crate::key::{self, Colour, RECORDS, SETS};

const LABEL: &[u8] = b"hexaproof/trie/1";
const LEAF: u8 = 0;
const FORK: u8 = 1;
const COUNT_BYTES: usize = 6;
const MAX_VALUE_BYTES: usize = 255;

/// How many occurrences of each colour lie below a node. A colour is there if its count is not zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts(pub [u64; 3]);

impl Counts {
    /// The count of one colour.
    pub fn of(self, colour: Colour) -> u64 {
        self.0[colour as usize]
    }

    /// The count of all three.
    pub fn total(self) -> u64 {
        self.0.iter().sum()
    }

    fn checked(counts: [u64; 3]) -> Result<Self, Error> {
        match counts.iter().all(|count| count >> (8 * COUNT_BYTES) == 0) {
            true => Ok(Self(counts)),
            false => Err(Error::Malformed("a count of the index is too large")),
        }
    }

    pub(crate) fn read_short(input: &mut Input<'_>) -> Result<Self, Error> {
        Self::checked([input.uint()?, input.uint()?, input.uint()?])
    }
}

/// A count as it is hashed.
pub(crate) fn count_bytes(count: u64) -> Result<[u8; COUNT_BYTES], Error> {
    let [_, _, bytes @ ..] = Counts::checked([count, 0, 0])?.0[0].to_be_bytes();
    Ok(bytes)
}

fn read_count(input: &mut Input<'_>) -> Result<u64, Error> {
    Ok(input.take(COUNT_BYTES)?.iter().fold(0, |count, byte| count << 8 | u64::from(*byte)))
}

/// The hash and the counts of a node. A fork commits to the summary of each child.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) hash: Hash,
    pub(crate) counts: Counts,
}

impl Summary {
    /// The trie without keys has a node without bytes.
    pub(crate) fn empty() -> Self {
        Self { hash: hash_of(&[]), counts: Counts::default() }
    }

    pub(crate) fn write(self, out: &mut Vec<u8>) {
        out.extend(self.hash.0);
        self.counts.0.iter().for_each(|count| out.extend_from_slice(&count.to_be_bytes()[8 - COUNT_BYTES..]));
    }
}

pub(crate) fn hash_of(node: &[u8]) -> Hash {
    Hash::of(LABEL, node)
}

/// The prefix that all keys below a node share. A leaf's label also holds its value.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// For a leaf, the key and then the value. For a fork, the prefix, which arbitrary bytes may follow.
    bytes: Arc<[u8]>,
    bits: u16,
}

impl Label {
    pub(crate) fn leaf(key: &[u8], value: &[u8]) -> Result<Self, Error> {
        if key.len() > key::MAX_KEY_BYTES || value.len() > MAX_VALUE_BYTES {
            return Err(Error::Malformed("a key or a value of the index is too long"));
        }
        Ok(Self { bytes: key.iter().chain(value).copied().collect(), bits: 8 * key.len() as u16 })
    }

    /// `bytes` must have `bits` bits, and then zeros up to a whole byte.
    pub(crate) fn fork(bytes: &[u8], bits: u64) -> Result<Self, Error> {
        let padding = |last: &u8| if bits.is_multiple_of(8) { 0 } else { last << (bits % 8) };
        if bits.div_ceil(8) != bytes.len() as u64
            || bytes.len() > key::MAX_KEY_BYTES
            || bytes.last().is_some_and(|last| padding(last) != 0)
        {
            return Err(Error::Malformed("a fork of the index has a prefix that is not valid"));
        }
        Ok(Self { bytes: bytes.into(), bits: bits as u16 })
    }

    #[inline]
    pub(crate) fn bits(&self) -> Bits<'_> {
        Bits { bytes: &self.bytes, length: self.bits.into() }
    }

    pub(crate) fn key(&self) -> &[u8] {
        &self.bytes[..usize::from(self.bits / 8)]
    }

    pub(crate) fn value(&self) -> &[u8] {
        &self.bytes[usize::from(self.bits / 8)..]
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The counts of a leaf, if it is a valid one.
    pub(crate) fn leaf_counts(&self) -> Result<Counts, Error> {
        let mut counts = Counts::default();
        let mut value = Input(self.value());
        match key::colour_of(self.key())? {
            None if matches!(self.key()[0], RECORDS | SETS) => return Ok(counts),
            None => {}
            Some(colour) => {
                let count = Some(read_count(&mut value)?).filter(|count| *count > 0);
                counts.0[colour as usize] = count.ok_or(Error::Malformed("a posting counts nothing"))?;
            }
        }
        value.finish().map(|()| counts)
    }
}

/// A leaf, or a fork with its two children.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) label: Label,
    pub(crate) children: Option<[Summary; 2]>,
}

impl Node {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(103 + self.label.size());
        match self.children {
            None => {
                bytes.push(LEAF);
                bytes.extend((self.label.bits / 8).to_be_bytes());
                bytes.extend_from_slice(&self.label.bytes);
            }
            Some(children) => {
                bytes.push(FORK);
                bytes.extend(self.label.bits.to_be_bytes());
                children.iter().for_each(|child| child.write(&mut bytes));
                self.label.bits().write(&mut bytes);
            }
        }
        bytes
    }

    /// It fails for a leaf that is not valid, and for counts that are too large.
    pub(crate) fn summary(&self) -> Result<Summary, Error> {
        let counts = match self.children {
            None => self.label.leaf_counts()?,
            Some([left, right]) => Counts::checked([0, 1, 2].map(|at| left.counts.0[at] + right.counts.0[at]))?,
        };
        Ok(Summary { hash: hash_of(&self.to_bytes()), counts })
    }
}

//! The operations on nodes that only a stored trie needs: packs are written with them, and audits read hashed nodes.

use hexaproof_merkle::wire::{Input, put_uint};
use hexaproof_merkle::{Error, Hash};

use super::{Counts, FORK, LEAF, Label, Node, Summary, read_count};

impl Counts {
    pub(crate) fn write_short(self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|count| put_uint(out, *count));
    }
}

impl Summary {
    fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        let hash = Hash(input.array()?);
        Ok(Self { hash, counts: Counts([read_count(input)?, read_count(input)?, read_count(input)?]) })
    }
}

impl Label {
    /// The label of a fork above, at `bit`.
    pub(crate) fn cut(&self, bit: usize) -> Self {
        Self { bytes: self.bytes.clone(), bits: bit as u16 }
    }
}

impl Node {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut input = Input(bytes);
        let kind = input.byte()?;
        let length = u16::from_be_bytes(input.array()?);
        match kind {
            LEAF => Ok(Self { label: Label::leaf(input.take(length.into())?, input.0)?, children: None }),
            FORK => {
                let children = Some([Summary::read(&mut input)?, Summary::read(&mut input)?]);
                Ok(Self { label: Label::fork(input.0, length.into())?, children })
            }
            _ => Err(Error::Malformed("a node of the index is of no known kind")),
        }
    }
}

//! Records: bytes that are kept under a secret, as equal chunks with labels that look random.

use std::sync::{Mutex, PoisonError};

use hexaproof_custody::{Cipher, Secret};
use hexaproof_merkle::{BlockSink, Bound, Cursor, MAX_FIELD_BYTES, Run, Store, TreeBuilder};
use rayon::prelude::*;

use super::Emst;
use crate::Error;
use crate::budget::Budget;

/// The bytes of a record in one chunk. The first chunk starts with the record's length, in four of them.
const PAYLOAD: usize = MAX_FIELD_BYTES - Cipher::OVERHEAD;
/// No graph has fewer chunks.
const MIN_CHUNKS: usize = 256;

type Label = [u8; 16];

fn label(key: &Secret, number: u64) -> Label {
    key.name("hexaproof/label/1", &number.to_be_bytes())
}

fn cipher(key: &Secret) -> Cipher {
    key.derive("hexaproof/chunk/1", &[]).cipher()
}

/// The next size of the form 4, 5, 6 or 7 times a power of two.
fn padded(chunks: usize) -> usize {
    let chunks = chunks.max(MIN_CHUNKS);
    chunks.next_multiple_of(1 << (chunks.ilog2() - 2))
}

/// The chunks of a graph that is being built, from any number of threads.
#[derive(Default)]
pub(crate) struct Chunks(Mutex<Vec<(Label, [u8; MAX_FIELD_BYTES])>>);

impl Chunks {
    /// The length of the longest record that takes no more chunks than one of `length`.
    pub(crate) fn room_for(length: usize) -> usize {
        (4 + length).next_multiple_of(PAYLOAD) - 4
    }

    pub(crate) fn write(&self, key: &Secret, record: &[u8]) -> Result<(), Error> {
        let length = u32::try_from(record.len()).map_err(|_| Error::Invalid("a record has more than 4 GiB".into()))?;
        let mut bytes = [&length.to_be_bytes(), record].concat();
        bytes.resize(4 + Self::room_for(record.len()), 0);
        let cipher = cipher(key);
        let chunk = |(number, payload)| Some((label(key, number), cipher.seal(number, payload).try_into().ok()?));
        let chunks = Vec::from_iter((0..).zip(bytes.chunks(PAYLOAD)).filter_map(chunk));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(chunks);
        Ok(())
    }

    /// Adds empty records under keys from `seed`, up to the next size, and stores all in the order of their labels.
    pub(crate) fn finish(mut self, seed: &Secret, store: &Store, sink: &dyn BlockSink) -> Result<Emst, Error> {
        let count = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).len();
        let pad = |number: usize| self.write(&seed.derive("hexaproof/padding/1", &(number as u64).to_be_bytes()), &[]);
        (0..padded(count) - count).into_par_iter().try_for_each(pad)?;
        let mut chunks = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        chunks.par_sort_unstable_by_key(|chunk| u128::from_be_bytes(chunk.0));
        let mut builder = TreeBuilder::new(sink)?;
        chunks.iter().try_for_each(|(label, sealed)| builder.push_alone([label, sealed, &[], &[]]))?;
        Ok(Emst::create(store, builder.finish()?.ok_or(Error::malformed("it has no chunks"))?, sink)?)
    }
}

/// The records of one graph: stored ones for a node or an owner, and a witness for a verifier.
#[derive(Clone, Copy)]
pub(crate) struct Records<'a> {
    pub(crate) run: &'a dyn Run,
    pub(crate) budget: &'a Budget<'a>,
}

impl Records<'_> {
    /// The record under `key`. It is `None` only if the tree shows that there is none.
    pub(crate) fn read(self, key: &Secret) -> Result<Option<Vec<u8>>, Error> {
        let mut cursor = Cursor::new(self.run);
        let mut sealed = |number| {
            self.budget.charge(PAYLOAD)?;
            let label = label(key, number);
            cursor.seek(Bound::before(&[&label]))?;
            Ok::<_, Error>(cursor.peek()?.filter(|entry| entry[0] == label).map(|entry| entry[1]))
        };
        let Some(first) = sealed(0)? else { return Ok(None) };
        let cipher = cipher(key);
        let open = |number, sealed: Option<&[u8]>| match sealed {
            Some(sealed) => Ok(cipher.open(number, sealed)?),
            None => Err(Error::malformed("a record lacks a chunk")),
        };
        let first = open(0, Some(first))?;
        let (length, start) = first.split_first_chunk().ok_or(Error::malformed("a record has no length"))?;
        let length = u32::from_be_bytes(*length) as usize;
        let mut record = start.to_vec();
        for number in 1.. {
            if record.len() >= length {
                break;
            }
            record.extend(open(number, sealed(number)?)?);
        }
        record.truncate(length);
        Ok(Some(record))
    }
}

#[cfg(test)]
mod tests {
    use super::padded;

    #[test]
    fn padding_adds_at_most_a_quarter_and_leaves_four_sizes_for_each_doubling() {
        let sizes = std::collections::BTreeSet::from_iter((0..=2048).map(padded));
        assert!(sizes.into_iter().eq([256, 320, 384, 448, 512, 640, 768, 896, 1024, 1280, 1536, 1792, 2048]));
    }
}

//! Tables: items under one secret, in buckets by their first bits, so that one can be found or changed alone.
//!
//! The head is the record under the secret itself. It has the number of items, a note, and the items if they are few.

use std::collections::BTreeSet;

use hexaproof_custody::Secret;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};

use super::{Chunks, Records};
use crate::Error;

/// A head holds this many items.
const MAX_INLINE: u64 = 32;
/// Buckets hold at most this many on average.
pub(super) const BUCKET_ITEMS: u64 = 16;
/// No item is shorter than four bytes, so no chunk has more.
const MAX_IN_A_CHUNK: u64 = 64;

/// How many bits pick the bucket.
fn depth(items: u64) -> u32 {
    if items <= MAX_INLINE { 0 } else { items.div_ceil(BUCKET_ITEMS).next_power_of_two().ilog2() }
}

fn bucket_of(position: u64, depth: u32) -> u64 {
    position.checked_shr(64 - depth).unwrap_or(0)
}

fn bucket_key(key: &Secret, order: usize, depth: u32, bucket: u64) -> Secret {
    key.derive("hexaproof/bucket/1", &[&[order as u8, depth as u8], &bucket.to_be_bytes()[..]].concat())
}

/// Writes sorted `items`. They are kept once in each of `orders`, in which `position` gives an item's first bits.
pub(super) fn write<T>(
    chunks: &Chunks,
    key: &Secret,
    (items, note): (&mut [T], &[u8]),
    orders: &[usize],
    position: impl Fn(&T, usize) -> u64,
    encode: impl Fn(&[T]) -> Vec<u8>,
) -> Result<(), Error> {
    let depth = depth(items.len() as u64);
    let mut head = Vec::new();
    put_uint(&mut head, items.len() as u64);
    put_bytes(&mut head, note);
    if depth == 0 {
        head.extend(encode(items));
    }
    for &order in orders.iter().filter(|_| depth > 0) {
        let bucket = |item: &T| bucket_of(position(item, order), depth);
        items.sort_by_key(bucket);
        for items in items.chunk_by(|a, b| bucket(a) == bucket(b)) {
            chunks.write(&bucket_key(key, order, depth, bucket(&items[0])), &encode(items))?;
        }
    }
    chunks.write(key, &head)
}

/// A table whose head has been read.
pub(super) struct Table {
    key: Secret,
    pub(super) items: u64,
    pub(super) note: Vec<u8>,
    inline: Vec<u8>,
}

impl Table {
    pub(super) fn open(records: Records<'_>, key: &Secret) -> Result<Option<Self>, Error> {
        let Some(head) = records.read(key)? else { return Ok(None) };
        let mut input = Input(&head);
        let items = input.uint()?;
        let note = input.bytes()?.to_vec();
        if items / MAX_IN_A_CHUNK > records.run.count().min(hexaproof_merkle::Summary::MAX_COUNT) {
            return Err(Error::malformed("a table claims more items than there is room for"));
        }
        Ok(Some(Self { key: key.clone(), items, note, inline: input.0.to_vec() }))
    }

    /// Passes on the buckets of `order` in which items at `positions` would be, or else all.
    pub(super) fn read(
        &self,
        records: Records<'_>,
        order: usize,
        positions: Option<&mut dyn Iterator<Item = u64>>,
        visit: &mut dyn FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let depth = depth(self.items);
        if depth == 0 {
            return visit(&self.inline);
        }
        let mut read =
            |bucket| records.read(&bucket_key(&self.key, order, depth, bucket))?.map_or(Ok(()), |items| visit(&items));
        match positions {
            Some(positions) => {
                BTreeSet::from_iter(positions.map(|at| bucket_of(at, depth))).into_iter().try_for_each(read)
            }
            None => (0..1 << depth).try_for_each(&mut read),
        }
    }
}

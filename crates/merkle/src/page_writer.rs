//! Encodes pages, and decides from their content where they end.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::page::MAX_PAGE_ENTRIES;
use crate::{Entry, Error, MAX_FIELD_BYTES, Page};

/// A page may end once it has this many entries, or this many bytes.
const MIN_CUT: (usize, usize) = (16, 512);
/// A page ends once it has this many bytes, which leaves room for the largest entry.
const FORCED_CUT_BYTES: usize = 1000;
/// Past the minimum, a page goes on for this many bytes on average.
const MEAN_TAIL_BYTES: u64 = 96;

/// Encodes increasing entries, and says where the content ends a page.
#[derive(Debug, Default)]
pub struct PageWriter {
    bytes: Vec<u8>,
    count: usize,
    above: [Vec<u8>; 4],
    started: bool,
}

impl PageWriter {
    /// Appends `entry`, and returns whether the page ends with it.
    ///
    /// Fails unless `entry` is greater than the one before it, in this page or the last.
    pub fn push(&mut self, entry: Entry<'_>) -> Result<bool, Error> {
        if entry.iter().any(|field| field.len() > MAX_FIELD_BYTES) {
            return Err(Error::Malformed("a field is too long"));
        }
        // The first field that differs from the entry above, and how much of it does not.
        let differs = |field: usize| {
            let (new, above) = (entry[field], &self.above[field][..]);
            let shared = common_prefix(new, above);
            (shared < new.len().max(above.len())).then(|| (field, shared, new.get(shared) > above.get(shared)))
        };
        let (mut changed, mut known) = match (0..4).find_map(differs) {
            Some((field, shared, true)) => (field, Some(shared)),
            _ if self.started => return Err(Error::Malformed(Page::OUT_OF_ORDER)),
            _ => (0, None),
        };
        self.started = true;
        if self.count == 0 {
            self.above.iter_mut().for_each(Vec::clear);
            (changed, known) = (0, None);
        }
        let before = self.bytes.len();
        self.bytes.push(changed as u8);
        for (field, above) in entry.iter().zip(&mut self.above).skip(changed) {
            let shared = known.take().unwrap_or_else(|| common_prefix(field, above));
            let suffix = &field[shared..];
            self.bytes.extend_from_slice(&[shared as u8, suffix.len() as u8]);
            self.bytes.extend_from_slice(suffix);
            above.truncate(shared);
            above.extend_from_slice(suffix);
        }
        self.count += 1;
        Ok(self.ends_with(entry, self.bytes.len() - before))
    }

    /// The chance of a cut grows with the entry's coded size, so pages of long terms stay small.
    fn ends_with(&self, entry: Entry<'_>, coded: usize) -> bool {
        if self.count == MAX_PAGE_ENTRIES || self.bytes.len() >= FORCED_CUT_BYTES {
            return true;
        }
        if self.count < MIN_CUT.0 && self.bytes.len() < MIN_CUT.1 {
            return false;
        }
        let roll = entry.iter().fold(0, |seed, field| xxh3_64_with_seed(field, seed));
        roll % MEAN_TAIL_BYTES < coded as u64
    }

    /// The page so far.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The number of entries in the page so far.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Starts the next page.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.count = 0;
    }
}

#[inline]
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return shared + difference.trailing_zeros() as usize / 8;
        }
        shared += 8;
    }
    shared + a[shared..].iter().zip(&b[shared..]).take_while(|(x, y)| x == y).count()
}

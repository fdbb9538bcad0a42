//! Sorted entries as places in one buffer, and the search for a bound among them.

use std::cmp::Ordering;
use std::ops::Range;

use crate::{Bound, Entry};

/// A field's place in a buffer: the offset in the high 24 bits, the length in the low 8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span(u32);

impl Span {
    pub(crate) fn new(start: usize, length: usize) -> Self {
        Self((start << 8 | length) as u32)
    }

    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        let start = (self.0 >> 8) as usize;
        start..start + (self.0 & 0xff) as usize
    }

    #[inline]
    pub(crate) fn entry(spans: [Self; 4], text: &[u8]) -> Entry<'_> {
        let [a, b, c, d] = spans;
        [&text[a.range()], &text[b.range()], &text[c.range()], &text[d.range()]]
    }
}

/// Bytewise order, without a call to `memcmp` for an empty field: most entries have one.
#[inline]
pub(crate) fn compare(a: &[u8], b: &[u8]) -> Ordering {
    if a.is_empty() || b.is_empty() { a.len().cmp(&b.len()) } else { a.cmp(b) }
}

#[derive(Debug, Default)]
pub(crate) struct Entries {
    pub(crate) text: Vec<u8>,
    pub(crate) spans: Vec<[Span; 4]>,
    /// How many leading fields are the same in all. A search compares those once.
    pub(crate) shared: usize,
}

impl Entries {
    #[inline]
    pub(crate) fn get(&self, index: usize) -> Entry<'_> {
        Span::entry(self.spans[index], &self.text)
    }

    /// How the entry at `index` compares with `bound` in `fields`.
    #[inline(always)]
    pub(crate) fn compare(&self, index: usize, bound: Bound<'_>, fields: Range<usize>) -> Ordering {
        let spans = &self.spans[index];
        let mut field = fields.start;
        while field < fields.end
            && let (Some(span), Some(other)) = (spans.get(field), bound.fields.get(field))
        {
            let order = compare(&self.text[span.range()], other);
            if order.is_ne() {
                return order;
            }
            field += 1;
        }
        Ordering::Equal
    }

    /// Whether the entry at `index` is less than `bound`, or `or_equal` to it, from the field `from` on.
    #[inline]
    pub(crate) fn precedes(&self, index: usize, bound: Bound<'_>, from: usize, or_equal: bool) -> bool {
        let order = self.compare(index, bound, from..4);
        order.is_lt() || (or_equal && order.is_eq())
    }

    /// The end of the entries in `within` that are less than `bound`, or `or_equal` to it in its fields.
    /// All are taken to agree with it in the shared fields.
    #[inline]
    pub(crate) fn search(&self, bound: Bound<'_>, or_equal: bool, within: Range<usize>) -> usize {
        let Range { mut start, mut end } = within;
        while start < end {
            let middle = start + (end - start) / 2;
            (start, end) =
                if self.precedes(middle, bound, self.shared, or_equal) { (middle + 1, end) } else { (start, middle) };
        }
        start
    }

    /// The number of entries that are less than `bound`, or `or_equal` to it in its fields.
    #[inline]
    pub(crate) fn partition(&self, bound: Bound<'_>, or_equal: bool) -> usize {
        match self.compare(0, bound, 0..self.shared) {
            Ordering::Less => self.spans.len(),
            Ordering::Greater => 0,
            Ordering::Equal => self.search(bound, or_equal, 0..self.spans.len()),
        }
    }
}

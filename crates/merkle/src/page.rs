//! Pages: a few neighbouring entries, each field coded against the one above it.

use std::cell::RefCell;

use crate::entries::{Entries, Span};
use crate::wire::Input;
use crate::{Bound, Error};

/// Four byte strings. Entries compare field by field, and fields bytewise.
pub type Entry<'a> = [&'a [u8]; 4];

/// The longest field.
pub const MAX_FIELD_BYTES: usize = 255;
pub(crate) const MAX_PAGE_BYTES: usize = 2048;
pub(crate) const MAX_PAGE_ENTRIES: usize = 128;

/// A decoded page: at least one entry, in strictly increasing order.
#[derive(Debug)]
pub struct Page(pub(crate) Entries);

thread_local! {
    /// A page is decoded here and then copied, so that it takes only the memory that it needs.
    static SCRATCH: RefCell<Entries> = RefCell::default();
}

impl Page {
    /// The reason in the error for entries that do not increase.
    pub const OUT_OF_ORDER: &str = "entries are out of order";

    /// Decodes a page. A list of entries has one valid encoding, and any other is refused.
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.is_empty() || bytes.len() > MAX_PAGE_BYTES {
            return Err(Error::Malformed("a page is empty or too large"));
        }
        SCRATCH.with_borrow_mut(|Entries { text, spans: entries, .. }| {
            text.resize(MAX_PAGE_ENTRIES * 4 * MAX_FIELD_BYTES + 64, 0);
            let mut end = 0;
            entries.clear();
            let mut input = Input(bytes);
            let mut spans = [Span::default(); 4];
            let mut shared = 4;
            while !input.0.is_empty() {
                if entries.len() == MAX_PAGE_ENTRIES {
                    return Err(Error::Malformed("a page has too many entries"));
                }
                let opening = entries.is_empty();
                let changed = usize::from(input.byte()?);
                if changed > if opening { 0 } else { 3 } {
                    return Err(Error::Malformed("an entry starts at a field that it cannot start at"));
                }
                for (field, span) in spans.iter_mut().enumerate().skip(changed) {
                    *span = Self::decode_field(&mut input, text, &mut end, *span, !opening && field == changed)?;
                }
                shared = if opening { shared } else { shared.min(changed) };
                entries.push(spans);
            }
            Ok(Self(Entries { text: text[..end].to_vec(), spans: entries.clone(), shared }))
        })
    }

    /// `end` is how much of `text` is in use.
    #[inline]
    fn decode_field(
        input: &mut Input<'_>,
        text: &mut [u8],
        end: &mut usize,
        above: Span,
        must_grow: bool,
    ) -> Result<Span, Error> {
        let [shared, fresh] = input.array()?.map(usize::from);
        let ahead = input.0;
        let suffix = input.take(fresh)?;
        let old = above.range();
        if shared > old.len() || shared + fresh > MAX_FIELD_BYTES {
            return Err(Error::Malformed("a field is too long, or shares more than there is"));
        }
        let (replaced, replacement) = (text[old.clone()].get(shared), suffix.first());
        if must_grow && replacement <= replaced {
            return Err(Error::Malformed(Page::OUT_OF_ORDER));
        }
        if replacement == replaced && replaced.is_some() {
            return Err(Error::Malformed("a field does not share its whole common prefix"));
        }
        if fresh == 0 {
            return Ok(Span::new(old.start, shared));
        }
        let start = std::mem::replace(end, *end + shared + fresh);
        // Copying a fixed number of bytes needs no call. What is copied too much is overwritten later.
        if shared <= 64 {
            text.copy_within(old.start..old.start + 64, start)
        } else {
            text.copy_within(old.start..old.start + shared, start)
        }
        match ahead.first_chunk::<16>().filter(|_| fresh <= 16) {
            Some(bytes) => text[start + shared..][..16].copy_from_slice(bytes),
            None => text[start + shared..][..fresh].copy_from_slice(suffix),
        }
        Ok(Span::new(start, shared + fresh))
    }

    /// The number of entries, which is never zero.
    #[inline]
    pub fn count(&self) -> usize {
        self.0.spans.len()
    }

    /// The entry at `index`, which must be below [`Page::count`].
    #[inline]
    pub fn entry(&self, index: usize) -> Entry<'_> {
        self.0.get(index)
    }

    /// The greatest entry.
    #[inline]
    pub fn last(&self) -> Entry<'_> {
        self.entry(self.count() - 1)
    }

    /// How the entry at `index` compares with the one at `at` in `other`.
    #[inline]
    pub fn compare(&self, index: usize, other: &Self, at: usize) -> std::cmp::Ordering {
        self.0.compare(index, Bound::before(&other.entry(at)), 0..4)
    }

    /// The entries in order.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.count()).map(|index| self.entry(index))
    }

    /// The end of the entries from `start` on that have the same `fields` leading fields as that one.
    /// A field that does not change keeps its place in the buffer, so no bytes are compared.
    #[inline]
    pub(crate) fn end_of_same(&self, start: usize, fields: usize) -> usize {
        if fields <= self.0.shared {
            return self.count();
        }
        let first = &self.0.spans[start];
        start
            + self.0.spans[start..]
                .iter()
                .take_while(|spans| (self.0.shared..fields).all(|field| spans[field] == first[field]))
                .count()
    }

    /// The number of entries before `bound`, if this page alone shows that: it is not after the last
    /// entry, and can be reached from the first. `near` is where it is likely to be.
    #[inline]
    pub(crate) fn settles(&self, bound: Bound<'_>, near: usize) -> Option<usize> {
        let entries = &self.0;
        let last = self.count() - 1;
        let is_before = |index, or_equal: bool| entries.precedes(index, bound, entries.shared, or_equal);
        if entries.compare(0, bound, 0..entries.shared).is_ne() {
            return None;
        }
        let near = near.clamp(1, self.count());
        let within = match is_before(near - 1, bound.after) {
            true if near <= last && !is_before(near, bound.after) => return Some(near),
            true if is_before(last, bound.after) => return None,
            true => near + 1..last,
            false if is_before(0, bound.reaches_equal()) => 0..near - 1,
            false => return None,
        };
        Some(entries.search(bound, bound.after, within))
    }

    pub(crate) fn memory(&self) -> usize {
        size_of::<Self>() + self.0.text.capacity() + self.0.spans.capacity() * size_of::<[Span; 4]>()
    }
}

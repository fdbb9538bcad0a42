//! Pages: a few neighbouring entries, each field coded against the one above it.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::Error;
use crate::wire::Input;

/// Four byte strings. Entries compare field by field, and fields bytewise.
pub type Entry<'a> = [&'a [u8]; 4];

/// The longest field.
pub const MAX_FIELD_BYTES: usize = 255;
pub(crate) const MAX_PAGE_BYTES: usize = 2048;
const MAX_PAGE_ENTRIES: usize = 128;

/// A page may end once it has this many entries, or this many bytes.
const MIN_CUT: (usize, usize) = (16, 512);
/// A page ends once it has this many bytes, which leaves room for the largest entry.
const FORCED_CUT_BYTES: usize = 1000;
/// Past the minimum, a page goes on for this many bytes on average.
const MEAN_TAIL_BYTES: u64 = 96;

/// A field's place in a buffer: the offset in the high 24 bits, the length in the low 8.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span(u32);

impl Span {
    pub(crate) fn new(start: usize, length: usize) -> Self {
        Self((start << 8 | length) as u32)
    }

    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        let start = (self.0 >> 8) as usize;
        start..start + (self.0 & 0xff) as usize
    }

    #[inline]
    pub(crate) fn entry(spans: [Self; 4], text: &[u8]) -> Entry<'_> {
        let [a, b, c, d] = spans;
        [&text[a.range()], &text[b.range()], &text[c.range()], &text[d.range()]]
    }
}

/// A decoded page: at least one entry, in strictly increasing order.
#[derive(Debug)]
pub struct Page {
    text: Vec<u8>,
    entries: Vec<[Span; 4]>,
}

impl Page {
    /// Decodes a page. A list of entries has one valid encoding, and any other is refused.
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.is_empty() || bytes.len() > MAX_PAGE_BYTES {
            return Err(Error::Malformed("a page is empty or too large"));
        }
        let mut page = Self { text: Vec::with_capacity(4096), entries: Vec::with_capacity(48) };
        let mut input = Input(bytes);
        let mut spans = [Span::default(); 4];
        while !input.0.is_empty() {
            if page.entries.len() == MAX_PAGE_ENTRIES {
                return Err(Error::Malformed("a page has too many entries"));
            }
            let opening = page.entries.is_empty();
            let changed = usize::from(input.byte()?);
            if changed > if opening { 0 } else { 3 } {
                return Err(Error::Malformed("an entry starts at a field that it cannot start at"));
            }
            for (field, span) in spans.iter_mut().enumerate().skip(changed) {
                *span = page.decode_field(&mut input, *span, !opening && field == changed)?;
            }
            page.entries.push(spans);
        }
        page.text.shrink_to_fit();
        Ok(page)
    }

    #[inline]
    fn decode_field(&mut self, input: &mut Input<'_>, above: Span, must_grow: bool) -> Result<Span, Error> {
        let [shared, fresh] = input.array()?.map(usize::from);
        let suffix = input.take(fresh)?;
        let old = above.range();
        if shared > old.len() || shared + fresh > MAX_FIELD_BYTES {
            return Err(Error::Malformed("a field is too long, or shares more than there is"));
        }
        let (replaced, replacement) = (self.text[old.clone()].get(shared), suffix.first());
        if must_grow && replacement <= replaced {
            return Err(Error::Malformed("entries are out of order"));
        }
        if replacement == replaced && replaced.is_some() {
            return Err(Error::Malformed("a field does not share its whole common prefix"));
        }
        if fresh == 0 {
            return Ok(Span::new(old.start, shared));
        }
        let start = self.text.len();
        self.text.extend_from_within(old.start..old.start + shared);
        self.text.extend_from_slice(suffix);
        Ok(Span::new(start, shared + fresh))
    }

    /// Locates the first entry of the encoded page at `start` in `text`, without decoding the rest.
    pub(crate) fn opening(text: &[u8], start: usize) -> Result<[Span; 4], Error> {
        let mut input = Input(text);
        input.take(start + 1)?;
        let mut spans = [Span::default(); 4];
        for span in &mut spans {
            let [_, length] = input.array()?.map(usize::from);
            *span = Span::new(text.len() - input.0.len(), length);
            input.take(length)?;
        }
        Ok(spans)
    }

    /// The number of entries, which is never zero.
    #[inline]
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The entry at `index`, which must be below [`Page::count`].
    #[inline]
    pub fn entry(&self, index: usize) -> Entry<'_> {
        Span::entry(self.entries[index], &self.text)
    }

    /// The greatest entry.
    #[inline]
    pub fn last(&self) -> Entry<'_> {
        self.entry(self.count() - 1)
    }

    /// The entries in order.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.entries.iter().map(|spans| Span::entry(*spans, &self.text))
    }

    /// The number of leading entries for which `test` holds.
    #[inline]
    pub(crate) fn partition(&self, test: impl Fn(Entry<'_>) -> bool) -> usize {
        self.entries.partition_point(|spans| test(Span::entry(*spans, &self.text)))
    }

    pub(crate) fn memory(&self) -> usize {
        size_of::<Self>() + self.text.capacity() + self.entries.capacity() * size_of::<[Span; 4]>()
    }
}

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
        let changed = (0..4).find(|&field| !same(entry[field], &self.above[field]));
        if self.started && changed.is_none_or(|field| entry[field] < &self.above[field][..]) {
            return Err(Error::Malformed("entries are out of order"));
        }
        self.started = true;
        let changed = if self.count == 0 {
            self.above.iter_mut().for_each(Vec::clear);
            0
        } else {
            changed.unwrap_or(0)
        };
        let before = self.bytes.len();
        self.bytes.push(changed as u8);
        for (field, above) in entry.iter().zip(&mut self.above).skip(changed) {
            let shared = common_prefix(field, above);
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

/// Equality that saves the call to `memcmp` for empty fields: most entries have one.
#[inline]
pub(crate) fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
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

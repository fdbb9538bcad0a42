//! Reading a sorted run: the one traversal that prover and verifier share.

use std::cmp::Ordering;
use std::ops::Range;

use crate::entries::compare;
use crate::{Entry, Error, Page};

/// A place between two entries, named by the leading fields of an entry.
#[derive(Clone, Copy, Debug)]
pub struct Bound<'a> {
    pub(crate) fields: &'a [&'a [u8]],
    pub(crate) after: bool,
}

impl<'a> Bound<'a> {
    /// The place before every entry that starts with `fields`.
    pub fn before(fields: &'a [&'a [u8]]) -> Self {
        Self { fields, after: false }
    }

    /// The place after every entry that starts with `fields`.
    pub fn after(fields: &'a [&'a [u8]]) -> Self {
        Self { fields, after: true }
    }

    #[inline]
    fn compare(&self, entry: Entry<'_>) -> Ordering {
        entry
            .iter()
            .zip(self.fields)
            .map(|(field, bound)| compare(field, bound))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    }

    /// Whether this place comes after `entry`.
    #[inline]
    pub fn follows(&self, entry: Entry<'_>) -> bool {
        self.compare(entry).then(if self.after { Ordering::Less } else { Ordering::Greater }).is_lt()
    }

    /// Whether no earlier page need be seen to find this place from a page that opens with `first`.
    /// A bound that names `first` in full has nothing between itself and `first`.
    #[inline]
    pub(crate) fn reached_from(&self, first: Entry<'_>) -> bool {
        match self.compare(first) {
            Ordering::Less => true,
            Ordering::Equal => self.reaches_equal(),
            Ordering::Greater => false,
        }
    }

    /// Whether this place can be reached from an entry that starts with its fields.
    #[inline]
    pub(crate) fn reaches_equal(&self) -> bool {
        self.after || self.fields.len() == 4
    }

    /// Whether `entry` starts with this bound's fields.
    #[inline]
    pub fn matches(&self, entry: Entry<'_>) -> bool {
        entry
            .iter()
            .zip(self.fields)
            .rev()
            .all(|(field, bound)| field.len() == bound.len() && compare(field, bound).is_eq())
    }
}

/// A page and the rank of its first entry.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    pub(crate) start: u64,
    pub(crate) page: &'a Page,
    /// Where its run keeps it, so that the next search can start there: its number in a witness, or in a pack.
    pub(crate) number: usize,
    #[cfg(feature = "store")]
    pub(crate) pack: Option<&'a crate::reader::Visit>,
}

impl Leaf<'_> {
    pub(crate) fn end(&self) -> u64 {
        self.start + self.page.count() as u64
    }
}

/// A sorted run of entries, in pages. A run only proposes pages: [`Cursor`] checks that they
/// settle the read.
pub trait Run {
    /// The number of entries.
    fn count(&self) -> u64;

    /// The last page that `bound` can be reached from, or else the first page. `near` is a page of
    /// this run that may be close to it.
    fn leaf_for<'a>(&'a self, bound: Bound<'_>, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error>;

    /// The last page that starts at or before `rank`.
    fn leaf_at<'a>(&'a self, rank: u64, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error>;

    /// Why it proposed a page that lies on the wrong side of a bound.
    fn misled(&self) -> Error {
        Error::Withheld
    }

    /// A hint that the entries at `ranks` may be read next, as far as they lie before `end`.
    fn read_ahead(&self, _ranks: Range<u64>, _end: Bound<'_>) {}
}

/// A position in a [`Run`]. It reads a page only when an answer depends on it.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    run: &'a dyn Run,
    leaf: Option<Leaf<'a>>,
    rank: u64,
}

impl<'a> Cursor<'a> {
    /// A cursor before the first entry.
    pub fn new(run: &'a dyn Run) -> Self {
        Self { run, leaf: None, rank: 0 }
    }

    /// The number of entries before the cursor.
    pub fn rank(&self) -> u64 {
        self.rank
    }

    /// The number of entries in the run.
    pub fn run_count(&self) -> u64 {
        self.run.count()
    }

    /// A hint that the next `entries` may be read, as far as they lie before `end`. No witness records it.
    pub fn read_ahead(&self, entries: u64, end: Bound<'_>) {
        self.run.read_ahead(self.rank..self.rank.saturating_add(entries), end);
    }

    /// Moves to `rank` without reading anything.
    pub fn jump(&mut self, rank: u64) {
        self.rank = rank;
    }

    /// Moves to `bound` and returns its rank, having seen the entries on both sides of it.
    pub fn seek(&mut self, bound: Bound<'_>) -> Result<u64, Error> {
        if let Some(leaf) = self.leaf
            && let Some(index) = leaf.page.settles(bound, self.rank.saturating_sub(leaf.start) as usize)
        {
            self.rank = leaf.start + index as u64;
            return Ok(self.rank);
        }
        if self.run.count() == 0 {
            self.rank = 0;
            return Ok(0);
        }
        let leaf = self.run.leaf_for(bound, self.leaf)?;
        let index = leaf.page.0.partition(bound, bound.after);
        if index == 0 && leaf.start > 0 && !bound.reached_from(leaf.page.entry(0)) {
            return Err(self.run.misled());
        }
        self.leaf = Some(leaf);
        self.rank = leaf.start + index as u64;
        if index == leaf.page.count() && self.peek()?.is_some_and(|next| bound.follows(next)) {
            return Err(self.run.misled());
        }
        Ok(self.rank)
    }

    /// The entry after the cursor, or `None` at the end of the run.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<Entry<'a>>, Error> {
        let leaf = match self.leaf {
            Some(leaf) if (leaf.start..leaf.end()).contains(&self.rank) => leaf,
            _ if self.rank >= self.run.count() => return Ok(None),
            _ => self.turn_page()?,
        };
        Ok(Some(leaf.page.entry((self.rank - leaf.start) as usize)))
    }

    /// Like [`Cursor::peek`], and moves past the entry.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<Entry<'a>>, Error> {
        let entry = self.peek()?;
        self.rank += u64::from(entry.is_some());
        Ok(entry)
    }

    /// Moves past the next entries of one page that start with the fields of `prefix`, and returns
    /// them. There are none once an entry that does not has been seen, or the run has ended.
    #[inline]
    pub fn advance_within(
        &mut self,
        prefix: Bound<'_>,
    ) -> Result<impl ExactSizeIterator<Item = Entry<'a>> + use<'a>, Error> {
        let found = self.peek()?.is_some_and(|entry| prefix.matches(entry));
        let (page, indexes) = match self.leaf.filter(|_| found) {
            Some(Leaf { start, page, .. }) => {
                let index = (self.rank - start) as usize;
                (Some(page), index..page.end_of_same(index, prefix.fields.len()))
            }
            None => (None, 0..0),
        };
        self.rank += indexes.len() as u64;
        Ok(indexes.map(move |index| page.map(|page| page.entry(index)).unwrap_or_default()))
    }

    /// Moves past the page of the next entry, and returns the number of entries in that page.
    pub fn skip_page(&mut self) -> Result<usize, Error> {
        let Some((_, leaf)) = self.peek()?.zip(self.leaf) else { return Ok(0) };
        self.rank = leaf.end();
        Ok(leaf.page.count())
    }

    /// Whether the next entry, if there is one, is on a page that has not been read yet.
    #[inline]
    pub fn is_between_pages(&self) -> bool {
        self.leaf.is_none_or(|leaf| !(leaf.start..leaf.end()).contains(&self.rank))
    }

    fn turn_page(&mut self) -> Result<Leaf<'a>, Error> {
        let leaf = self.run.leaf_at(self.rank, self.leaf)?;
        if !(leaf.start..leaf.end()).contains(&self.rank) {
            return Err(Error::Withheld);
        }
        self.leaf = Some(leaf);
        Ok(leaf)
    }
}

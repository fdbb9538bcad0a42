//! The verifier's side: the pages that a query read, tied to a tree's summary.

use crate::wire::{Input, put_bytes, put_uint};
use crate::{Bound, Error, Hash, Leaf, Page, Run, Summary};

/// No page lies deeper than this.
const MAX_DEPTH: usize = 64;

const BRANCH: u64 = 0;
const PAGE: u64 = 1;

/// A witness as it is written. Hashes go apart from the rest because they do not compress.
#[derive(Clone, Debug, Default)]
pub struct WitnessWriter {
    /// Shapes, counts and pages.
    pub body: Vec<u8>,
    /// The hashes, end to end.
    pub hashes: Vec<u8>,
}

impl WitnessWriter {
    /// Writes an inner node. Its left and right subtrees follow.
    pub fn branch(&mut self) {
        put_uint(&mut self.body, BRANCH);
    }

    /// Writes a page that was read.
    pub fn page(&mut self, bytes: &[u8]) {
        put_uint(&mut self.body, PAGE);
        put_bytes(&mut self.body, bytes);
    }

    /// Writes a subtree that was not read.
    pub fn pruned(&mut self, summary: Summary) {
        put_uint(&mut self.body, summary.count + 1);
        self.hashes.extend_from_slice(&summary.hash.0);
    }
}

/// The unread part of what a [`WitnessWriter`] wrote.
#[derive(Debug)]
pub struct WitnessReader<'a> {
    /// Shapes, counts and pages.
    pub body: Input<'a>,
    /// The hashes, end to end.
    pub hashes: Input<'a>,
    /// How many more bytes the decoded witness may take.
    pub memory: usize,
}

impl WitnessReader<'_> {
    /// Takes `bytes` from the memory that is left.
    pub fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.memory = self.memory.checked_sub(bytes).ok_or(Error::TooLarge)?;
        Ok(())
    }
}

/// Pages that are known to be part of a tree, with their ranks in it.
#[derive(Debug, Default)]
pub struct Witness {
    count: u64,
    pages: Vec<(u64, Page)>,
}

impl Witness {
    /// The witness that shows no page of a tree.
    pub fn closed(summary: Summary) -> Self {
        Self { count: summary.count, pages: Vec::new() }
    }

    /// Reads one tree's witness, and checks it against `expected`.
    pub fn open(input: &mut WitnessReader<'_>, expected: Summary) -> Result<Self, Error> {
        let mut witness = Self::closed(expected);
        if witness.read(input, 0, 0)? != expected {
            return Err(Error::RootMismatch);
        }
        Ok(witness)
    }

    fn read(&mut self, input: &mut WitnessReader<'_>, start: u64, depth: usize) -> Result<Summary, Error> {
        match input.body.uint()? {
            BRANCH if depth == MAX_DEPTH => Err(Error::Malformed("a tree is too deep")),
            BRANCH => {
                let left = self.read(input, start, depth + 1)?;
                let right = self.read(input, start.saturating_add(left.count), depth + 1)?;
                Summary::join(left, right)
            }
            PAGE => {
                let bytes = input.body.bytes()?;
                let page = Page::decode(bytes)?;
                input.charge(page.memory())?;
                if self.pages.last().is_some_and(|(_, before)| before.last() >= page.entry(0)) {
                    return Err(Error::Malformed("pages are out of order"));
                }
                let summary = Summary::page(bytes, page.count());
                self.pages.push((start, page));
                Ok(summary)
            }
            pruned => Ok(Summary { hash: Hash(input.hashes.array()?), count: pruned - 1 }),
        }
    }

    /// The number of pages shown.
    pub fn pages(&self) -> usize {
        self.pages.len()
    }

    /// The last page that passes `test`, or else the first. Reads tend to move a little forward.
    #[inline]
    fn last_where(&self, near: Option<Leaf<'_>>, test: impl Fn(&(u64, Page)) -> bool) -> Result<Leaf<'_>, Error> {
        let (mut low, mut high) = (0, self.pages.len());
        for at in near.into_iter().flat_map(|near| [1, 2, 8].map(|ahead| near.number + ahead)) {
            if !self.pages.get(at).is_some_and(&test) {
                high = high.min(at);
                break;
            }
            low = at + 1;
        }
        let number = (low + self.pages[low..high].partition_point(test)).saturating_sub(1);
        let (start, page) = self.pages.get(number).ok_or(Error::Withheld)?;
        Ok(Leaf {
            start: *start,
            page,
            number,
            #[cfg(feature = "store")]
            pack: None,
        })
    }
}

impl Run for Witness {
    fn count(&self) -> u64 {
        self.count
    }

    fn leaf_for<'a>(&'a self, bound: Bound<'_>, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error> {
        self.last_where(near, |(_, page)| page.0.precedes(0, bound, 0, bound.reaches_equal()))
    }

    fn leaf_at<'a>(&'a self, rank: u64, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error> {
        self.last_where(near, |(start, _)| *start <= rank)
    }
}

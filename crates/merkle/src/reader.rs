//! The prover's side: reads a stored tree and records which pages were read.

use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::balance::left_size;
use crate::node::Node;
use crate::{Bound, Cid, Entry, Error, Leaf, Page, Run, Store, Summary, Tree, WitnessWriter};

/// The most packs that one hint fetches.
const MAX_AHEAD: usize = 64;

/// A node that a [`Reader`] has opened, and keeps open so that entries can borrow from it.
pub(crate) struct Visit {
    node: Arc<Node>,
    children: Box<[OnceCell<Box<Visit>>]>,
    /// One bit for each member under which a recorded read fell.
    read: [Cell<u64>; 4],
    /// One bit for each page whose decoded form has been charged for.
    decoded: [Cell<u64>; 4],
}

impl Visit {
    fn open(store: &Store, tree: &Tree) -> Result<Box<Self>, Error> {
        let node = store.node(tree)?;
        let children = node.subtrees.iter().map(|_| OnceCell::new()).collect();
        Ok(Box::new(Self { node, children, read: Default::default(), decoded: Default::default() }))
    }

    fn members_read(&self) -> Vec<usize> {
        let mut members = Vec::new();
        for (word, bits) in self.read.iter().enumerate() {
            let mut bits = bits.get();
            while bits != 0 {
                members.push(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        members
    }

    /// Writes the subtree at `at` in the node's preorder, which covers `size` members from `first`.
    fn write(&self, at: usize, first: usize, size: usize, read: &[usize], out: &mut WitnessWriter) {
        if read.is_empty() {
            out.pruned(self.node.summaries[at]);
        } else if size > 1 {
            let left = left_size(size);
            let (left_read, right_read) = read.split_at(read.partition_point(|&member| member < first + left));
            out.branch();
            self.write(at + 1, first, left, left_read, out);
            self.write(at + 2 * left, first + left, size - left, right_read, out);
        } else if self.node.is_pack() {
            out.page(self.node.page_bytes(first));
        } else if let Some(child) = self.children[first].get() {
            child.write_all(out);
        }
    }

    /// Fails unless each recorded page follows the one before, which starts as `last`.
    fn check_order<'a>(&'a self, last: &mut Option<&'a Page>) -> Result<(), Error> {
        for member in self.members_read() {
            if self.node.is_pack() {
                let page = self.node.page(member)?;
                if last.replace(page).is_some_and(|before| before.last() >= page.entry(0)) {
                    return Err(Error::Malformed("pages are out of order"));
                }
            } else if let Some(child) = self.children[member].get() {
                child.check_order(last)?;
            }
        }
        Ok(())
    }

    fn has_entry(&self, test: &dyn Fn(Entry<'_>) -> bool) -> bool {
        if self.node.is_pack() {
            // The query has not been charged for these pages, so they are not kept.
            let mut pages = (0..self.node.members()).filter_map(|member| self.node.decode_page(member).ok());
            pages.any(|page| page.entries().any(test))
        } else {
            self.children.iter().filter_map(OnceCell::get).any(|child| child.has_entry(test))
        }
    }

    fn write_all(&self, out: &mut WitnessWriter) {
        self.write(0, 0, self.node.members(), &self.members_read(), out);
    }
}

/// A stored tree, opened for one query.
pub struct Reader {
    store: Store,
    tree: Option<Tree>,
    top: OnceCell<Box<Visit>>,
    recording: Cell<bool>,
    pages_read: Cell<u64>,
    failed: Cell<bool>,
    allowance: Option<Arc<AtomicUsize>>,
}

impl Reader {
    /// Opens `tree`, or the empty tree. Nothing is recorded until [`Reader::record`].
    pub fn new(store: Store, tree: Option<Tree>) -> Self {
        Self {
            store,
            tree,
            top: OnceCell::new(),
            recording: Cell::new(false),
            pages_read: Cell::new(0),
            failed: Cell::new(false),
            allowance: None,
        }
    }

    /// Takes the memory for open blocks and for pages from `allowance`. A read that finds too little there
    /// fails with [`Error::TooLarge`].
    pub fn draw_on(&mut self, allowance: &Arc<AtomicUsize>) {
        self.allowance = Some(allowance.clone());
    }

    fn charge(&self, bytes: usize) -> Result<(), Error> {
        let take = |left: &Arc<AtomicUsize>| left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes));
        self.allowance.as_ref().map(take).transpose().map(drop).map_err(|_| Error::TooLarge)
    }

    /// Puts every page that is read from now on in the witness.
    pub fn record(&self) {
        self.recording.set(true);
    }

    /// The number of pages in the witness so far.
    pub fn pages_read(&self) -> u64 {
        self.pages_read.get()
    }

    /// Whether a block of this tree could not be read.
    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }

    /// Whether an entry in the packs that have been opened passes `test`. It fetches nothing.
    pub fn has_opened(&self, test: &dyn Fn(Entry<'_>) -> bool) -> bool {
        self.top.get().is_some_and(|top| top.has_entry(test))
    }

    /// The tree's commitment.
    pub fn summary(&self) -> Summary {
        self.tree.as_ref().map(|tree| tree.summary).unwrap_or_default()
    }

    /// Fails, and counts as having failed, if a verifier would refuse the recorded pages for their order.
    pub fn check_order(&self) -> Result<(), Error> {
        self.top.get().map_or(Ok(()), |top| top.check_order(&mut None)).inspect_err(|_| self.failed.set(true))
    }

    /// Writes the recorded pages, and the hashes that tie them to the summary.
    pub fn write_witness(&self, out: &mut WitnessWriter) {
        match self.top.get() {
            Some(top) => top.write_all(out),
            None => out.pruned(self.summary()),
        }
    }

    fn open<'a>(&self, cell: &'a OnceCell<Box<Visit>>, tree: &Tree) -> Result<&'a Visit, Error> {
        match cell.get() {
            Some(visit) => Ok(visit),
            None => {
                let visit = Visit::open(&self.store, tree).inspect_err(|_| self.failed.set(true))?;
                self.charge(visit.node.memory_when_opened())?;
                Ok(cell.get_or_init(|| visit))
            }
        }
    }

    /// Walks to a page. `choose` gets each node and the rank of its first entry.
    #[inline]
    fn descend(&self, choose: impl Fn(&Node, u64) -> usize) -> Result<Leaf<'_>, Error> {
        let Some(tree) = &self.tree else { return Err(Error::Withheld) };
        let mut visit = self.open(&self.top, tree)?;
        let mut start = 0;
        loop {
            let member = choose(&visit.node, start);
            let Some(subtree) = visit.node.subtrees.get(member) else { return self.leaf(visit, start, member) };
            let child = self.open(&visit.children[member], subtree)?;
            self.mark(visit, member);
            (start, visit) = (start + visit.node.starts[member], child);
        }
    }

    /// Adds the packs of `tree`, which starts at the rank `start`, that hold some of `ranks` before `end`.
    fn packs(&self, tree: &Tree, start: u64, ranks: &Range<u64>, end: Bound<'_>, out: &mut Vec<Cid>) -> Option<()> {
        if tree.level == 0 {
            out.push(tree.cid);
            return (out.len() < MAX_AHEAD).then_some(());
        }
        let node = self.store.node(tree).ok()?;
        for (member, subtree) in node.subtrees.iter().enumerate() {
            let from = start + node.starts[member];
            if from < ranks.end && from + subtree.summary.count > ranks.start && end.follows(node.first(member)) {
                self.packs(subtree, from, ranks, end, out)?;
            }
        }
        Some(())
    }

    /// Returns whether this is the first recorded read under `member`.
    #[inline]
    fn mark(&self, visit: &Visit, member: usize) -> bool {
        let (word, bit) = (&visit.read[member / 64], u64::from(self.recording.get()) << (member % 64));
        !word.replace(word.get() | bit) & bit != 0
    }

    /// A page of the pack that starts at the rank `start`.
    #[inline]
    fn leaf<'a>(&self, pack: &'a Visit, start: u64, member: usize) -> Result<Leaf<'a>, Error> {
        let page = pack.node.page(member).inspect_err(|_| self.failed.set(true))?;
        let (decoded, bit) = (&pack.decoded[member / 64], 1 << (member % 64));
        if decoded.replace(decoded.get() | bit) & bit == 0 {
            self.charge(page.memory())?;
        }
        if self.mark(pack, member) {
            self.pages_read.set(self.pages_read.get() + 1);
            self.charge(2 * pack.node.page_bytes(member).len())?;
        }
        Ok(Leaf { start: start + pack.node.starts[member], page, pack: Some(pack), number: member })
    }
}

/// The pack of a leaf, and the rank at which that starts.
#[inline]
fn pack_of(leaf: Leaf<'_>) -> Option<(&Visit, u64)> {
    leaf.pack.map(|pack| (pack, leaf.start - pack.node.starts[leaf.number]))
}

impl Run for Reader {
    fn count(&self) -> u64 {
        self.tree.as_ref().map_or(0, |tree| tree.summary.count)
    }

    fn leaf_for<'a>(&'a self, bound: Bound<'_>, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error> {
        if let Some((pack, start)) = near.and_then(pack_of) {
            let reaching = pack.node.members_reaching(bound);
            if (1..pack.node.members()).contains(&reaching) {
                return self.leaf(pack, start, reaching - 1);
            }
        }
        self.descend(|node, _| node.members_reaching(bound).saturating_sub(1))
    }

    fn leaf_at<'a>(&'a self, rank: u64, near: Option<Leaf<'a>>) -> Result<Leaf<'a>, Error> {
        if let Some(near) = near.filter(|near| near.end() == rank)
            && let Some((pack, start)) = pack_of(near).filter(|(pack, _)| near.number + 1 < pack.node.members())
        {
            return self.leaf(pack, start, near.number + 1);
        }
        self.descend(|node, start| node.starts[1..node.members()].partition_point(|&offset| start + offset <= rank))
    }

    fn misled(&self) -> Error {
        self.failed.set(true);
        Error::Malformed("an index names the wrong first entry for a page")
    }

    fn read_ahead(&self, ranks: Range<u64>, end: Bound<'_>) {
        if let Some(tree) = self.tree.as_ref().filter(|_| self.store.is_remote()) {
            let mut packs = Vec::new();
            // A block that cannot be read is an error only once the query needs it.
            self.packs(tree, 0, &ranks, end, &mut packs);
            self.store.prefetch(packs.iter().filter(|cid| !self.store.is_cached(cid)));
        }
    }
}

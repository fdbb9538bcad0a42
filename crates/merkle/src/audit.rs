//! Reading a tree that may be malformed, in order to show a contract where.
//!
//! This asks of blocks only that they hash to what their parents say. Whatever else is wrong is evidence.

use crate::balance::left_size;
use crate::encoding::{links_of, pages_of, unpack};
use crate::path::top;
use crate::{Entry, Error, Opening, Page, Path, RAW, Store, Summary, Tree};

/// How many unreadable blocks of one tree an audit passes over. Each may take long to give up on.
const MAX_GAPS: usize = 8;

/// A reason why a tree is not well formed, with all the evidence that is needed to show it.
#[derive(Debug)]
pub enum Defect {
    /// A page does not decode, or does not have the `count` that its parent gives it.
    Page {
        /// The number of entries that the parent claims for the page.
        count: u64,
        /// The page.
        opening: Opening,
    },
    /// The counts under a node do not add up to the `count` that its parent gives it.
    Node {
        /// The number of entries that the parent claims for the node.
        count: u64,
        /// The left and the right child.
        children: [Summary; 2],
        /// The node's path.
        path: Path,
    },
    /// A subtree claims no entries, or too many.
    Subtree(Summary, Path),
    /// The first page does not end before the second begins.
    Overlap(Opening, Opening),
    /// Nothing can be shown, because the page with the entry at this rank cannot be read.
    Unreadable(u64, Error),
}

enum Member {
    Page(Vec<u8>),
    Tree(Tree),
}

/// The members of a block, and what it says of each.
struct Group {
    members: Vec<Member>,
    summaries: Vec<Summary>,
}

struct Auditor<'a> {
    store: &'a Store,
    whole: &'a Tree,
    visit: &'a mut dyn FnMut(Entry<'_>),
    rank: u64,
    /// The last page that was read, and the rank of its first entry.
    last: Option<(Page, u64)>,
    gaps: Vec<Defect>,
}

impl Store {
    fn group(&self, tree: &Tree) -> Result<Group, Error> {
        let block = self.block(&tree.cid)?;
        let (members, mut summaries): (Vec<_>, Vec<_>) = if tree.cid.codec() == RAW {
            let text = unpack(block.bytes())?;
            let member = |(count, range): (u8, std::ops::Range<usize>)| {
                (Member::Page(text[range.clone()].to_vec()), Summary::page(&text[range], count.into()))
            };
            pages_of(&text)?.into_iter().map(member).unzip()
        } else {
            let links = links_of(block.bytes())?;
            if links.iter().any(|link| link.0.level >= tree.level) {
                return Err(Error::damaged(&tree.cid, "its links do not lead down"));
            }
            links.into_iter().map(|link| (Member::Tree(link.0.clone()), link.0.summary)).unzip()
        };
        // A lone member has no count of its own in any hash.
        if let [only] = &mut summaries[..] {
            only.count = tree.summary.count;
        }
        if top(&summaries)?.hash != tree.summary.hash {
            return Err(Error::damaged(&tree.cid, "it does not hold what the root commits to"));
        }
        Ok(Group { members, summaries })
    }

    /// The page of `tree` with the entry at `rank`, going by the counts.
    pub fn open(&self, tree: &Tree, mut rank: u64) -> Result<Opening, Error> {
        let mut tree = tree.clone();
        let mut path = Path::default();
        loop {
            let Group { mut members, summaries } = self.group(&tree)?;
            let passed = |summary: &Summary| rank.checked_sub(summary.count).map(|left| rank = left).is_none();
            let at = summaries.iter().position(passed).ok_or(Error::Malformed("the tree has no entry at that rank"))?;
            path = Path::within(&summaries, at, &path)?;
            match members.swap_remove(at) {
                Member::Page(page) => return Ok(Opening { page, path }),
                Member::Tree(below) => tree = Tree { summary: summaries[at], ..below },
            }
        }
    }

    /// Passes the entries of `tree` to `visit` in order, up to its first defect. That is
    /// [`Defect::Unreadable`] only if nothing is found beyond, so that a block which is withheld hides no fault elsewhere.
    pub fn audit(&self, tree: &Tree, visit: &mut dyn FnMut(Entry<'_>)) -> Result<(), Box<Defect>> {
        let mut auditor = Auditor { store: self, whole: tree, visit, rank: 0, last: None, gaps: Vec::new() };
        match auditor.subtree(tree, Path::default()) {
            Err(defect) if auditor.gaps.is_empty() || !matches!(*defect, Defect::Unreadable(..)) => Err(defect),
            _ => auditor.gaps.into_iter().next().map_or(Ok(()), |first| Err(first.into())),
        }
    }
}

impl Auditor<'_> {
    fn subtree(&mut self, tree: &Tree, path: Path) -> Result<(), Box<Defect>> {
        if !(1..=Summary::MAX_COUNT).contains(&tree.summary.count) {
            return Err(Defect::Subtree(tree.summary, path).into());
        }
        let start = self.rank;
        let unreadable = |error| Box::new(Defect::Unreadable(start, error));
        let Group { members, summaries } = match self.store.group(tree) {
            Err(error) if self.gaps.len() < MAX_GAPS => {
                self.gaps.push(Defect::Unreadable(start, error));
                self.rank += tree.summary.count;
                return Ok(());
            }
            group => group.map_err(unreadable)?,
        };
        if summaries.iter().map(|summary| summary.count).sum::<u64>() != tree.summary.count {
            let (left, right) = summaries.split_at(left_size(summaries.len()));
            let children = [top(left).map_err(unreadable)?, top(right).map_err(unreadable)?];
            return Err(Defect::Node { count: tree.summary.count, children, path }.into());
        }
        self.store.prefetch(members.iter().filter_map(|member| match member {
            Member::Tree(below) => Some(&below.cid),
            Member::Page(_) => None,
        }));
        for (at, member) in members.into_iter().enumerate() {
            let summary = summaries[at];
            let own_path = || Path::within(&summaries, at, &path).map_err(unreadable);
            let bytes = match member {
                Member::Page(bytes) => bytes,
                Member::Tree(below) => {
                    self.subtree(&Tree { summary, ..below }, own_path()?)?;
                    continue;
                }
            };
            let Some(page) = Page::decode(&bytes).ok().filter(|page| page.count() as u64 == summary.count) else {
                let opening = Opening { page: bytes, path: own_path()? };
                return Err(Defect::Page { count: summary.count, opening }.into());
            };
            if let Some((_, rank)) = self.last.as_ref().filter(|(last, _)| last.last() >= page.entry(0)) {
                let before = self.store.open(self.whole, *rank).map_err(unreadable)?;
                return Err(Defect::Overlap(before, Opening { page: bytes, path: own_path()? }).into());
            }
            self.last.insert((page, self.rank)).0.entries().for_each(&mut *self.visit);
            self.rank += summary.count;
        }
        Ok(())
    }
}

//! The verifiers.

use std::cmp::Ordering::{Equal, Greater, Less};

use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Error, Hash, Opening, Page, Path, Summary};

use super::{Fault, VERSION, range_of};
use crate::root::{TREES, root};
use crate::{GRAPH, Order, Quad};

const MAX_DEPTH: usize = 64;

/// A proof whose summaries have been checked against a root.
struct Proof<'a> {
    summaries: [Summary; TREES],
    input: Input<'a>,
}

/// How many statements of the dataset with this `root` match `pattern`, as `proof` shows.
pub fn count(root: Hash, pattern: Quad<'_>, proof: &[u8]) -> Result<u64, Error> {
    let (order, prefix) = range_of(pattern);
    let mut proof = Proof::begin(proof, root)?;
    let place @ 1.. = proof.input.byte()? else { return proof.count(order as usize, &prefix) };
    // A statement is there at most once, so its entry needs no neighbours.
    let count = proof.input.byte()?;
    let opening = Opening::read(&mut proof.input)?;
    proof.place(order as usize, &opening, count.into())?;
    proof.input.finish()?;
    if entry_at(&opening.page, place)?[..] == prefix[..] { Ok(1) } else { Err(Error::Withheld) }
}

/// The entry at `place`, from 1. To save a contract gas, this takes the page for well formed.
fn entry_at(page: &[u8], place: u8) -> Result<[Vec<u8>; 4], Error> {
    let mut input = Input(page);
    let mut entry = <[Vec<u8>; 4]>::default();
    for _ in 0..place {
        for field in entry.iter_mut().skip(input.byte()?.into()) {
            let [shared, fresh] = input.array()?.map(usize::from);
            let kept = field.get(..shared).ok_or(Error::Malformed("a field shares more than there is"))?;
            *field = [kept, input.take(fresh)?].concat();
        }
    }
    Ok(entry)
}

/// The fault that `proof` shows in the dataset with this `root`.
pub fn convict(root: Hash, proof: &[u8]) -> Result<Fault, Error> {
    let mut proof = Proof::begin(proof, root)?;
    let [form, tree] = proof.input.array()?.map(usize::from);
    let fault = match form {
        0 => proof.faulty_page(tree),
        1 => proof.faulty_node(tree),
        2 => proof.faulty_subtree(tree),
        3 => proof.overlap(tree),
        4 => proof.missing_entry(tree),
        _ => Err(Error::Malformed("it is no form of fraud proof")),
    }?;
    proof.input.finish()?;
    fault.ok_or(Error::Malformed("what it shows is no fault"))
}

/// Fails unless `proof` shows the page of `tree` with the entry at `rank`, or that there is none.
pub fn check_opened(root: Hash, tree: usize, rank: u64, proof: &[u8]) -> Result<(), Error> {
    let mut proof = Proof::begin(proof, root)?;
    if rank < proof.top(tree)?.count {
        let (start, page) = proof.open(tree)?;
        if !(start..start + page.count() as u64).contains(&rank) {
            return Err(Error::Malformed("it opens another page"));
        }
    }
    proof.input.finish()
}

impl<'a> Proof<'a> {
    fn begin(bytes: &'a [u8], expected: Hash) -> Result<Self, Error> {
        let mut input = Input(bytes);
        match input.byte()? {
            VERSION => {}
            found => return Err(Error::NewerFormat { what: "the proof", found: found.into() }),
        }
        let mut summaries = [Summary::default(); TREES];
        for summary in &mut summaries {
            *summary = Summary::from_bytes(input.array()?);
        }
        if root(summaries) == expected { Ok(Self { summaries, input }) } else { Err(Error::RootMismatch) }
    }

    fn top(&self, tree: usize) -> Result<Summary, Error> {
        self.summaries.get(tree).copied().ok_or(Error::Malformed("there is no such tree"))
    }

    /// The rank at which `subtree` starts, if `path` leads from it to the top of `tree`.
    fn climb(&self, tree: usize, subtree: Summary, path: &Path) -> Result<u64, Error> {
        let (top, start) = path.climb(subtree)?;
        if top == self.top(tree)? { Ok(start) } else { Err(Error::RootMismatch) }
    }

    /// The rank at which a page of `count` entries starts.
    fn place(&self, tree: usize, opening: &Opening, count: usize) -> Result<u64, Error> {
        if opening.path.0.len() > MAX_DEPTH {
            return Err(Error::Malformed("a page lies too deep"));
        }
        self.climb(tree, Summary::page(&opening.page, count), &opening.path)
    }

    fn open(&mut self, tree: usize) -> Result<(u64, Page), Error> {
        let opening = Opening::read(&mut self.input)?;
        let page = Page::decode(&opening.page)?;
        Ok((self.place(tree, &opening, page.count())?, page))
    }

    /// Entries may be left out between two that lie on the same side of the matches, or both among them.
    fn count(&mut self, tree: usize, prefix: &[&[u8]]) -> Result<u64, Error> {
        let mut rank = 0;
        let mut side = Less;
        let mut matches = 0;
        while !self.input.0.is_empty() {
            let (start, page) = self.open(tree)?;
            let gap = start.checked_sub(rank).ok_or(Error::Malformed("its pages are not in order"))?;
            let sides = Vec::from_iter(page.entries().map(|entry| entry[..prefix.len()].cmp(prefix)));
            let found = sides.iter().filter(|side| side.is_eq()).count() as u64;
            if gap > 0 && sides[0] != side {
                return Err(Error::Withheld);
            }
            matches += found + if side == Equal { gap } else { 0 };
            (rank, side) = (start + sides.len() as u64, sides[sides.len() - 1]);
        }
        if side == Greater || rank == self.top(tree)?.count { Ok(matches) } else { Err(Error::Withheld) }
    }

    fn faulty_page(&mut self, tree: usize) -> Result<Option<Fault>, Error> {
        let count = u64::from_be_bytes(self.input.array()?);
        let opening = Opening::read(&mut self.input)?;
        self.climb(tree, Summary { count, ..Summary::page(&opening.page, 0) }, &opening.path)?;
        Ok(match Page::decode(&opening.page) {
            Ok(page) => (page.count() as u64 != count).then_some(Fault::FalseCount),
            Err(Error::Malformed(Page::OUT_OF_ORDER)) => Some(Fault::Disorder),
            Err(_) => Some(Fault::BadPage),
        })
    }

    fn faulty_node(&mut self, tree: usize) -> Result<Option<Fault>, Error> {
        let count = u64::from_be_bytes(self.input.array()?);
        let [left, right] = [self.input.array()?, self.input.array()?].map(Summary::from_bytes);
        let path = Path::read(&mut self.input)?;
        self.climb(tree, Summary { hash: Summary::hash_above(left, right), count }, &path)?;
        Ok((left.count.checked_add(right.count) != Some(count)).then_some(Fault::FalseCount))
    }

    fn faulty_subtree(&mut self, tree: usize) -> Result<Option<Fault>, Error> {
        let subtree = Summary::from_bytes(self.input.array()?);
        let path = Path::read(&mut self.input)?;
        self.climb(tree, subtree, &path)?;
        // Only a whole tree may be empty.
        let is_hollow = subtree.count == 0 && !(path.0.is_empty() && subtree == Summary::default());
        Ok(match path.0.len() > MAX_DEPTH {
            true => Some(Fault::TooDeep),
            false => (is_hollow || subtree.count > Summary::MAX_COUNT).then_some(Fault::FalseCount),
        })
    }

    fn overlap(&mut self, tree: usize) -> Result<Option<Fault>, Error> {
        let ((first_start, first), (second_start, second)) = (self.open(tree)?, self.open(tree)?);
        Ok((first_start < second_start && first.last() >= second.entry(0)).then_some(Fault::Disorder))
    }

    fn missing_entry(&mut self, tree: usize) -> Result<Option<Fault>, Error> {
        let (_, page) = self.open(tree)?;
        let [index, other] = self.input.array()?.map(usize::from);
        let (Some(order), Some(other), Some(entry)) =
            (Order::ALL.get(tree), Order::ALL.get(other), page.entries().nth(index))
        else {
            return Err(Error::Malformed("there is no such ordering or entry"));
        };
        let quad = order.quad(entry);
        let is_missing = !order.holds(quad[GRAPH])
            || (other.holds(quad[GRAPH]) && self.count(*other as usize, &other.entry(quad))? == 0);
        Ok(is_missing.then_some(Fault::MissingEntry))
    }
}

//! A block of the trie, or a page of one: its items in order, and the forks that follow from them.

use std::ops::Range;

use hexaproof_merkle::{Block, Cid, Error};
use serde::{Deserialize, Serialize};

use crate::bits::Bits;
use crate::edge::Edge;
use crate::item::{self, Item, PACK_WEIGHT, Place};
use crate::node::{Label, Node, Summary};

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Fields {
    trie: u64,
    #[serde(with = "serde_bytes")]
    items: Vec<u8>,
    links: Vec<Cid>,
}

impl Fields {
    fn of(block: &Block) -> Result<Self, Error> {
        let foreign = || Error::damaged(block.cid(), "it is not a pack of the index");
        block.versioned(("trie", VERSION), "the index")?.ok_or_else(foreign)
    }
}

/// The blocks that a pack links to.
pub(crate) fn links_of(block: &Block) -> Result<Vec<Cid>, Error> {
    Ok(Fields::of(block)?.links)
}

pub(crate) fn encode(items: &[Item]) -> Result<Block, Error> {
    let links = items.iter().filter_map(Item::link).copied().collect();
    Block::cbor(&Fields { trie: VERSION, items: item::encode(items, Bits::NONE), links })
}

/// An item of a pack, or a fork over some of them.
#[derive(Debug)]
pub(crate) struct Subtree {
    pub(crate) summary: Summary,
    pub(crate) items: Range<u16>,
    /// For a fork, its bit and the places of its children.
    pub(crate) fork: Option<(u16, [u16; 2])>,
}

#[derive(Debug)]
pub(crate) struct Pack {
    pub(crate) items: Vec<Item>,
    /// Children come before their parents.
    pub(crate) subtrees: Vec<Subtree>,
}

impl Pack {
    pub(crate) fn decode(block: &Block) -> Result<Self, Error> {
        let Fields { items, links, .. } = Fields::of(block)?;
        let items = item::decode(&items, Bits::NONE, links, PACK_WEIGHT);
        items.and_then(Self::over).map_err(|error| Error::damaged(block.cid(), error))
    }

    /// The leaves in the `bytes` of `page`.
    pub(crate) fn decode_page(page: &Item, bytes: &[u8]) -> Result<Self, Error> {
        let items = item::decode(bytes, page.label.bits(), Vec::new(), page.weight())?;
        match items.iter().all(|item| item.folded.is_none()) {
            true => Self::over(items),
            false => Err(Error::Malformed("a page of the index holds another")),
        }
    }

    fn over(items: Vec<Item>) -> Result<Self, Error> {
        let single = |(at, item): (u16, &Item)| Subtree { summary: item.summary, items: at..at + 1, fork: None };
        let mut subtrees = Vec::from_iter((0..).zip(&items).map(single));
        let mut edge = Edge::new();
        let mut join = |left: u16, right: u16, bit: usize| {
            let [first, second] = [left, right].map(|at| &subtrees[usize::from(at)]);
            let label = items[usize::from(first.items.start)].label.cut(bit);
            let summary = Node { label, children: Some([first.summary, second.summary]) }.summary()?;
            let items = first.items.start..second.items.end;
            subtrees.push(Subtree { summary, items, fork: Some((bit as u16, [left, right])) });
            Ok(subtrees.len() as u16 - 1)
        };
        for (at, item) in (0..).zip(&items) {
            let bit = edge.reach(item.label.bits(), &mut join)?;
            edge.push(at, bit);
        }
        edge.finish(&mut join)?;
        Ok(Self { items, subtrees })
    }

    /// The place of the subtree with all items, unless there are none.
    pub(crate) fn top(&self) -> Option<u16> {
        self.subtrees.len().checked_sub(1).map(|top| top as u16)
    }

    pub(crate) fn subtree(&self, at: u16) -> &Subtree {
        &self.subtrees[usize::from(at)]
    }

    pub(crate) fn summary(&self) -> Summary {
        self.subtrees.last().map_or_else(Summary::empty, |top| top.summary)
    }

    pub(crate) fn items_of(&self, at: u16) -> &[Item] {
        let items = &self.subtree(at).items;
        &self.items[items.start.into()..items.end.into()]
    }

    pub(crate) fn label(&self, at: u16) -> Label {
        let first = &self.items_of(at)[0].label;
        self.subtree(at).fork.map_or_else(|| first.clone(), |(bit, _)| first.cut(bit.into()))
    }

    /// Fails unless this pack is what `link` says. Then its forks lie deeper than those above the link.
    pub(crate) fn check_is(&self, link: &Item) -> Result<(), Error> {
        let is_labelled = |top| {
            let (own, theirs) = (self.label(top), link.label.bits());
            self.subtree(top).fork.is_some() && own.bits().length == theirs.length && own.bits().starts_with(theirs)
        };
        match self.summary() == link.summary && self.top().is_some_and(is_labelled) {
            true => Ok(()),
            false => Err(Error::Malformed("a pack or a page does not hold what the index commits to")),
        }
    }

    /// About how much memory it takes once all its pages are decoded.
    pub(crate) fn memory(&self) -> usize {
        let page = |item: &Item| match item.folded.as_ref().map(|folded| &folded.place) {
            Some(Place::Page(bytes, _)) => bytes.len(),
            _ => 0,
        };
        let each = size_of::<Item>() + 2 * size_of::<Subtree>() + 96;
        self.items.iter().map(|item| item.weight() * each + page(item)).sum()
    }
}

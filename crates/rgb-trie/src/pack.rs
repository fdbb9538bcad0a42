//! A block of the trie: its leaves and its links to other blocks, in order. The forks follow from those.

use std::ops::Range;

use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_merkle::{Block, Cid, DAG_CBOR, Error, Hash};
use serde::{Deserialize, Serialize};

use crate::bits::{Bits, Edge};
use crate::node::{Counts, Label, Node, Summary, count_bytes};

const VERSION: u64 = 1;
/// No pack weighs more.
pub(crate) const MAX_WEIGHT: usize = 1024;
pub(crate) const LINK_WEIGHT: usize = 4;
/// An item's kind is one of these, or for a posting, one more than its count.
const LINK: u64 = 0;
const LEAF: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Fields {
    trie: u64,
    #[serde(with = "serde_bytes")]
    items: Vec<u8>,
    links: Vec<Cid>,
}

impl Fields {
    fn of(block: &Block) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            trie: u64,
        }
        let foreign = || Error::damaged(block.cid(), "it is not a pack of the index");
        let head = serde_ipld_dagcbor::from_slice(block.bytes()).ok().filter(|_| block.cid().codec() == DAG_CBOR);
        match head.ok_or_else(foreign)? {
            Head { trie: VERSION } => serde_ipld_dagcbor::from_slice(block.bytes()).map_err(|_| foreign()),
            Head { trie } => Err(Error::NewerFormat { what: "the index", found: trie }),
        }
    }
}

/// The blocks that a pack links to.
pub(crate) fn links_of(block: &Block) -> Result<Vec<Cid>, Error> {
    Ok(Fields::of(block)?.links)
}

#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) cid: Cid,
    /// That of the pack behind it.
    pub(crate) weight: usize,
}

/// A leaf, or the fork at the top of another pack.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) label: Label,
    pub(crate) summary: Summary,
    pub(crate) link: Option<Box<Link>>,
}

impl Item {
    pub(crate) fn leaf(key: &[u8], value: &[u8]) -> Result<Self, Error> {
        let node = Node { label: Label::leaf(key, value)?, children: None };
        Ok(Self { summary: node.summary()?, label: node.label, link: None })
    }

    pub(crate) fn weight(&self) -> usize {
        if self.link.is_some() { LINK_WEIGHT } else { 1 + self.label.size() / 128 }
    }
}

pub(crate) fn encode(items: &[Item]) -> Result<Block, Error> {
    let mut fields = Fields { trie: VERSION, items: Vec::new(), links: Vec::new() };
    let (out, mut last, mut prefix) = (&mut fields.items, Vec::new(), Vec::new());
    for Item { label, summary, link } in items {
        prefix.clear();
        label.bits().write(&mut prefix);
        let shared = Bits::of(&prefix).shared_after(Bits::of(&last), 0) / 8;
        put_uint(out, shared as u64);
        put_bytes(out, &prefix[shared..]);
        put_uint(out, if link.is_some() { LINK } else { LEAF + summary.counts.total() });
        if let Some(link) = link {
            put_uint(out, label.bits().length as u64);
            put_uint(out, link.weight as u64);
            summary.counts.write_short(out);
            out.extend(summary.hash.0);
            fields.links.push(link.cid);
        } else if summary.counts.total() == 0 {
            put_bytes(out, label.value());
        }
        std::mem::swap(&mut last, &mut prefix);
    }
    Ok(Block::new(DAG_CBOR, serde_ipld_dagcbor::to_vec(&fields).map_err(|error| Error::Storage(error.into()))?))
}

fn decode(Fields { items, links, .. }: Fields) -> Result<Vec<Item>, Error> {
    let (mut input, mut links, mut prefix, mut decoded) = (Input(&items), links.into_iter(), Vec::new(), Vec::new());
    let mut weight = 0;
    while !input.0.is_empty() {
        let shared = usize::try_from(input.uint()?).ok().filter(|shared| *shared <= prefix.len());
        prefix.truncate(shared.ok_or(Error::Malformed("a key shares more than the one before it has"))?);
        prefix.extend_from_slice(input.bytes()?);
        let item = match input.uint()? {
            LINK => {
                let (label, weight) = (Label::fork(&prefix, input.uint()?)?, input.uint()?.min(u16::MAX.into()));
                let (counts, hash) = (Counts::read_short(&mut input)?, Hash(input.array()?));
                let cid = links.next().ok_or(Error::Malformed("a link has no CID"))?;
                Item {
                    label,
                    summary: Summary { hash, counts },
                    link: Some(Link { cid, weight: weight as usize }.into()),
                }
            }
            LEAF => Item::leaf(&prefix, input.bytes()?)?,
            kind => Item::leaf(&prefix, &count_bytes(kind - LEAF)?)?,
        };
        weight += item.weight();
        if weight > MAX_WEIGHT {
            return Err(Error::Malformed("it holds more than a pack may"));
        }
        decoded.push(item);
    }
    if links.next().is_some() { Err(Error::Malformed("a CID belongs to no link")) } else { Ok(decoded) }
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
        decode(Fields::of(block)?).and_then(Self::over).map_err(|error| Error::damaged(block.cid(), error))
    }

    fn over(items: Vec<Item>) -> Result<Self, Error> {
        let single = |(at, item): (u16, &Item)| Subtree { summary: item.summary, items: at..at + 1, fork: None };
        let (mut subtrees, mut edge) = (Vec::from_iter((0..).zip(&items).map(single)), Edge::new());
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
    pub(crate) fn check_is(&self, link: &Item, cid: &Cid) -> Result<(), Error> {
        let is_labelled = |top| {
            let (own, theirs) = (self.label(top), link.label.bits());
            self.subtree(top).fork.is_some() && own.bits().length == theirs.length && own.bits().starts_with(theirs)
        };
        match self.summary() == link.summary && self.top().is_some_and(is_labelled) {
            true => Ok(()),
            false => Err(Error::damaged(cid, "it does not hold what the index commits to")),
        }
    }

    pub(crate) fn memory(&self) -> usize {
        let item = |item: &Item| size_of::<Item>() + 2 * size_of::<Subtree>() + 32 + item.label.size();
        self.items.iter().map(item).sum()
    }
}

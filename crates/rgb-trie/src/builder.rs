//! Makes a trie from leaves and old subtrees in order, and cuts it into packs.
//!
//! Where a fork's two sides weigh too much for one pack, the heavier gets a pack of its own. So the blocks depend
//! on the content alone, as the root does.

use std::ops::Range;

use hexaproof_merkle::{BlockSink, Cid, Error};

use crate::Packs;
use crate::bits::Edge;
use crate::node::{Label, Node, Summary};
use crate::pack::{self, Item, LINK_WEIGHT, Link, MAX_WEIGHT};

/// A subtree without a parent yet.
struct Piece {
    label: Label,
    summary: Summary,
    /// Where its items start.
    start: usize,
    /// What it weighs as a pack.
    weight: usize,
    /// Whether it is an old pack, of which only the link is at hand.
    is_link: bool,
}

/// The items that are in no pack yet.
struct Loose<'a> {
    items: Vec<Item>,
    packs: &'a Packs,
    sink: &'a dyn BlockSink,
}

impl Loose<'_> {
    fn store(&self, items: Range<usize>) -> Result<Cid, Error> {
        let block = pack::encode(&self.items[items])?;
        let cid = *block.cid();
        self.sink.put(block).map(|()| cid)
    }

    /// Makes the items of `piece`, which go up to `end`, a link or no link. Returns what they weigh then.
    fn settle(&mut self, piece: &Piece, end: usize, as_link: bool) -> Result<usize, Error> {
        if as_link && !piece.is_link {
            let link = Link { cid: self.store(piece.start..end)?, weight: piece.weight };
            let item = Item { label: piece.label.clone(), summary: piece.summary, link: Some(link.into()) };
            self.items.splice(piece.start..end, [item]);
        } else if !as_link && let Some(pack) = self.packs.behind(&self.items[piece.start], piece.is_link)? {
            self.items.splice(piece.start..end, pack.items.iter().cloned());
        }
        Ok(if as_link { LINK_WEIGHT } else { piece.weight })
    }

    fn join(&mut self, left: Piece, right: Piece, bit: usize) -> Result<Piece, Error> {
        let is_cut = |own: &Piece, other: &Piece, is_heavier: bool| {
            own.weight + other.weight > MAX_WEIGHT && (is_heavier || own.weight + LINK_WEIGHT > MAX_WEIGHT)
        };
        let is_left_heavier = left.weight >= right.weight;
        let weight = self.settle(&right, self.items.len(), is_cut(&right, &left, !is_left_heavier))?
            + self.settle(&left, right.start, is_cut(&left, &right, is_left_heavier))?;
        let node = Node { label: left.label.cut(bit), children: Some([left.summary, right.summary]) };
        Ok(Piece { summary: node.summary()?, label: node.label, start: left.start, weight, is_link: false })
    }
}

pub(crate) struct Builder<'a> {
    edge: Edge<Piece>,
    loose: Loose<'a>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(packs: &'a Packs, sink: &'a dyn BlockSink) -> Self {
        Self { edge: Edge::new(), loose: Loose { items: Vec::new(), packs, sink } }
    }

    /// Appends a whole subtree: no other key may start with its label.
    pub(crate) fn push(&mut self, label: Label, summary: Summary, items: &[Item]) -> Result<(), Error> {
        let bit = self.edge.reach(label.bits(), &mut |left, right, bit| self.loose.join(left, right, bit))?;
        let (weight, is_link) = match items {
            [Item { link: Some(link), .. }] => (link.weight, true),
            _ => (items.iter().map(Item::weight).sum(), false),
        };
        self.edge.push(Piece { label, summary, start: self.loose.items.len(), weight, is_link }, bit);
        self.loose.items.extend_from_slice(items);
        Ok(())
    }

    pub(crate) fn push_leaf(&mut self, key: &[u8], value: &[u8]) -> Result<(), Error> {
        let item = Item::leaf(key, value)?;
        self.push(item.label.clone(), item.summary, &[item])
    }

    /// The top pack, and the summary of the whole.
    pub(crate) fn finish(mut self) -> Result<(Cid, Summary), Error> {
        let top = self.edge.finish(&mut |left, right, bit| self.loose.join(left, right, bit))?;
        let cid = match &self.loose.items[..] {
            [Item { link: Some(link), .. }] => link.cid,
            items => self.loose.store(0..items.len())?,
        };
        Ok((cid, top.map_or_else(Summary::empty, |top| top.summary)))
    }
}

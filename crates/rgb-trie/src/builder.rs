//! Makes a trie from leaves and old subtrees in order, and cuts it into pages and packs.
//!
//! Each cut is decided at a fork, by the weights of its two sides. So the blocks depend on the content alone, as the
//! root does.

use std::ops::Range;
use std::sync::OnceLock;

use hexaproof_merkle::{BlockSink, Cid, Error};

use crate::Packs;
use crate::edge::Edge;
use crate::item::{self, Folded, Item, LINK_WEIGHT, PACK_WEIGHT, PAGE_WEIGHTS, Place};
use crate::node::{Label, Node, Summary};
use crate::pack;

/// A subtree without a parent yet.
struct Piece {
    label: Label,
    summary: Summary,
    /// Where its items start.
    start: usize,
    /// The subtree's weight when it is not replaced by a link.
    weight: usize,
    /// Whether it has no links, and is light enough for one page.
    is_small: bool,
}

/// How a subtree is kept.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Items,
    Page,
    Pack,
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

    /// Gives the items of `piece`, which go up to `end`, this form. Returns what they weigh then.
    fn settle(&mut self, piece: &Piece, end: usize, form: Form) -> Result<usize, Error> {
        let own = piece.start..end;
        let place = match (&self.items[own.clone()], form) {
            ([only], Form::Items) => {
                let below = self.packs.behind(only)?;
                below.into_iter().for_each(|below| _ = self.items.splice(own.clone(), below.items.iter().cloned()));
                None
            }
            // A subtree's weight decides whether it can be a page or a pack, so one that is either is the right one.
            ([_], _) | (_, Form::Items) => None,
            (items, Form::Page) => Some(Place::Page(item::encode(items, piece.label.bits()).into(), OnceLock::new())),
            (_, Form::Pack) => Some(Place::Block(self.store(own.clone())?)),
        };
        if let Some(place) = place {
            let folded = Some(Folded { place, weight: piece.weight }.into());
            self.items.splice(own, [Item { label: piece.label.clone(), summary: piece.summary, folded }]);
        }
        Ok(if form == Form::Pack { LINK_WEIGHT } else { piece.weight })
    }

    fn join(&mut self, left: Piece, right: Piece, bit: usize) -> Result<Piece, Error> {
        let both = left.weight + right.weight;
        let is_left_heavier = left.weight >= right.weight;
        let is_small = left.is_small && right.is_small && both <= *PAGE_WEIGHTS.end();
        let form = |own: &Piece, is_heavier: bool| match own.weight {
            weight if both > PACK_WEIGHT && (is_heavier || weight + LINK_WEIGHT > PACK_WEIGHT) => Form::Pack,
            weight if own.is_small && !is_small && PAGE_WEIGHTS.contains(&weight) => Form::Page,
            _ => Form::Items,
        };
        let weight = self.settle(&right, self.items.len(), form(&right, !is_left_heavier))?
            + self.settle(&left, right.start, form(&left, is_left_heavier))?;
        let node = Node { label: left.label.cut(bit), children: Some([left.summary, right.summary]) };
        Ok(Piece { summary: node.summary()?, label: node.label, start: left.start, weight, is_small })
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
        let weight = match items {
            [Item { folded: Some(folded), .. }] => folded.weight,
            _ => items.iter().map(Item::weight).sum(),
        };
        let is_small = weight <= *PAGE_WEIGHTS.end() && items.iter().all(|item| item.link().is_none());
        self.edge.push(Piece { label, summary, start: self.loose.items.len(), weight, is_small }, bit);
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
        top.iter().try_for_each(|top| self.loose.settle(top, self.loose.items.len(), Form::Items).map(drop))?;
        Ok((self.loose.store(0..self.loose.items.len())?, top.map_or_else(Summary::empty, |top| top.summary)))
    }
}

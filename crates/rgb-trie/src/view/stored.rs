//! A view of a stored trie, which loads nodes from packs and writes those that it opened as a witness.

use std::cell::Cell;
use std::sync::Arc;

use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_merkle::{Error, WitnessWriter};

use super::{Place, State, View};
use crate::node::{Label, Node};
use crate::pack::Pack;
use crate::witness::{CLOSED, FORK, LEAF};
use crate::{Packs, Trie};

/// The store that a view loads its nodes from.
pub(super) struct Loader {
    packs: Packs,
    /// The memory of the packs that the view's nodes keep alive.
    pub(super) held: Cell<usize>,
}

impl View {
    /// Starts to read `trie`.
    pub fn new(trie: &Trie) -> Result<Self, Error> {
        let top = trie.top()?.map(|(pack, at)| (trie.summary, State::Stored(pack, at)));
        Ok(Self {
            nodes: Vec::from_iter(top).into(),
            loader: Some(Loader { packs: trie.packs.clone(), held: Cell::new(0) }),
        })
    }

    pub(super) fn load(
        &self,
        place: Place,
        loader: &Loader,
        pack: Arc<Pack>,
        at: u16,
    ) -> Result<(Label, Option<Place>), Error> {
        let item = pack.subtree(at).fork.is_none().then(|| &pack.items_of(at)[0]);
        let below = item.map_or(Ok(None), |item| loader.packs.behind(item))?;
        if let Some(below) = below.as_ref().filter(|_| item.is_some_and(|item| item.link().is_some())) {
            loader.held.set(loader.held.get() + below.memory());
        }
        let (pack, at) = below.and_then(|below| below.top().map(|top| (below, top))).unwrap_or((pack, at));
        let label = pack.label(at);
        let mut nodes = self.nodes.borrow_mut();
        let children = pack.subtree(at).fork.map(|(_, children)| {
            nodes.extend(children.map(|child| (pack.subtree(child).summary, State::Stored(pack.clone(), child))));
            nodes.len() - 2
        });
        nodes[place].1 = State::Open(label.clone(), children);
        Ok((label, children))
    }

    pub(crate) fn node(&self, place: Place) -> Result<(Node, Option<Place>), Error> {
        let (label, first) = self.open(place)?;
        Ok((Node { label, children: first.map(|first| [first, first + 1].map(|child| self.summary(child))) }, first))
    }

    /// Writes the nodes that have been opened, and the summaries of their other children.
    pub fn write_witness(&self, out: &mut WitnessWriter) {
        let nodes = self.nodes.borrow();
        let mut bytes = Vec::new();
        let mut unwritten = Vec::from_iter(self.top().map(|top| (top, 0)));
        while let Some((place, known)) = unwritten.pop() {
            let (summary, State::Open(label, children)) = &nodes[place] else {
                out.body.push(CLOSED);
                // The root is the top's hash, and commits to no counts of its own.
                if place > 0 {
                    nodes[place].0.counts.write_short(&mut out.body);
                    out.hashes.extend(nodes[place].0.hash.0);
                }
                continue;
            };
            bytes.clear();
            label.bits().write(&mut bytes);
            out.body.push(if children.is_some() { FORK } else { LEAF });
            put_bytes(&mut out.body, &bytes[known / 8..]);
            match children {
                Some(first) => {
                    let bit = label.bits().length;
                    out.body.push((8 * bytes.len() - bit) as u8);
                    unwritten.extend([(first + 1, bit + 1), (*first, bit + 1)]);
                }
                None => {
                    put_uint(&mut out.body, summary.counts.total());
                    if summary.counts.total() == 0 {
                        put_bytes(&mut out.body, label.value());
                    }
                }
            }
        }
    }
}

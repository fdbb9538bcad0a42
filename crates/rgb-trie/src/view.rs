//! The part of a trie that has been opened, and the two ways through it.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::sync::Arc;

use hexaproof_merkle::Error;

use crate::bits::Bits;
use crate::key::Colour;
use crate::node::{Counts, Label, Node, Summary};
use crate::pack::Pack;
use crate::{Packs, Trie};

/// A node's place in a [`View`]. The top is at 0, and a fork's children are neighbours.
pub(crate) type Place = usize;

/// What is known of a node besides its summary.
#[derive(Clone)]
pub(crate) enum State {
    /// A witness leaves it out.
    Withheld,
    Stored(Arc<Pack>, u16),
    /// For a fork, also the place of its first child.
    Open(Label, Option<Place>),
}

/// A trie as one query reads it: from the store for the prover, and from a witness for the verifier.
pub struct View {
    /// Empty for the trie without keys.
    pub(crate) nodes: RefCell<Vec<(Summary, State)>>,
    packs: Option<Packs>,
    /// The memory of the packs that its nodes keep alive.
    held: Cell<usize>,
}

impl View {
    /// Starts to read `trie`.
    pub fn new(trie: &Trie) -> Result<Self, Error> {
        let top = trie.top()?.map(|(pack, at)| (trie.summary, State::Stored(pack, at)));
        Ok(Self { nodes: Vec::from_iter(top).into(), packs: Some(trie.packs.clone()), held: Cell::new(0) })
    }

    pub(crate) fn of(nodes: Vec<(Summary, State)>) -> Self {
        Self { nodes: nodes.into(), packs: None, held: Cell::new(0) }
    }

    /// About the memory that the opened nodes take.
    pub fn memory(&self) -> usize {
        self.held.get() + 2 * self.nodes.borrow().len() * size_of::<(Summary, State)>()
    }

    pub(crate) fn top(&self) -> Option<Place> {
        (!self.nodes.borrow().is_empty()).then_some(0)
    }

    #[inline]
    pub(crate) fn summary(&self, place: Place) -> Summary {
        self.nodes.borrow()[place].0
    }

    /// A node's label and, for a fork, the place of its first child.
    #[inline]
    pub(crate) fn open(&self, place: Place) -> Result<(Label, Option<Place>), Error> {
        let state = self.nodes.borrow()[place].1.clone();
        match (state, &self.packs) {
            (State::Open(label, children), _) => Ok((label, children)),
            (State::Stored(pack, at), Some(packs)) => self.load(place, packs, pack, at),
            _ => Err(Error::Withheld),
        }
    }

    fn load(&self, place: Place, packs: &Packs, pack: Arc<Pack>, at: u16) -> Result<(Label, Option<Place>), Error> {
        let item = pack.subtree(at).fork.is_none().then(|| &pack.items_of(at)[0]);
        let below = item.map_or(Ok(None), |item| packs.behind(item))?;
        if let Some(below) = below.as_ref().filter(|_| item.is_some_and(|item| item.link().is_some())) {
            self.held.set(self.held.get() + below.memory());
        }
        let (pack, at) = below.and_then(|below| below.top().map(|top| (below, top))).unwrap_or((pack, at));
        let (label, mut nodes) = (pack.label(at), self.nodes.borrow_mut());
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

    /// The node over exactly the keys that start with `prefix`, if there are any. With a `colour`, the way ends at
    /// the first node that lacks it.
    pub(crate) fn find(&self, prefix: Bits<'_>, colour: Option<Colour>) -> Result<Option<Place>, Error> {
        self.top().map_or(Ok(None), |top| self.find_under(top, 0, prefix, colour))
    }

    /// Like [`View::find`], from a node whose keys have the first `known` bits of `prefix`.
    pub(crate) fn find_under(
        &self,
        mut place: Place,
        mut known: usize,
        prefix: Bits<'_>,
        colour: Option<Colour>,
    ) -> Result<Option<Place>, Error> {
        loop {
            // No parent vouches for the counts of the top.
            if place > 0 && colour.is_some_and(|colour| self.summary(place).counts.of(colour) == 0) {
                return Ok(None);
            }
            if place > 0 && known >= prefix.length {
                return Ok(Some(place));
            }
            let (label, children) = self.open(place)?;
            let shared = label.bits().shared_after(prefix, known);
            match children {
                _ if shared == prefix.length => return Ok(Some(place)),
                Some(first) if shared == label.bits().length => {
                    (place, known) = (first + usize::from(prefix.get(shared)), shared + 1);
                }
                _ => return Ok(None),
            }
        }
    }

    /// Passes the leaves under `top` to `visit` in order, less those under a node for whose counts `enter` returns
    /// false, and those before `from`.
    pub(crate) fn leaves(
        &self,
        top: Option<Place>,
        from: Bits<'_>,
        enter: &mut dyn FnMut(Counts) -> bool,
        visit: &mut impl FnMut(&Label, Counts) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let mut unread = Vec::from_iter(top);
        while let Some(place) = unread.pop() {
            let counts = self.summary(place).counts;
            if !enter(counts) {
                continue;
            }
            let (label, children) = self.open(place)?;
            let bits = label.bits();
            match children {
                _ if bits.precedes(from) => {}
                Some(first) if from.length > bits.length && from.starts_with(bits) && from.get(bits.length) => {
                    unread.push(first + 1);
                }
                Some(first) => unread.extend([first + 1, first]),
                None if visit(&label, counts)?.is_break() => break,
                None => {}
            }
        }
        Ok(())
    }
}

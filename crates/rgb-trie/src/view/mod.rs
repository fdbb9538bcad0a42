//! The part of a trie that has been opened, and the two ways through it.

#[cfg(feature = "store")]
mod stored;

use std::cell::RefCell;
use std::ops::ControlFlow;

use hexaproof_merkle::Error;

use crate::bits::Bits;
use crate::key::Colour;
use crate::node::{Counts, Label, Summary};

/// A node's place in a [`View`]. The top is at 0, and a fork's children are neighbours.
pub(crate) type Place = usize;

/// The part of a node that a view holds besides its summary.
#[derive(Clone)]
pub(crate) enum State {
    /// The witness leaves the node out.
    Withheld,
    #[cfg(feature = "store")]
    Stored(std::sync::Arc<crate::pack::Pack>, u16),
    /// The node's label and, for a fork, the place of its first child.
    Open(Label, Option<Place>),
}

/// A trie as one query reads it: from the store for the prover, and from a witness for the verifier.
pub struct View {
    /// Empty for the trie without keys.
    pub(crate) nodes: RefCell<Vec<(Summary, State)>>,
    #[cfg(feature = "store")]
    loader: Option<stored::Loader>,
}

impl View {
    pub(crate) fn of(nodes: Vec<(Summary, State)>) -> Self {
        Self {
            nodes: nodes.into(),
            #[cfg(feature = "store")]
            loader: None,
        }
    }

    /// About the memory that the opened nodes take.
    pub fn memory(&self) -> usize {
        let bytes = 2 * self.nodes.borrow().len() * size_of::<(Summary, State)>();
        #[cfg(feature = "store")]
        let bytes = bytes + self.loader.as_ref().map_or(0, |loader| loader.held.get());
        bytes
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
        match state {
            State::Open(label, children) => Ok((label, children)),
            #[cfg(feature = "store")]
            State::Stored(pack, at) => self.load(place, self.loader.as_ref().ok_or(Error::Withheld)?, pack, at),
            State::Withheld => Err(Error::Withheld),
        }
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

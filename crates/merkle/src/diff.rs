//! The entries in which two stored trees differ, found without reading what they share.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::node::Node;
use crate::{Change, Entry, Error, Page, Store, Tree};

/// A part of a tree that has not been compared yet.
enum Item {
    Subtree(Tree),
    Page(Rc<Node>, usize),
    /// A page's entries from this one on.
    Entries(Page, usize),
}

/// A tree's unread parts, the first on top.
struct Side(Vec<Item>);

impl Side {
    /// How far the top is above single entries.
    fn height(&self) -> u8 {
        match self.0.last() {
            Some(Item::Subtree(tree)) => tree.level.saturating_add(2),
            Some(Item::Page(..)) => 1,
            Some(Item::Entries(..)) | None => 0,
        }
    }

    fn open(&mut self, store: &Store) -> Result<(), Error> {
        match self.0.pop() {
            Some(Item::Subtree(tree)) => {
                let node = Rc::new(store.node_once(&tree)?);
                let member = |at| {
                    node.subtrees
                        .get(at)
                        .map_or_else(|| Item::Page(node.clone(), at), |tree: &Tree| Item::Subtree(tree.clone()))
                };
                self.0.extend((0..node.members()).rev().map(member));
            }
            Some(Item::Page(node, member)) => self.0.push(Item::Entries(node.decode_page(member)?, 0)),
            other => self.0.extend(other),
        }
        Ok(())
    }

    fn entry(&self) -> Option<Entry<'_>> {
        if let Some(Item::Entries(page, at)) = self.0.last() { Some(page.entry(*at)) } else { None }
    }

    /// Passes the top entry, or the whole top item if it is not open.
    fn advance(&mut self) {
        match self.0.last_mut() {
            Some(Item::Entries(page, at)) if *at + 1 < page.count() => *at += 1,
            _ => _ = self.0.pop(),
        }
    }

    fn starts_like(&self, other: &Self) -> bool {
        match (self.0.last(), other.0.last()) {
            (Some(Item::Subtree(a)), Some(Item::Subtree(b))) => a.summary == b.summary,
            (Some(Item::Page(a, at)), Some(Item::Page(b, bt))) => a.page_bytes(*at) == b.page_bytes(*bt),
            _ => false,
        }
    }
}

/// Passes to `visit`, in order, the changes that turn `old` into `new`.
pub fn diff<E: From<Error>>(
    store: &Store,
    old: Option<&Tree>,
    new: Option<&Tree>,
    visit: &mut dyn FnMut(Change<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let [mut old, mut new] = [old, new].map(|tree| Side(tree.cloned().map(Item::Subtree).into_iter().collect()));
    loop {
        if old.starts_like(&new) {
            old.advance();
            new.advance();
        } else if old.height() > new.height() {
            old.open(store)?;
        } else if new.height() > 0 {
            new.open(store)?;
        } else {
            let (order, entry) = match (old.entry(), new.entry()) {
                (None, None) => return Ok(()),
                (Some(gone), Some(come)) => (gone.cmp(&come), gone.min(come)),
                (Some(gone), None) => (Ordering::Less, gone),
                (None, Some(come)) => (Ordering::Greater, come),
            };
            if order.is_ne() {
                visit(Change { entry, present: order.is_gt() })?;
            }
            if order.is_le() {
                old.advance();
            }
            if order.is_ge() {
                new.advance();
            }
        }
    }
}

//! Changes a stored tree by rebuilding only the parts around the changes.

use crate::encoding::Link;
use crate::{BlockSink, Entry, Error, Page, Store, Tree, TreeBuilder};

/// One entry to add to a tree or to take from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change<'a> {
    /// The entry.
    pub entry: Entry<'a>,
    /// Whether the tree holds the entry afterwards.
    pub present: bool,
}

/// Applies `changes`, which are in strictly increasing order of entry. The result is the tree that
/// [`TreeBuilder`] gives for the same entries. `sink` must write where `store` reads.
pub fn edit(
    store: &Store,
    tree: Option<&Tree>,
    changes: &[Change<'_>],
    sink: &dyn BlockSink,
) -> Result<Option<Tree>, Error> {
    if changes.is_empty() {
        return Ok(tree.cloned());
    }
    let mut builder = TreeBuilder::new(sink)?;
    match tree {
        Some(tree) => rebuild(store, tree, changes, &mut builder)?,
        None => merge(None, changes, &mut builder)?,
    }
    let mut top = builder.finish()?;
    // A reused last subtree may have a single child, and may be all that is left.
    while let Some(tree) = top.as_ref().filter(|tree| tree.level > 0) {
        match &store.node(tree)?.subtrees[..] {
            [only] => top = Some(only.clone()),
            _ => break,
        }
    }
    Ok(top)
}

/// A member is kept as it is when no change falls in its range and the builder stands where a
/// member of its level starts: cuts depend only on what follows such a place.
fn rebuild(store: &Store, tree: &Tree, mut changes: &[Change<'_>], builder: &mut TreeBuilder<'_>) -> Result<(), Error> {
    let node = store.node(tree)?;
    for member in 0..node.members() {
        let within = if member + 1 < node.members() {
            changes.partition_point(|change| change.entry < node.first(member + 1))
        } else {
            changes.len()
        };
        let (here, later) = changes.split_at(within);
        changes = later;
        match node.subtrees.get(member) {
            Some(subtree) if here.is_empty() && builder.between_subtrees(subtree.level) => {
                builder.push_subtree(Link::new(subtree.clone(), node.first(member)))?;
            }
            Some(subtree) => rebuild(store, subtree, here, builder)?,
            None if here.is_empty() && builder.between_pages() => {
                builder.push_page(node.page_bytes(member), node.member_count(member) as usize)?;
            }
            None => merge(Some(&node.decode_page(member)?), here, builder)?,
        }
    }
    Ok(())
}

fn merge(page: Option<&Page>, changes: &[Change<'_>], builder: &mut TreeBuilder<'_>) -> Result<(), Error> {
    let mut entries = page.into_iter().flat_map(Page::entries).peekable();
    for change in changes {
        while let Some(entry) = entries.next_if(|entry| *entry < change.entry) {
            builder.push(entry)?;
        }
        entries.next_if(|entry| *entry == change.entry);
        if change.present {
            builder.push(change.entry)?;
        }
    }
    entries.try_for_each(|entry| builder.push(entry))
}

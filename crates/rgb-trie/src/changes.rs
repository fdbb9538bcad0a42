//! Inserting, updating and deleting, many keys at a time.

use std::iter::Peekable;

use hexaproof_merkle::{BlockSink, Error};

use crate::bits::Bits;
use crate::builder::Builder;
use crate::item::Item;
use crate::key::{self, Colour, GraphId, Record, TrieKey};
use crate::node::count_bytes;
use crate::{Packs, Trie};

#[derive(Clone, Copy)]
enum Effect {
    Add(i64),
    /// A value of this length follows the key.
    Put(u16),
    Remove,
}

#[derive(Clone, Copy)]
struct Change {
    start: usize,
    length: u16,
    effect: Effect,
}

/// Changes to a trie, in any order. Counts add up, and otherwise the last change to a key wins.
#[derive(Default)]
pub struct Changes {
    text: Vec<u8>,
    changes: Vec<Change>,
}

impl Changes {
    /// Adds `count` to the statements of `graph` that have `term` in this position. A blank node is passed over.
    pub fn count(&mut self, term: &[u8], colour: Colour, graph: GraphId, count: i64) {
        if key::is_indexed(term) {
            let start = self.text.len();
            key::put_term(term, colour, &mut self.text);
            self.text.extend(graph.to_be_bytes());
            self.changes.push(Change { start, length: (self.text.len() - start) as u16, effect: Effect::Add(count) });
        }
    }

    /// Sets or removes the version that is covered of `graph`.
    pub fn record(&mut self, graph: GraphId, record: Option<&Record>) {
        self.set(&TrieKey::Record(graph), record.map(Record::to_bytes).as_deref());
    }

    /// Marks `graph` as skipped, or not.
    pub fn skip(&mut self, graph: GraphId, is_skipped: bool) {
        self.set(&TrieKey::Skipped(graph), is_skipped.then_some(&[]));
    }

    /// Sets or removes any key but a posting.
    pub fn set(&mut self, key: &TrieKey, value: Option<&[u8]>) {
        let key = key.to_bytes();
        let effect = value.map_or(Effect::Remove, |value| Effect::Put(value.len() as u16));
        self.changes.push(Change { start: self.text.len(), length: key.len() as u16, effect });
        self.text.extend(key.iter().chain(value.unwrap_or_default()));
    }

    /// About the memory that they take, with that for sorting them.
    pub(crate) fn memory(&self) -> usize {
        self.text.len() + self.changes.len() * size_of::<Change>() * 3 / 2
    }

    pub(crate) fn append(&mut self, other: Self) {
        let offset = self.text.len();
        self.text.extend(other.text);
        self.changes.extend(other.changes.into_iter().map(|change| Change { start: change.start + offset, ..change }));
    }
}

/// The changes that are not made yet, grouped by key.
struct Pending<'a, I: Iterator<Item = &'a [Change]>> {
    text: &'a [u8],
    groups: Peekable<I>,
}

fn key_in<'a>(text: &'a [u8], change: &Change) -> &'a [u8] {
    &text[change.start..][..change.length.into()]
}

impl<'a, I: Iterator<Item = &'a [Change]>> Pending<'a, I> {
    fn next_key(&mut self) -> Option<Bits<'a>> {
        self.groups.peek().map(|group| Bits::of(key_in(self.text, &group[0])))
    }

    /// Makes the next key's changes, to its leaf if it has one.
    fn make(&mut self, old: Option<&Item>, builder: &mut Builder<'_>) -> Result<(), Error> {
        let Some(group @ [.., last]) = self.groups.next() else { return Ok(()) };
        let key = key_in(self.text, last);
        match last.effect {
            Effect::Remove => Ok(()),
            Effect::Put(length) => builder.push_leaf(key, &self.text[last.start + key.len()..][..length.into()]),
            Effect::Add(_) => {
                let added = |change: &Change| if let Effect::Add(count) = change.effect { count.into() } else { 0 };
                let before = old.map_or(0, |item| i128::from(item.summary.counts.total()));
                match u64::try_from(before + group.iter().map(added).sum::<i128>()) {
                    Ok(0) => Ok(()),
                    Ok(count) => builder.push_leaf(key, &count_bytes(count)?),
                    Err(_) => Err(Error::Malformed("more occurrences of a term are removed than the index has")),
                }
            }
        }
    }
}

impl Trie {
    /// The trie without keys.
    pub fn empty(packs: &Packs, sink: &dyn BlockSink) -> Result<Self, Error> {
        Builder::new(packs, sink).finish().map(|(cid, summary)| Self { packs: packs.clone(), cid, summary })
    }

    /// This trie with `changes` made. It reads and writes only the packs on the way to them.
    pub fn edit(&self, changes: Changes, sink: &dyn BlockSink) -> Result<Self, Error> {
        let Changes { text, mut changes } = changes;
        changes.sort_by(|a, b| key_in(&text, a).cmp(key_in(&text, b)));
        let groups = changes.chunk_by(|a, b| key_in(&text, a) == key_in(&text, b)).peekable();
        let mut pending = Pending { text: &text, groups };
        let mut builder = Builder::new(&self.packs, sink);
        let mut unread = Vec::from_iter(self.top()?);
        while let Some((pack, at)) = unread.pop() {
            let label = pack.label(at);
            let subtree = pack.subtree(at);
            let items = pack.items_of(at);
            while pending.next_key().is_some_and(|key| key.precedes(label.bits())) {
                pending.make(None, &mut builder)?;
            }
            if !pending.next_key().is_some_and(|key| key.starts_with(label.bits())) {
                builder.push(label, subtree.summary, items)?;
            } else if let Some((_, [left, right])) = subtree.fork {
                unread.extend([(pack.clone(), right), (pack, left)]);
            } else if let Some(below) = self.packs.behind(&items[0])? {
                unread.extend(below.top().map(|top| (below, top)));
            } else {
                pending.make(Some(&items[0]), &mut builder)?;
            }
        }
        while pending.next_key().is_some() {
            pending.make(None, &mut builder)?;
        }
        builder.finish().map(|(cid, summary)| Self { packs: self.packs.clone(), cid, summary })
    }
}

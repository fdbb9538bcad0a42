//! Adds and removes statements by editing the trees in place of building them again.

use hexaproof_merkle::{self as merkle, BlockSink, Bound, Change, Cursor, Entry, Tree};

use crate::blank::relabel;
use crate::root::BODIES;
use crate::{Batch, Dataset, DatasetReader, Error, GRAPH, Index, Order, Quad, body, term};

/// Statements to take from a dataset, and then to add to it.
///
/// A blank node whose label is one of the dataset's is that node. Any other is a new node in `add`.
/// In `remove`, the statements that such nodes connect stand for one component of the same shape.
#[derive(Clone, Debug, Default)]
pub struct Edit {
    /// The statements to take.
    pub remove: Batch,
    /// The statements to add.
    pub add: Batch,
}

/// A dataset after an [`Edit`].
pub struct Edited {
    /// The dataset that building the same statements gives.
    pub dataset: Dataset,
    /// The statements to remove that were not there.
    pub absent: u64,
    /// As for [`Built`](crate::Built), among the blank nodes that the edit touched.
    pub unstable_blank_nodes: usize,
}

/// The dataset before the edit.
pub(crate) struct Before<'a> {
    pub(crate) dataset: &'a Dataset,
    pub(crate) reader: DatasetReader,
}

impl Before<'_> {
    /// Whether the dataset has the statement with these encodings.
    pub(crate) fn holds(&self, quad: Quad<'_>) -> Result<bool, Error> {
        let keys = quad.map(term::key);
        Ok(starts(&self.reader, Order::Gspo, &Order::Gspo.entry(keys.each_ref().map(|key| &**key)))?)
    }
}

/// Whether an entry of `order` starts with `fields`.
fn starts(reader: &DatasetReader, order: Order, fields: &[&[u8]]) -> Result<bool, merkle::Error> {
    let mut cursor = Cursor::new(reader.run(order));
    let bound = Bound::before(fields);
    cursor.seek(bound)?;
    Ok(cursor.peek()?.is_some_and(|entry| bound.matches(entry)))
}

/// The orderings in which each place of a statement leads, each with whether the default graph's
/// key comes first. Together they find every use of a term.
pub(crate) const BY_TERM: [(Order, bool); 7] = [
    (Order::Gspo, true),
    (Order::Gpso, true),
    (Order::Gosp, true),
    (Order::Spog, false),
    (Order::Posg, false),
    (Order::Ospg, false),
    (Order::Gspo, false),
];

impl Dataset {
    /// Applies `edit`. `sink` must write where this dataset's store reads.
    pub fn edit(&self, edit: &Edit, sink: &dyn BlockSink) -> Result<Edited, Error> {
        let before = Before { dataset: self, reader: DatasetReader::new(self) };
        let labelled = relabel::apply(&before, edit)?;
        let sides = [(&labelled.remove, false), (&labelled.add, true)];
        let keys = sides.map(|(batch, _)| batch.terms.strings.iter().map(term::key).collect::<Vec<_>>());

        let mut trees = self.trees.clone();
        for order in Order::ALL {
            let changes = sides.iter().zip(&keys).flat_map(|((batch, present), keys)| {
                let quads = batch.quads.iter().map(|quad| quad.map(|id| &*keys[id as usize]));
                let kept = quads.filter(|quad| order.holds(quad[GRAPH]));
                kept.map(|quad| Change { entry: order.entry(quad), present: *present })
            });
            self.change(&mut trees[order as usize], changes.collect(), sink)?;
        }

        let after = DatasetReader::new(&self.with_trees(trees.clone()));
        let is_used = |key: &[u8]| {
            BY_TERM.iter().try_fold(false, |used, &(order, in_default)| {
                Ok::<_, Error>(used || starts(&after, order, &[&[], key][usize::from(!in_default)..])?)
            })
        };
        let mut chunks = Vec::new();
        for ((batch, present), keys) in sides.iter().zip(&keys) {
            for (encoding, key) in batch.terms.strings.iter().zip(keys) {
                if let Some(hash) = term::body_hash(key)
                    && is_used(key)? == *present
                {
                    chunks.extend(body::chunks(encoding).map(|(number, chunk)| (hash, number, chunk, *present)));
                }
            }
        }
        let changes = chunks.iter().map(|(hash, number, chunk, present)| Change {
            entry: [&hash[..], number, chunk, &[]] as Entry<'_>,
            present: *present,
        });
        self.change(&mut trees[BODIES], changes.collect(), sink)?;

        Ok(Edited {
            dataset: Self::create(&self.store, trees, sink)?,
            absent: labelled.absent,
            unstable_blank_nodes: labelled.unstable,
        })
    }

    fn change(&self, tree: &mut Option<Tree>, mut changes: Vec<Change<'_>>, sink: &dyn BlockSink) -> Result<(), Error> {
        // An entry that is both removed and added stays.
        changes.sort_unstable_by(|a, b| a.entry.cmp(&b.entry).then(b.present.cmp(&a.present)));
        changes.dedup_by(|a, b| a.entry == b.entry);
        *tree = merkle::edit(&self.store, tree.as_ref(), &changes, sink)?;
        Ok(())
    }

    /// The dataset without statements, in the same store.
    pub fn cleared(&self, sink: &dyn BlockSink) -> Result<Self, Error> {
        Self::create(&self.store, Default::default(), sink)
    }
}

//! A batch with its terms ranked by key, so that sorting statements is sorting integers.

use std::borrow::Cow;

use hexaproof_merkle::Entry;

use super::Batch;
use super::dictionary::Strings;
use crate::{Error, GRAPH, Order, body, term};

pub(crate) type Emit<'a> = dyn FnMut(Entry<'_>) -> Result<(), Error> + 'a;

pub(crate) struct Sorted {
    keys: Strings,
    quads: Vec<[u32; 4]>,
    encodings: Strings,
    /// The long terms by hash, each with its number in `encodings`.
    long: Vec<([u8; 32], u32)>,
}

impl Sorted {
    pub(crate) fn new(batch: Batch) -> Self {
        let Batch { terms, mut quads, .. } = batch;
        let encodings = { terms }.strings;
        let mut by_key: Vec<(Cow<'_, [u8]>, u32)> = encodings.iter().map(term::key).zip(0..).collect();
        by_key.sort_unstable();
        let mut ranks = vec![0; by_key.len()];
        let mut keys = Strings::default();
        let mut long = Vec::new();
        for (key, id) in by_key {
            ranks[id as usize] = keys.push(&key);
            long.extend(term::body_hash(&key).map(|hash| (*hash, id)));
        }
        long.sort_unstable();
        for quad in &mut quads {
            *quad = quad.map(|id| ranks[id as usize]);
        }
        Self { keys, quads, encodings, long }
    }

    /// Passes the distinct entries of the dataset's tree number `tree` to `emit`, in order.
    pub(crate) fn emit(&self, tree: usize, emit: &mut Emit<'_>) -> Result<(), Error> {
        let Some(&order) = Order::ALL.get(tree) else {
            return self.long.iter().try_for_each(|(hash, id)| {
                body::chunks(self.encodings.get(*id)).try_for_each(|(number, chunk)| emit([hash, &number, chunk, &[]]))
            });
        };
        let mut rows: Vec<u128> = self
            .quads
            .iter()
            .filter(|quad| order.holds_default_graph() || !self.keys.get(quad[GRAPH]).is_empty())
            .map(|quad| order.entry(*quad).iter().fold(0, |row, &rank| row << 32 | u128::from(rank)))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        rows.iter().try_for_each(|row| emit([96, 64, 32, 0].map(|shift| self.keys.get((row >> shift) as u32))))
    }
}

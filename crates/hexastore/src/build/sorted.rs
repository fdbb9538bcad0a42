//! A batch with its terms ranked by key, so that sorting statements is sorting integers.

use std::borrow::Cow;
use std::hint::black_box;
use std::thread;

use hexaproof_merkle::Entry;

use super::Batch;
use super::dictionary::Strings;
use crate::{Error, GRAPH, Order, body, term};

const LOOKAHEAD: usize = 128;
const PARALLEL_SORT: usize = 1 << 12;

pub(crate) type Emit<'a> = dyn FnMut(Entry<'_>) -> Result<(), Error> + 'a;

pub(crate) struct Sorted {
    keys: Strings,
    quads: Vec<[u32; 4]>,
    has_named_graphs: bool,
    encodings: Strings,
    /// The long terms by hash, each with its number in `encodings`.
    long: Vec<([u8; 32], u32)>,
}

impl Sorted {
    pub(crate) fn new(batch: Batch) -> Self {
        let Batch { terms, mut quads, .. } = batch;
        let encodings = { terms }.strings;
        let mut by_key: Vec<(Cow<'_, [u8]>, u32)> = encodings.iter().map(term::key).zip(0..).collect();
        // Two halves around the median sort on a core each.
        let middle = by_key.len() / 2;
        if middle >= PARALLEL_SORT {
            let (low, _, high) = by_key.select_nth_unstable(middle);
            thread::scope(|scope| {
                scope.spawn(|| low.sort_unstable());
                high.sort_unstable();
            });
        } else {
            by_key.sort_unstable();
        }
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
        let has_named_graphs = quads.iter().any(|quad| !keys.get(quad[GRAPH]).is_empty());
        Self { keys, quads, has_named_graphs, encodings, long }
    }

    /// Passes the distinct entries of the dataset's tree number `tree` to `emit`, in order.
    pub(crate) fn emit(&self, tree: usize, emit: &mut Emit<'_>) -> Result<(), Error> {
        let Some(&order) = Order::ALL.get(tree) else {
            return self.long.iter().try_for_each(|(hash, id)| {
                body::chunks(self.encodings.get(*id)).try_for_each(|(number, chunk)| emit([hash, &number, chunk, &[]]))
            });
        };
        if !order.holds_default_graph() && !self.has_named_graphs {
            return Ok(());
        }
        // Sorting is quicker, and takes half the memory, if a statement's ranks fit in 64 bits.
        let term_bits = u32::BITS - self.keys.count().leading_zeros();
        let bits = order.entry([term_bits, term_bits, term_bits, if self.has_named_graphs { term_bits } else { 0 }]);
        if bits.iter().sum::<u32>() <= u64::BITS {
            self.emit_sorted(order, bits, |row| row as u64, emit)
        } else {
            self.emit_sorted(order, bits, |row| row, emit)
        }
    }

    /// `bits` gives each field's share of a row. The default graph, being empty, has rank 0.
    fn emit_sorted<R: Ord + Copy + Into<u128>>(
        &self,
        order: Order,
        bits: [u32; 4],
        narrow: impl Fn(u128) -> R,
        emit: &mut Emit<'_>,
    ) -> Result<(), Error> {
        let quads = self.quads.iter().filter(|quad| order.holds(self.keys.get(quad[GRAPH])));
        let mut rows = Vec::with_capacity(self.quads.len());
        rows.extend(quads.map(|quad| {
            narrow(order.entry(*quad).iter().zip(bits).fold(0, |row, (&rank, bits)| row << bits | u128::from(rank)))
        }));
        rows.sort_unstable();
        rows.dedup();
        let shifts = [bits[1] + bits[2] + bits[3], bits[2] + bits[3], bits[3], 0];
        let mut entries = Vec::with_capacity(LOOKAHEAD);
        for rows in rows.chunks(LOOKAHEAD) {
            let key =
                |row: R, field: usize| self.keys.get((row.into() >> shifts[field] & ((1 << bits[field]) - 1)) as u32);
            entries.clear();
            entries.extend(rows.iter().map(|&row| [key(row, 0), key(row, 1), key(row, 2), key(row, 3)]));
            // The keys are all over memory. Touching them in a tight loop lets the loads overlap.
            black_box(
                entries
                    .as_flattened()
                    .iter()
                    .fold(0, |sum, key| sum ^ key.first().unwrap_or(&0) ^ key.last().unwrap_or(&0)),
            );
            entries.iter().try_for_each(|entry| emit(*entry))?;
        }
        Ok(())
    }
}

//! A stored dataset as the prover reads it, with a record of the pages that were read.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use hexaproof_merkle::wire::put_uint;
use hexaproof_merkle::{Reader, Run, Summary, WitnessWriter};

use crate::root::TREES;
use crate::{Dataset, GRAPH, Index, Order};

/// A stored dataset, opened for one query.
pub struct DatasetReader {
    summaries: [Summary; TREES],
    orders: [Reader; Order::ALL.len()],
}

impl DatasetReader {
    /// Opens `dataset`. Nothing is recorded until [`DatasetReader::record`].
    pub fn new(dataset: &Dataset) -> Self {
        Self { summaries: dataset.summaries(), orders: Order::ALL.map(|order| dataset.tree_reader(order as usize)) }
    }

    /// Takes the memory for what is read from `allowance`.
    #[must_use]
    pub fn drawing_on(mut self, allowance: &Arc<AtomicUsize>) -> Self {
        self.orders.iter_mut().for_each(|reader| reader.draw_on(allowance));
        self
    }

    /// Puts every page that is read from now on in the witness.
    pub fn record(&self) {
        self.orders.iter().for_each(Reader::record);
    }

    /// The number of pages in the witness so far.
    pub fn pages_read(&self) -> u64 {
        self.orders.iter().map(Reader::pages_read).sum()
    }

    /// Whether a block of this dataset could not be read.
    pub fn has_failed(&self) -> bool {
        self.orders.iter().any(Reader::has_failed)
    }

    /// Whether a term in the packs that have been opened has a key that passes `test`.
    pub fn has_opened(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        // Only the default graph's name may be empty.
        let is_term = |(place, key): &(usize, &[u8])| *place != GRAPH || !key.is_empty();
        Order::ALL.iter().zip(&self.orders).any(|(order, reader)| {
            reader
                .has_opened(&|entry| order.quad(entry).into_iter().enumerate().filter(is_term).any(|term| test(term.1)))
        })
    }

    /// Fails if the pages that were recorded are out of order.
    pub fn check_order(&self) -> Result<(), hexaproof_merkle::Error> {
        self.orders.iter().try_for_each(Reader::check_order)
    }

    /// Writes the summaries behind the root, then the witness of each ordering that was read.
    pub fn write_witness(&self, out: &mut WitnessWriter) {
        for summary in self.summaries {
            put_uint(&mut out.body, summary.count);
            if summary.count > 0 {
                out.hashes.extend_from_slice(&summary.hash.0);
            }
        }
        for reader in &self.orders {
            out.body.push(u8::from(reader.pages_read() > 0));
            if reader.pages_read() > 0 {
                reader.write_witness(out);
            }
        }
    }
}

impl Index for DatasetReader {
    fn run(&self, order: Order) -> &dyn Run {
        &self.orders[order as usize]
    }
}

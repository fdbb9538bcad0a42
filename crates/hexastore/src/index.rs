//! A dataset as a query reads it: from the store for the prover, from a witness for the verifier.

use hexaproof_merkle::{Error, Hash, Run, Summary, Witness, WitnessReader};

use crate::Order;
use crate::root::{TREES, root};

/// The orderings of one dataset.
pub trait Index {
    /// The entries of one ordering.
    fn run(&self, order: Order) -> &dyn Run;
}

/// Pages that are known to be part of the dataset with a given root.
#[derive(Debug)]
pub struct DatasetWitness([Witness; Order::ALL.len()]);

impl DatasetWitness {
    /// Reads what `DatasetReader::write_witness` wrote, and checks it against `expected`.
    pub fn open(input: &mut WitnessReader<'_>, expected: Hash) -> Result<Self, Error> {
        input.charge(size_of::<Self>())?;
        let mut summaries = [Summary::default(); TREES];
        for summary in &mut summaries {
            summary.count = input.body.uint()?;
            if summary.count > 0 {
                summary.hash = Hash(input.hashes.array()?);
            }
        }
        if root(summaries) != expected {
            return Err(Error::RootMismatch);
        }
        let mut orders: [Witness; Order::ALL.len()] = Default::default();
        for (witness, summary) in orders.iter_mut().zip(summaries) {
            *witness = match input.body.byte()? {
                0 => Witness::closed(summary),
                1 => Witness::open(input, summary)?,
                _ => return Err(Error::Malformed("an ordering is neither shown nor left out")),
            };
        }
        Ok(Self(orders))
    }

    /// The number of pages shown.
    pub fn pages(&self) -> usize {
        self.0.iter().map(Witness::pages).sum()
    }
}

impl Index for DatasetWitness {
    fn run(&self, order: Order) -> &dyn Run {
        &self.0[order as usize]
    }
}

//! Counts of a dataset's distinct terms.

use foldhash::HashSet;
use xxhash_rust::xxh3::xxh3_128;

use crate::{Dataset, Error, Order};

/// The number of distinct terms in each place, over all graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statistics {
    /// Subjects.
    pub subjects: u64,
    /// Predicates.
    pub predicates: u64,
    /// Objects.
    pub objects: u64,
}

impl Dataset {
    /// Counts distinct terms, by reading the orderings that lead with each place.
    pub fn statistics(&self) -> Result<Statistics, Error> {
        Ok(Statistics {
            subjects: self.distinct(Order::Gspo)?,
            predicates: self.distinct(Order::Gpso)?,
            objects: self.distinct(Order::Gosp)?,
        })
    }

    fn distinct(&self, order: Order) -> Result<u64, Error> {
        let Some(tree) = &self.trees[order as usize] else { return Ok(0) };
        // Within a graph, repeats are neighbours. Across graphs they must be remembered.
        let mut count = 0;
        let mut last = Vec::new();
        let mut seen = HashSet::default();
        let has_named_graphs = self.named_statements() > 0;
        self.store.for_each(tree, &mut |[_, term, ..]| {
            if term != last {
                term.clone_into(&mut last);
                count += u64::from(!has_named_graphs || seen.insert(xxh3_128(term)));
            }
            Ok::<_, Error>(())
        })?;
        Ok(count)
    }
}

//! How often a dataset has each term as subject, as predicate and as object.
//!
//! Each place is counted from one fixed ordering for the default graph and one for the named graphs. Those alone are
//! checked here, and those alone count before a contract, so it does not matter whether the others agree.

use hexaproof_merkle::{self as merkle, Change, Entry, Tree};

use crate::order::LEADING_ORDERS;
use crate::{Dataset, Error, Order};

/// The term that an entry of `order` is counted for.
fn counted(order: Order, [first, second, ..]: Entry<'_>) -> Option<&[u8]> {
    if order.holds_default_graph() { first.is_empty().then_some(second) } else { Some(first) }
}

impl Dataset {
    fn counted_trees(&self) -> impl Iterator<Item = (usize, Order, Option<&Tree>)> {
        let of_place =
            move |place: usize| LEADING_ORDERS[place].map(|order| (place, order, self.trees[order as usize].as_ref()));
        (0..3).flat_map(of_place)
    }

    /// The entries of the largest ordering that terms are counted from. On a well-formed dataset, that is all statements.
    pub fn most_counted(&self) -> u64 {
        self.counted_trees().filter_map(|(_, _, tree)| Some(tree?.summary.count)).max().unwrap_or(0)
    }

    /// Passes to `visit` the key of each term, its place in a [`Quad`](crate::Quad) and a number of statements. The
    /// numbers for one term and place add up. It fails unless the orderings that it reads are sorted and truly counted.
    pub fn count_terms<E: From<merkle::Error>>(
        &self,
        visit: &mut impl FnMut(&[u8], usize, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        for (place, order, tree) in self.counted_trees() {
            let mut last = Vec::new();
            let mut count = 0;
            let mut end_run = |term: &[u8], count| if count > 0 { visit(term, place, count) } else { Ok(()) };
            let Some(tree) = tree else { continue };
            self.store.for_each(tree, &mut |entry| {
                let Some(term) = counted(order, entry) else { return Ok::<_, E>(()) };
                if term != last {
                    end_run(&last, std::mem::take(&mut count))?;
                    term.clone_into(&mut last);
                }
                count += 1;
                Ok(())
            })?;
            end_run(&last, count)?;
        }
        Ok(())
    }

    /// Passes to `visit` how the counts of `new` differ from those of this dataset, for which
    /// [`Dataset::count_terms`] must succeed. It reads only the blocks in which they differ.
    ///
    /// It fails unless `new` is what editing this dataset gives, which shows that it is as well formed, and also if the
    /// changes to one ordering pass `memory` bytes. What was passed on is then void.
    pub fn diff_terms(&self, new: &Self, memory: usize, visit: &mut dyn FnMut(&[u8], usize, i64)) -> Result<(), Error> {
        for ((place, order, before), (_, _, after)) in self.counted_trees().zip(new.counted_trees()) {
            let mut changes = Vec::new();
            let mut left = memory;
            merkle::diff(&new.store, before, after, &mut |Change { entry, present }| {
                let size = 256 + entry.iter().map(|field| field.len()).sum::<usize>();
                left = left.checked_sub(size).ok_or(merkle::Error::TooLarge)?;
                changes.push((entry.map(<[u8]>::to_vec), present));
                Ok::<_, Error>(())
            })?;
            let borrowed = changes
                .iter()
                .map(|(entry, present)| Change { entry: entry.each_ref().map(Vec::as_slice), present: *present });
            let changes = Vec::from_iter(borrowed);
            let (store, draft) = self.store.drafting();
            if !changes.is_sorted_by(|a, b| a.entry < b.entry)
                || merkle::edit(&store, before, &changes, &*draft)?.as_ref() != after
            {
                return Err(Error::Malformed("it is not what editing the version before gives"));
            }
            for Change { entry, present } in changes {
                counted(order, entry).into_iter().for_each(|term| visit(term, place, if present { 1 } else { -1 }));
            }
        }
        Ok(())
    }

    /// The proof for a contract of how many statements have the term with this key at `place`.
    pub fn prove_occurrences(&self, term: &[u8], place: usize) -> Result<Vec<u8>, Error> {
        let [default, named] = LEADING_ORDERS[place];
        let mut proof = self.proof_head();
        let mut first = Vec::new();
        self.write_range(default as usize, &[&[], term], &mut first)?;
        proof.extend((first.len() as u16).to_be_bytes());
        proof.extend(first);
        self.write_range(named as usize, &[term], &mut proof)?;
        Ok(proof)
    }
}

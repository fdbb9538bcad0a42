//! `ORDER BY`, keeping only the best rows when a `LIMIT` follows.

use std::cmp::Ordering;

use super::{Executor, Flow, Key, Row, Sink};
use crate::expression::SortKey;
use crate::program::{Expression, Node};

/// Rows end to end, each as its sort keys and its values.
struct Rows<'a> {
    descending: Vec<bool>,
    width: usize,
    keys: Vec<SortKey<'a>>,
    values: Vec<Option<Key<'a>>>,
    count: usize,
}

impl<'a> Rows<'a> {
    fn keys(&self, row: usize) -> &[SortKey<'a>] {
        &self.keys[row * self.descending.len()..][..self.descending.len()]
    }

    fn values(&self, row: usize) -> &[Option<Key<'a>>] {
        &self.values[row * self.width..][..self.width]
    }

    /// Ties are broken by the rows' terms, so the order does not depend on the plan.
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let by_key = self.keys(a).iter().zip(self.keys(b)).zip(&self.descending);
        by_key
            .map(|((a, b), &descending)| if descending { b.cmp(a) } else { a.cmp(b) })
            .find(|order| order.is_ne())
            .unwrap_or_else(|| self.values(a).cmp(self.values(b)))
    }

    fn best(&self, keep: usize) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.count).collect();
        if keep < self.count {
            order.select_nth_unstable_by(keep, |&a, &b| self.compare(a, b));
            order.truncate(keep);
        }
        order.sort_unstable_by(|&a, &b| self.compare(a, b));
        order
    }

    fn shrink_to(&mut self, keep: usize) {
        let best = self.best(keep);
        let keys = best.iter().flat_map(|&row| self.keys(row)).copied().collect();
        self.values = best.iter().flat_map(|&row| self.values(row)).copied().collect();
        (self.keys, self.count) = (keys, best.len());
    }

    fn pop(&mut self) {
        self.count -= 1;
        self.keys.truncate(self.count * self.descending.len());
        self.values.truncate(self.count * self.width);
    }
}

impl<'a> Executor<'a> {
    pub(super) fn sort(
        &self,
        inner: &'a Node,
        keys: &'a [(Expression, bool)],
        keep: Option<usize>,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let slots: Vec<_> = inner.possible.ones().collect();
        let descending = keys.iter().map(|key| key.1).collect();
        let mut rows = Rows { descending, width: slots.len(), keys: Vec::new(), values: Vec::new(), count: 0 };
        let (keep, mut shrunk, mut lease) = (keep.unwrap_or(usize::MAX).max(1), false, self.budget.lease());
        self.run(inner, row, &mut |row| {
            for (key, _) in keys {
                let key = self.key_of(key, row)?;
                rows.keys.push(self.sort_key(key)?);
            }
            rows.values.extend(row.project(&slots));
            rows.count += 1;
            if !shrunk {
                lease.add_row(slots.len() + 3 * keys.len())?;
            } else if rows.compare(rows.count - 1, keep - 1).is_ge() {
                rows.pop();
            }
            if rows.count > keep.saturating_mul(2).saturating_add(64) {
                rows.shrink_to(keep);
                shrunk = true;
            }
            Ok(())
        })?;
        rows.best(keep)
            .into_iter()
            .try_for_each(|at| self.budget.step(1).and_then(|()| row.with_values(&slots, rows.values(at), &mut *sink)))
    }
}

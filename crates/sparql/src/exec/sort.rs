//! `ORDER BY`, keeping only the best rows when a `LIMIT` follows.

use std::cmp::Ordering;

use super::{Budget, Executor, Flow, Row, Sink, TermKey};
use crate::expression::SortKey;
use crate::program::{Expression, Node, Op};

/// The work of sorting one run, between two looks at the time limit.
const RUN_STEPS: usize = 1 << 18;

/// The `ORDER BY` whose order the rows of `node` have, if any.
pub(super) fn sort_below(node: &Node) -> Option<&Node> {
    down_to_sort(node).last().filter(|last| matches!(last.op, Op::OrderBy { .. }))
}

/// `node`, and those below it for as long as they keep the order of rows.
pub(super) fn down_to_sort(node: &Node) -> impl Iterator<Item = &Node> {
    std::iter::successors(Some(node), |node| match &node.op {
        Op::Project { inner, .. } | Op::Distinct(inner) => Some(&**inner),
        _ => None,
    })
}

/// Rows end to end, each as its sort keys and its values.
struct Rows<'a> {
    descending: Vec<bool>,
    width: usize,
    keys: Vec<SortKey<'a>>,
    values: Vec<Option<TermKey<'a>>>,
    count: usize,
    /// The most bytes that comparing a row can read.
    heaviest: usize,
}

impl<'a> Rows<'a> {
    fn keys(&self, row: usize) -> &[SortKey<'a>] {
        &self.keys[row * self.descending.len()..][..self.descending.len()]
    }

    fn values(&self, row: usize) -> &[Option<TermKey<'a>>] {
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

    fn is_tied(&self, a: usize, b: usize) -> bool {
        self.keys(a) == self.keys(b)
    }

    /// The first `keep` rows in order. Runs that take a bounded time are sorted, and then merged.
    fn best(&self, keep: usize, budget: &Budget<'_>) -> Flow<Vec<usize>> {
        let steps = 1 + self.heaviest / 64;
        let mut order: Vec<_> = (0..self.count).collect();
        let mut length = (RUN_STEPS / steps).max(1);
        for run in order.chunks_mut(length) {
            budget.step(steps * run.len())?;
            run.sort_unstable_by(|&a, &b| self.compare(a, b));
        }
        while length < order.len() {
            let mut merged = Vec::with_capacity(order.len());
            for pair in order.chunks(2 * length) {
                let (mut left, mut right) = pair.split_at(length.min(pair.len()));
                while let ([a, ..], [b, ..]) = (left, right) {
                    budget.step(steps)?;
                    merged.extend(if self.compare(*a, *b).is_le() {
                        left.split_off_first()
                    } else {
                        right.split_off_first()
                    });
                }
                merged.extend(left.iter().chain(right));
            }
            (order, length) = (merged, 2 * length);
        }
        order.truncate(keep);
        Ok(order)
    }

    fn shrink_to(&mut self, keep: usize, budget: &Budget<'_>) -> Flow {
        let best = self.best(keep, budget)?;
        let keys = best.iter().flat_map(|&row| self.keys(row)).copied().collect();
        self.values = best.iter().flat_map(|&row| self.values(row)).copied().collect();
        (self.keys, self.count) = (keys, best.len());
        Ok(())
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
        node: &Node,
        inner: &'a Node,
        keys: &'a [(Expression, bool)],
        keep: Option<usize>,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let slots: Vec<_> = inner.possible.ones().collect();
        let descending = keys.iter().map(|key| key.1).collect();
        let mut rows =
            Rows { descending, width: slots.len(), keys: Vec::new(), values: Vec::new(), count: 0, heaviest: 0 };
        // One row more than is wanted shows whether the last one ties with it.
        let wanted = keep.unwrap_or(usize::MAX).max(1);
        let keep = wanted.saturating_add(1);
        let mut shrunk = false;
        let mut lease = self.budget.lease();
        self.run(inner, row, &mut |row| {
            let mut weight = 64 * slots.len();
            for (key, _) in keys {
                let key = self.key_of(key, row)?;
                weight += key.map_or(Ok(0), |key| self.terms.encoding(key).map(<[u8]>::len))?;
                rows.keys.push(self.sort_key(key)?);
            }
            rows.values.extend(row.project(&slots));
            (rows.count, rows.heaviest) = (rows.count + 1, rows.heaviest.max(weight));
            if !shrunk {
                lease.add_row(slots.len() + 3 * keys.len())?;
            } else if rows.compare(rows.count - 1, keep - 1).is_ge() {
                rows.pop();
            }
            if rows.count > keep.saturating_mul(2).saturating_add(64) {
                rows.shrink_to(keep, self.budget)?;
                shrunk = true;
            }
            Ok(())
        })?;
        let order = rows.best(keep, self.budget)?;
        for (place, &at) in order.iter().enumerate().take(wanted) {
            self.budget.step(1)?;
            self.ties[node.id].set(order.get(place + 1).is_some_and(|&next| rows.is_tied(at, next)));
            row.with_values(&slots, rows.values(at), &mut *sink)?;
        }
        Ok(())
    }
}

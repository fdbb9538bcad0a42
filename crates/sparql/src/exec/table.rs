//! Hash joins: a node's solutions, computed once and indexed by the variables that probes bring.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hasher};
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::RandomState;

use super::{Budget, Executor, Flow, Lease, Row, TermKey};
use crate::program::{Node, Slot};

/// The most tables that one node keeps. It has one for each active graph or `EXISTS` around it.
const MAX_CONTEXTS: usize = 1024;
const END: usize = usize::MAX;

type Context<'a> = Vec<(Slot, TermKey<'a>)>;

pub(super) struct Tables<'a>(Vec<RefCell<HashMap<Context<'a>, Rc<Table<'a>>>>>);

impl Tables<'_> {
    pub(super) fn new(nodes: usize) -> Self {
        Self((0..nodes).map(|_| RefCell::default()).collect())
    }
}

pub(super) struct Table<'a> {
    slots: Vec<Slot>,
    values: Vec<Option<TermKey<'a>>>,
    /// The slots that the index is on.
    indexed: Vec<Slot>,
    hasher: RandomState,
    /// The first row in each bucket, and for each row the next in its bucket. A bucket keeps the
    /// rows' order, so the hash never shows in the order of the matches.
    buckets: Vec<usize>,
    next: Vec<usize>,
    lease: Lease<'a>,
}

/// Gets each merged row, and the table's own values for it.
type Visit<'s, 'a> = dyn FnMut(&mut Row<'a>, &[Option<TermKey<'a>>]) -> Flow + 's;

impl<'a> Table<'a> {
    #[inline]
    fn hash(&self, row: &Row<'a>) -> Option<usize> {
        let mut hasher = self.hasher.build_hasher();
        for &slot in &self.indexed {
            hasher.write(row.get(slot)?);
        }
        Some(hasher.finish() as usize)
    }

    pub(super) fn join(&self, budget: &Budget<'_>, row: &mut Row<'a>, visit: &mut Visit<'_, 'a>) -> Flow {
        let bucket = self.hash(row).map(|hash| self.buckets[hash & (self.buckets.len() - 1)]);
        let mut at = bucket.unwrap_or(0);
        while at < self.next.len() {
            budget.step(1 + self.slots.len() / 4)?;
            let values = &self.values[at * self.slots.len()..][..self.slots.len()];
            row.with_values(&self.slots, values, |row| visit(row, values))?;
            at = if bucket.is_some() { self.next[at] } else { at + 1 };
        }
        Ok(())
    }
}

impl<'a> Executor<'a> {
    /// The solutions of `node`, given only the constants in `row`.
    pub(super) fn table(&self, node: &'a Node, row: &Row<'a>) -> Flow<Rc<Table<'a>>> {
        self.budget.step(1)?;
        let context: Context<'a> =
            node.mentioned.intersection(&row.fixed).filter_map(|slot| Some((slot, row.get(slot)?))).collect();
        let tables = &self.tables.0[node.id];
        if let Some(table) = tables.borrow().get(&context) {
            return Ok(table.clone());
        }
        let mut table = Table {
            slots: node.possible.ones().collect(),
            values: Vec::new(),
            indexed: node.certain.ones().filter(|&slot| row.get(slot).is_some()).collect(),
            hasher: RandomState::default(),
            buckets: Vec::new(),
            next: Vec::new(),
            lease: self.budget.lease(),
        };
        table.lease.add_row(16 + context.len() + table.slots.len() + row.values.len())?;
        Row::new(row.fixed.clone()).with(context.iter().copied(), |fresh| {
            self.run_afresh(node, fresh, &mut |solution| {
                table.lease.add_row(table.slots.len())?;
                table.values.extend(solution.project(&table.slots));
                table.next.push(table.hash(solution).unwrap_or(0));
                Ok(())
            })
        })?;
        table.buckets = vec![END; table.next.len().next_power_of_two()];
        let mask = table.buckets.len() - 1;
        for (at, next) in table.next.iter_mut().enumerate().rev() {
            *next = std::mem::replace(&mut table.buckets[*next & mask], at);
        }
        let table = Rc::new(table);
        let mut tables = tables.borrow_mut();
        if tables.len() == MAX_CONTEXTS {
            tables.clear();
        }
        tables.insert(context, table.clone());
        Ok(table)
    }
}

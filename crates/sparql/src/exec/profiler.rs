//! Counts each operator's rows and pages, when a plan is to be explained.

use std::cell::{Cell, RefCell};

use foldhash::HashMap;

use super::{Executor, Flow, Row, Sink};
use crate::program::Node;

pub struct Profiler<'a> {
    /// The pages that have been read in all.
    pages_read: &'a dyn Fn() -> u64,
    /// The node that is at work, and the pages read when it took over.
    current: Cell<(usize, u64)>,
    /// For each node, its rows and its pages.
    nodes: RefCell<Vec<(u64, u64)>>,
    /// For a join and one of its filters, the rows that passed.
    filters: RefCell<HashMap<(usize, usize), u64>>,
}

impl<'a> Profiler<'a> {
    pub fn new(nodes: usize, pages_read: &'a dyn Fn() -> u64) -> Self {
        Self {
            pages_read,
            current: Cell::new((0, 0)),
            nodes: RefCell::new(vec![(0, 0); nodes]),
            filters: RefCell::default(),
        }
    }

    /// Hands the work to `node`, and returns the node that had it.
    fn switch(&self, node: usize) -> usize {
        let now = (self.pages_read)();
        let (before, since) = self.current.replace((node, now));
        self.nodes.borrow_mut()[before].1 += now - since;
        before
    }

    pub(super) fn count<'k>(
        &self,
        node: &Node,
        sink: &mut Sink<'_, 'k>,
        run: impl FnOnce(&mut Sink<'_, 'k>) -> Flow,
    ) -> Flow {
        let outer = self.switch(node.id);
        let flow = run(&mut |row: &mut Row<'k>| {
            self.nodes.borrow_mut()[node.id].0 += 1;
            self.switch(outer);
            sink(row).inspect(|()| _ = self.switch(node.id))
        });
        self.switch(outer);
        flow
    }

    pub(super) fn pass(&self, join: &Node, filter: usize) {
        *self.filters.borrow_mut().entry((join.id, filter)).or_default() += 1;
    }
}

impl Executor<'_> {
    /// The rows and the pages of `node`.
    pub fn profile(&self, node: &Node) -> (u64, u64) {
        self.profiler.as_ref().map(|profiler| profiler.nodes.borrow()[node.id]).unwrap_or_default()
    }

    /// The rows that passed a filter of `join`.
    pub fn passed(&self, join: &Node, filter: usize) -> u64 {
        self.profiler
            .as_ref()
            .and_then(|profiler| profiler.filters.borrow().get(&(join.id, filter)).copied())
            .unwrap_or(0)
    }
}

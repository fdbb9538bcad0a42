//! Sharing memory among the queries that are running.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lane::{Lane, Order, Slot};

/// Each query may use a little memory freely, and more from a common pool. One that the pool cannot serve needs one of
/// a few slots for large queries, with which it may grow to the limit for one query.
pub(super) struct Memory {
    allowance: usize,
    pool: AtomicUsize,
    pub(super) large: Arc<Lane>,
}

impl Memory {
    pub(super) fn new(limit: usize, concurrency: usize) -> Arc<Self> {
        let large = concurrency.div_ceil(4);
        Arc::new(Self {
            allowance: limit / 128,
            pool: AtomicUsize::new((limit / 8).saturating_mul(large)),
            large: Lane::new(large, Order::OldestFirst),
        })
    }
}

/// The memory that one query has reserved: bytes from the common pool, and possibly a slot for large queries.
pub(super) struct Share {
    memory: Arc<Memory>,
    pooled: usize,
    large: Option<Slot>,
}

impl Share {
    pub(super) fn new(memory: &Arc<Memory>, large: Option<Slot>) -> Self {
        Self { memory: memory.clone(), pooled: 0, large }
    }

    /// Returns whether the query may go on while it uses `bytes`.
    pub(super) fn grow_to(&mut self, bytes: usize) -> bool {
        let more = bytes.saturating_sub(self.memory.allowance + self.pooled);
        if more == 0 || self.large.is_some() {
            return true;
        }
        if self.memory.pool.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |free| free.checked_sub(more)).is_ok() {
            self.pooled += more;
            return true;
        }
        self.large = self.memory.large.try_enter();
        if self.large.is_some() {
            self.return_pooled();
        }
        self.large.is_some()
    }

    fn return_pooled(&mut self) {
        self.memory.pool.fetch_add(std::mem::take(&mut self.pooled), Ordering::Relaxed);
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.return_pooled();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_query_outgrows_the_pool_and_small_ones_still_run() {
        let memory = Memory::new(1280, 4);
        let [mut first, mut second, mut third] = [(); 3].map(|()| Share::new(&memory, None));
        assert!(first.grow_to(170) && first.grow_to(1280), "the pool has 160, and then there is one slot");
        assert!(second.grow_to(170) && !second.grow_to(171));
        assert!(third.grow_to(10) && !third.grow_to(11));
        drop(second);
        assert!(third.grow_to(170) && !third.grow_to(171));
        drop(first);
        assert!(third.grow_to(1280));
    }
}

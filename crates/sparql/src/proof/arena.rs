//! Storage for the witnesses that are opened while others are borrowed.

use std::cell::{Cell, OnceCell};

/// A list that grows through a shared reference, and never moves its items.
pub(super) struct Arena<T> {
    /// The chunk at place `n` holds `2^n` items, and is allocated when the first of them is added.
    chunks: [OnceCell<Box<[OnceCell<T>]>>; usize::BITS as usize],
    count: Cell<usize>,
}

impl<T> Arena<T> {
    pub(super) fn new() -> Self {
        Self { chunks: std::array::from_fn(|_| OnceCell::new()), count: Cell::new(0) }
    }

    /// Keeps `item` until the arena is dropped.
    pub(super) fn alloc(&self, item: T) -> &T {
        let number = self.count.get() + 1;
        self.count.set(number);
        let place = number.ilog2() as usize;
        let size = 1_usize << place;
        let chunk = self.chunks[place].get_or_init(|| (0..size).map(|_| OnceCell::new()).collect());
        chunk[number - size].get_or_init(|| item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_values_while_more_are_added() {
        let arena = Arena::new();
        let items = Vec::from_iter((0..1000).map(|item| arena.alloc(item)));
        assert!(items.into_iter().copied().eq(0..1000));
    }
}

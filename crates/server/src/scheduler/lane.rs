//! A fixed number of slots, and a queue for them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

/// Who gets a slot that becomes free.
#[derive(Clone, Copy)]
pub(super) enum Order {
    OldestFirst,
    /// A request then does not wait behind a burst that came before it.
    NewestFirst,
}

pub(super) struct Lane {
    order: Order,
    state: Mutex<State>,
}

struct State {
    free: usize,
    waiting: VecDeque<oneshot::Sender<Slot>>,
}

/// One of a lane's slots, which goes to the next in the queue when it is dropped.
pub(super) struct Slot(Option<Arc<Lane>>);

impl Lane {
    pub(super) fn new(slots: usize, order: Order) -> Arc<Self> {
        Arc::new(Self { order, state: Mutex::new(State { free: slots, waiting: VecDeque::new() }) })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn try_enter(self: &Arc<Self>) -> Option<Slot> {
        let mut state = self.state();
        state.free = state.free.checked_sub(1)?;
        Some(Slot(Some(self.clone())))
    }

    pub(super) async fn enter(self: &Arc<Self>) -> Slot {
        loop {
            let (sender, receiver) = oneshot::channel();
            {
                let mut state = self.state();
                if let Some(free) = state.free.checked_sub(1) {
                    state.free = free;
                    return Slot(Some(self.clone()));
                }
                state.waiting.retain(|waiting| !waiting.is_closed());
                state.waiting.push_back(sender);
            }
            if let Ok(slot) = receiver.await {
                return slot;
            }
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let Some(lane) = self.0.take() else { return };
        loop {
            let mut state = lane.state();
            let next = match lane.order {
                Order::OldestFirst => state.waiting.pop_front(),
                Order::NewestFirst => state.waiting.pop_back(),
            };
            let Some(next) = next else {
                state.free += 1;
                return;
            };
            drop(state);
            match next.send(Self(Some(lane.clone()))) {
                Ok(()) => return,
                // That request has ended. This loop passes the slot on, so the copy that came back must not.
                Err(mut returned) => returned.0 = None,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::pin::Pin;
    use std::task::{Context, Poll, Waker};

    use super::*;

    fn poll(future: Pin<&mut impl Future<Output = Slot>>) -> Option<Slot> {
        if let Poll::Ready(slot) = future.poll(&mut Context::from_waker(Waker::noop())) { Some(slot) } else { None }
    }

    #[test]
    fn a_free_slot_goes_to_the_oldest_or_the_newest_that_still_waits() {
        for (order, first, second) in [(Order::OldestFirst, 0, 1), (Order::NewestFirst, 1, 0)] {
            let lane = Lane::new(1, order);
            let held = lane.try_enter().unwrap();
            let mut waiting = Vec::from_iter((0..4).map(|_| Box::pin(lane.enter())));
            assert!(waiting.iter_mut().all(|one| poll(one.as_mut()).is_none()));
            drop((waiting.pop(), waiting.remove(0), held));
            assert!(poll(waiting[second].as_mut()).is_none() && lane.try_enter().is_none());
            drop(poll(waiting[first].as_mut()).unwrap());
            // A request that ends just as it gets its slot gives the slot back.
            drop(waiting);
            let slots = [lane.try_enter(), lane.try_enter()];
            assert_eq!(slots.iter().flatten().count(), 1);
        }
    }
}

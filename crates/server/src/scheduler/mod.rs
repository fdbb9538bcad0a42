//! Keeping small queries flowing beside large ones.
//!
//! Nothing tells beforehand how long a query will take. So each starts in a lane for quick ones, and must move on to a
//! slower lane when its time there is up. If no slot is free there, it is stopped, which frees its memory, and it starts
//! again when one is. The same happens to a query for which there is no [memory] at present.

mod lane;
mod memory;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;
use hexaproof::Limits;
use tokio::sync::Semaphore;

use self::lane::{Lane, Order, Slot};
use self::memory::{Memory, Share};
use crate::problem::Problem;

/// How many queries may wait to start again, for each that may run.
pub(crate) const QUEUE: usize = 64;
/// How long a query may stay in the first lane and in the second. The third has no limit.
const STAYS: [Duration; 2] = [Duration::from_millis(20), Duration::from_secs(1)];
/// A query that has passed its time in the first lane with fewer checks of its limits than this has hardly had the
/// processor. It may start there again, this many times.
const FEW_CHECKS: usize = 16;
const QUICK_RETRIES: usize = 3;

pub(crate) struct Scheduler {
    limits: Limits,
    lanes: [Arc<Lane>; 3],
    memory: Arc<Memory>,
    queue: Semaphore,
    queue_length: usize,
}

/// The resources that one run of a query holds. The query's thread has a reference to them, so work that is still
/// stopping keeps its slot.
struct Attempt {
    slot: Slot,
    share: Share,
    lacks_memory: bool,
    /// How often the work has checked its limits, which it does every few thousand steps.
    checks: usize,
}

fn locked(attempt: &Mutex<Attempt>) -> MutexGuard<'_, Attempt> {
    attempt.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops the work when the request is dropped: its client has left, or its time has passed.
struct Cancel(Arc<AtomicBool>);

impl Drop for Cancel {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Scheduler {
    pub(crate) fn new(limits: Limits, concurrency: usize) -> Self {
        let lanes = [
            Lane::new(concurrency, Order::NewestFirst),
            Lane::new(concurrency.div_ceil(2), Order::NewestFirst),
            Lane::new(concurrency, Order::OldestFirst),
        ];
        let queue_length = concurrency * QUEUE;
        let memory = Memory::new(limits.memory, concurrency);
        Self { limits, lanes, memory, queue: Semaphore::new(queue_length), queue_length }
    }

    /// Runs `work` on a thread, again if it is stopped, and returns the result of the run that was not stopped. Unless it
    /// `may_be_quick`, it starts in the second lane.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        may_be_quick: bool,
        work: impl Fn(Limits) -> Result<T, Problem> + Send + Sync + 'static,
    ) -> Result<T, Problem> {
        let work = Arc::new(work);
        let mut lane = usize::from(!may_be_quick);
        let mut is_large = false;
        let mut retries = if may_be_quick { QUICK_RETRIES } else { 0 };
        loop {
            let attempt = Arc::new(Mutex::new(self.enter(lane, is_large).await?));
            let cancel = Cancel(Arc::default());
            let work = work.clone();
            let limits = self.limits_for(&attempt, &cancel);
            let held = attempt.clone();
            let mut thread = tokio::task::spawn_blocking(move || {
                let _held = held;
                work(limits)
            });
            let ended = loop {
                let Some(&stay) = STAYS.get(lane) else { break thread.await };
                if let Ok(ended) = tokio::time::timeout(stay, &mut thread).await {
                    break ended;
                }
                let free = (lane + 1..self.lanes.len()).find_map(|next| Some((next, self.lanes[next].try_enter()?)));
                let Some((next, slot)) = free else {
                    cancel.0.store(true, Ordering::Relaxed);
                    lane += 1;
                    break thread.await;
                };
                locked(&attempt).slot = slot;
                lane = next;
            };
            let failed = |_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the query failed unexpectedly");
            let result = ended.map_err(failed)?;
            // Stopped work may have gone on without what it was waiting for, so even a success does not count.
            if !cancel.0.load(Ordering::Relaxed) {
                return result;
            }
            let attempt = locked(&attempt);
            if attempt.lacks_memory {
                (lane, is_large) = (lane.max(1), true);
            } else if lane == 1 && attempt.checks < FEW_CHECKS && retries > 0 {
                retries -= 1;
                lane = 0;
            }
        }
    }

    async fn enter(&self, lane: usize, is_large: bool) -> Result<Attempt, Problem> {
        let full =
            |_| Problem::busy(format!("{} long queries are waiting ({QUEUE} times --max-queries)", self.queue_length));
        let _waiting = self.queue.try_acquire_many(u32::from(lane > 0)).map_err(full)?;
        let large = if is_large { Some(self.memory.large.enter().await) } else { None };
        Ok(Attempt {
            slot: self.lanes[lane].enter().await,
            share: Share::new(&self.memory, large),
            lacks_memory: false,
            checks: 0,
        })
    }

    fn limits_for(&self, attempt: &Arc<Mutex<Attempt>>, cancel: &Cancel) -> Limits {
        let mut limits = self.limits.clone();
        limits.cancelled = Some(cancel.0.clone());
        // The answer may keep its limits, and must not keep the slot with them.
        let attempt = Arc::downgrade(attempt);
        let cancelled = cancel.0.clone();
        limits.supervised(move |bytes| {
            let Some(attempt) = attempt.upgrade() else { return true };
            let mut attempt = locked(&attempt);
            attempt.checks += 1;
            if !attempt.share.grow_to(bytes) {
                attempt.lacks_memory = true;
                cancelled.store(true, Ordering::Relaxed);
            }
            attempt.lacks_memory
        })
    }
}

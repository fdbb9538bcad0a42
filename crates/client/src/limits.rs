use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use hexaproof_sparql as sparql;

/// What a query or the check of a proof may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most time. By default there is no limit.
    pub time: Option<Duration>,
    /// About the most bytes of memory for the pages that are read, the proof and the rows. A client's
    /// cache of blocks comes on top. The default is 4 GiB.
    pub memory: usize,
    /// How much of `memory` the work must leave alone, so that `memory` can be the limit of a whole process with its
    /// cache. The default is 0.
    pub reserved_memory: usize,
    /// The most bytes that a proof may unpack to. The default is 1 GiB.
    pub proof_bytes: usize,
    /// A flag that stops the work once it is set, from any thread.
    pub cancelled: Option<Arc<AtomicBool>>,
    supervisor: Option<Supervisor>,
}

#[derive(Clone)]
struct Supervisor(Arc<dyn Fn(usize) -> bool + Send + Sync>);

impl fmt::Debug for Supervisor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Supervisor")
    }
}

impl std::panic::UnwindSafe for Supervisor {}
impl std::panic::RefUnwindSafe for Supervisor {}

impl Default for Limits {
    fn default() -> Self {
        let sparql::Limits { memory, proof_bytes, .. } = Default::default();
        Self { time: None, memory, reserved_memory: 0, proof_bytes, cancelled: None, supervisor: None }
    }
}

impl Limits {
    /// The defaults with two minutes of time, which [`Checks`](crate::Checks) start with.
    pub fn for_untrusted_proofs() -> Self {
        Self { time: Some(Duration::from_secs(120)), ..Self::default() }
    }

    /// Has the work call `supervisor` every few thousand steps, with the bytes of memory that it is using. The work
    /// waits while that runs, and stops as if it were cancelled if that returns true. So a server can share its cores
    /// and its memory among queries.
    #[must_use]
    pub fn supervised(self, supervisor: impl Fn(usize) -> bool + Send + Sync + 'static) -> Self {
        Self { supervisor: Some(Supervisor(Arc::new(supervisor))), ..self }
    }

    /// Starts the clock.
    #[doc(hidden)]
    pub fn start(&self) -> sparql::Limits {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let cancelled = self.cancelled.clone().unwrap_or_default();
        let memory_in_use = Arc::<AtomicUsize>::default();
        let (in_use, supervisor) = (memory_in_use.clone(), self.supervisor.clone());
        let interrupt = Arc::new(move || {
            cancelled.load(Ordering::Relaxed)
                || deadline.is_some_and(|deadline| Instant::now() >= deadline)
                || supervisor.as_ref().is_some_and(|supervisor| supervisor.0(in_use.load(Ordering::Relaxed)))
        });
        sparql::Limits {
            proof_bytes: self.proof_bytes,
            memory: self.memory,
            memory_held: self.reserved_memory,
            interrupt,
            memory_in_use,
        }
    }
}

#[cfg(feature = "client")]
impl crate::Error {
    #[doc(hidden)]
    pub fn proof_too_large(limits: &sparql::Limits) -> Self {
        Self::Limit(format!("the proof is larger than the limit of {}", sparql::show_limit(limits.proof_bytes)))
    }
}

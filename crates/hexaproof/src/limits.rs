use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What a query or the check of a proof may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most time. By default there is no limit.
    pub time: Option<Duration>,
    /// About the most bytes of memory, apart from the proof itself and the cache of blocks. The
    /// default is 4 GiB.
    pub memory: usize,
    /// The most bytes that a proof may unpack to. The default is 1 GiB.
    pub proof_bytes: usize,
    /// A flag that stops the work once it is set, from any thread.
    pub cancelled: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Self {
        let hexaproof_sparql::Limits { memory, proof_bytes, .. } = Default::default();
        Self { time: None, memory, proof_bytes, cancelled: None }
    }
}

impl Limits {
    /// The defaults with two minutes of time, which [`Checks`](crate::Checks) start with.
    pub fn for_untrusted_proofs() -> Self {
        Self { time: Some(Duration::from_secs(120)), ..Self::default() }
    }

    /// Starts the clock.
    pub(crate) fn start(&self) -> hexaproof_sparql::Limits {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let cancelled = self.cancelled.clone().unwrap_or_default();
        let interrupt = Arc::new(move || {
            cancelled.load(Ordering::Relaxed) || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        });
        hexaproof_sparql::Limits { proof_bytes: self.proof_bytes, memory: self.memory, interrupt }
    }
}

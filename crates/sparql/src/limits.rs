//! Limits on the memory, time and proof size that a query or a proof may use.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Error;

/// Bounds on proving and verifying. This crate has no clock, so the caller supplies the time limit.
#[derive(Clone)]
pub struct Limits {
    /// The most bytes that a proof may unpack to.
    pub proof_bytes: usize,
    /// About the most bytes that a proof, its pages, intermediate results and the answer may take together.
    pub memory: usize,
    /// How much of `memory` the caller holds already, so that the work cannot use it.
    pub memory_held: usize,
    /// Asked every few thousand steps whether to give up.
    pub interrupt: hexaproof_merkle::Interrupt,
    /// Is set to the bytes of `memory` that are in use, before `interrupt` is asked.
    pub memory_in_use: Arc<AtomicUsize>,
}

impl Limits {
    /// The bytes that the work may use.
    pub fn memory_left(&self) -> usize {
        self.memory.saturating_sub(self.memory_held)
    }

    /// Returns a copy of these limits for a caller that holds `bytes` more memory.
    #[must_use]
    pub fn holding(&self, bytes: usize) -> Self {
        Self { memory_held: self.memory_held.saturating_add(bytes), ..self.clone() }
    }

    /// Returns a copy of these limits for a caller that is about to parse the SPARQL `text`. Parsing cannot be stopped,
    /// so this fails beforehand if there is no memory for it.
    pub fn holding_parsed(&self, text: &str) -> Result<Self, Error> {
        let bytes = crate::syntax::memory_to_parse(text);
        if bytes > self.memory_left() {
            return Err(Error::Memory(self.memory));
        }
        let limits = self.holding(bytes);
        if bytes > 0 {
            limits.memory_in_use.store(limits.memory_held, Ordering::Relaxed);
            if (limits.interrupt)() {
                return Err(Error::Interrupted);
            }
        }
        Ok(limits)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            proof_bytes: 1 << 30,
            memory: usize::try_from(4_u64 << 30).unwrap_or(usize::MAX),
            memory_held: 0,
            interrupt: Arc::new(|| false),
            memory_in_use: Arc::default(),
        }
    }
}

/// A limit in bytes, as messages give it.
pub fn show_limit(bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    match units.into_iter().find(|(shift, _)| bytes >> shift > 0) {
        Some((shift, unit)) => format!("{} {unit}", (bytes as f64 / f64::from(1 << shift) * 10.0).round() / 10.0),
        None => format!("{bytes} bytes"),
    }
}

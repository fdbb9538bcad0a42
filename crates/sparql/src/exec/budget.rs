//! Stopping a run: because enough has been found, or because it passed a limit.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::{Error, Limits};

const STEPS_BETWEEN_CHECKS: usize = 4096;

/// Why a run stopped early. There is no way to turn a failure into an empty result.
pub enum Halt {
    /// A consumer has all the rows that it needs. Only the operator that raised this catches it.
    Enough,
    Failed(Box<Error>),
}

pub type Flow<T = ()> = Result<T, Halt>;

impl<E: Into<Error>> From<E> for Halt {
    #[cold]
    fn from(error: E) -> Self {
        Self::Failed(Box::new(error.into()))
    }
}

impl Halt {
    /// Ends a run in which nothing but the caller's own sink raises [`Halt::Enough`], and returns
    /// whether it did.
    pub fn caught(flow: Flow) -> Flow<bool> {
        match flow {
            Ok(()) => Ok(false),
            Err(Self::Enough) => Ok(true),
            Err(failed) => Err(failed),
        }
    }

    pub fn into_error(self) -> Error {
        match self {
            Self::Failed(error) => *error,
            Self::Enough => Error::Interrupted,
        }
    }
}

pub struct Budget<'a> {
    limits: &'a Limits,
    /// The bytes of memory that remain. Only one thread uses it: it is atomic so that tree readers can share it.
    memory: Arc<AtomicUsize>,
    steps: Cell<usize>,
}

impl<'a> Budget<'a> {
    /// A budget of which `memory` bytes are left.
    pub fn new(limits: &'a Limits, memory: usize) -> Self {
        Self { limits, memory: Arc::new(memory.into()), steps: Cell::new(0) }
    }

    /// Counts about `steps` rows' worth of work.
    #[inline]
    pub fn step(&self, steps: usize) -> Flow {
        match self.steps.get().checked_sub(steps) {
            Some(left) => self.steps.set(left),
            None => return self.check(),
        }
        Ok(())
    }

    #[cold]
    fn check(&self) -> Flow {
        self.limits.memory_in_use.store(self.limits.memory - self.memory_left(), Relaxed);
        if (self.limits.interrupt)() {
            return Err(Error::Interrupted.into());
        }
        self.steps.set(STEPS_BETWEEN_CHECKS);
        Ok(())
    }

    /// The memory that is left, for the pages that a prover opens.
    pub fn allowance(&self) -> &Arc<AtomicUsize> {
        &self.memory
    }

    /// Takes memory for the rest of the run.
    #[inline]
    pub fn charge(&self, bytes: usize) -> Flow {
        let Some(left) = self.memory_left().checked_sub(bytes) else {
            return Err(Error::Memory(self.limits.memory).into());
        };
        self.memory.store(left, Relaxed);
        Ok(())
    }

    pub fn limit(&self) -> usize {
        self.limits.memory
    }

    pub fn memory_left(&self) -> usize {
        self.memory.load(Relaxed)
    }

    pub(crate) fn lease(&self) -> Lease<'_> {
        Lease { budget: self, bytes: 0 }
    }
}

/// Memory that goes back to the budget when this is dropped.
pub(crate) struct Lease<'a> {
    budget: &'a Budget<'a>,
    bytes: usize,
}

impl Lease<'_> {
    #[inline]
    pub(crate) fn grow(&mut self, bytes: usize) -> Flow {
        self.budget.charge(bytes)?;
        self.bytes += bytes;
        Ok(())
    }

    /// Accounts for one more row of `terms` terms in a collection that grows by doubling.
    #[inline]
    pub(crate) fn add_row(&mut self, terms: usize) -> Flow {
        self.grow(32 * terms + 48)
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.budget.memory.store(self.budget.memory_left() + self.bytes, Relaxed);
    }
}

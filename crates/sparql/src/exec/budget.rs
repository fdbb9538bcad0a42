//! Stopping a run: because enough has been found, or because it passed a limit.

use std::cell::Cell;

use crate::{Error, Limits};

const STEPS_BETWEEN_CHECKS: usize = 4096;

/// Why a run stopped early. There is no way to turn a failure into an empty result.
pub(crate) enum Halt {
    /// A consumer has all the rows that it needs. Only the operator that raised this catches it.
    Enough,
    Failed(Box<Error>),
}

pub(crate) type Flow<T = ()> = Result<T, Halt>;

impl<E: Into<Error>> From<E> for Halt {
    #[cold]
    fn from(error: E) -> Self {
        Self::Failed(Box::new(error.into()))
    }
}

impl Halt {
    /// Ends a run in which nothing but the caller's own sink raises [`Halt::Enough`], and returns
    /// whether it did.
    pub(crate) fn caught(flow: Flow) -> Flow<bool> {
        match flow {
            Ok(()) => Ok(false),
            Err(Self::Enough) => Ok(true),
            Err(failed) => Err(failed),
        }
    }

    pub(crate) fn into_error(self) -> Error {
        match self {
            Self::Failed(error) => *error,
            Self::Enough => Error::Interrupted,
        }
    }
}

pub(crate) struct Budget<'a> {
    limits: &'a Limits,
    memory: Cell<usize>,
    steps: Cell<usize>,
}

impl<'a> Budget<'a> {
    /// A budget of which `memory` bytes are left.
    pub(crate) fn new(limits: &'a Limits, memory: usize) -> Self {
        Self { limits, memory: Cell::new(memory), steps: Cell::new(0) }
    }

    /// Counts about `steps` rows' worth of work.
    #[inline]
    pub(crate) fn step(&self, steps: usize) -> Flow {
        match self.steps.get().checked_sub(steps) {
            Some(left) => self.steps.set(left),
            None if (self.limits.interrupt)() => return Err(Error::Interrupted.into()),
            None => self.steps.set(STEPS_BETWEEN_CHECKS),
        }
        Ok(())
    }

    /// Takes memory for the rest of the run.
    #[inline]
    pub(crate) fn charge(&self, bytes: usize) -> Flow {
        let Some(left) = self.memory.get().checked_sub(bytes) else {
            return Err(Error::Memory(self.limits.memory).into());
        };
        self.memory.set(left);
        Ok(())
    }

    pub(crate) fn memory_left(&self) -> usize {
        self.memory.get()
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
        self.budget.memory.set(self.budget.memory.get() + self.bytes);
    }
}

//! The limits on one piece of work, since owners and nodes may be hostile.

use std::cell::Cell;

use hexaproof_sparql::{self as sparql, Limits};

use crate::Error;

pub(crate) struct Budget<'a> {
    pub(crate) limits: &'a Limits,
    left: Cell<usize>,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self { limits, left: Cell::new(limits.memory_left()) }
    }

    pub(crate) fn left(&self) -> usize {
        self.left.get()
    }

    /// Takes memory for good, and looks at the time.
    pub(crate) fn charge(&self, bytes: usize) -> Result<(), Error> {
        self.left.set(self.left.get().checked_sub(bytes).ok_or(sparql::Error::Memory(self.limits.memory))?);
        if (self.limits.interrupt)() { Err(sparql::Error::Interrupted.into()) } else { Ok(()) }
    }
}

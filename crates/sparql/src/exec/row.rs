//! The one partial solution that a run extends and retracts.

use super::Flow;
use crate::program::{Arg, Slot, Slots};

/// A term, by its key. It borrows from a page, the query or the run's arena.
pub type TermKey<'a> = &'a [u8];

pub struct Row<'a> {
    pub(super) values: Vec<Option<TermKey<'a>>>,
    /// The slots bound so far, in order, so that they can be unbound again.
    trail: Vec<Slot>,
    /// Slots that stand for constants and are never hidden: active graphs, and what `EXISTS`
    /// substitutes.
    pub(super) fixed: Slots,
}

impl<'a> Row<'a> {
    /// An empty row with as many slots as `fixed` has bits.
    pub fn new(fixed: Slots) -> Self {
        Self { values: vec![None; fixed.len()], trail: Vec::new(), fixed }
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Option<TermKey<'a>> {
        self.values[slot]
    }

    #[inline]
    pub(super) fn resolve(&self, arg: &'a Arg) -> Option<TermKey<'a>> {
        match arg {
            Arg::Slot(slot) => self.values[*slot],
            Arg::Key(key) => Some(key),
        }
    }

    pub(super) fn project(&self, slots: &[Slot]) -> impl Iterator<Item = Option<TermKey<'a>>> {
        slots.iter().map(|&slot| self.values[slot])
    }

    /// Calls `then` with these bindings added, unless they contradict the row.
    #[inline]
    pub(super) fn with(
        &mut self,
        bindings: impl IntoIterator<Item = (Slot, TermKey<'a>)>,
        then: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let mark = self.trail.len();
        let compatible = bindings.into_iter().all(|(slot, key)| match self.values[slot] {
            Some(bound) => bound == key,
            None => {
                self.values[slot] = Some(key);
                self.trail.push(slot);
                true
            }
        });
        let flow = if compatible { then(self) } else { Ok(()) };
        for slot in self.trail.drain(mark..) {
            self.values[slot] = None;
        }
        flow
    }

    /// Like [`Row::with`], for a row that was kept as the values of `slots`.
    #[inline]
    pub(super) fn with_values(
        &mut self,
        slots: &[Slot],
        values: &[Option<TermKey<'a>>],
        then: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        self.with(slots.iter().zip(values).filter_map(|(&slot, &value)| Some((slot, value?))), then)
    }
}

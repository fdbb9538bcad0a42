//! The executor's answer to set proofs when it is built without them: it takes none, and fails where a plan has one.

use hexaproof_merkle as merkle;

use super::{Executor, Flow, Row, Sink};
use crate::program::{Node, Slot};

impl<'a> Executor<'a> {
    /// Returns `None`, because only a set proof can settle a node.
    pub(super) fn settled(&self, _: &Node, _: &Row<'a>) -> Option<bool> {
        None
    }

    /// Fails, as a build with set proofs does when the plan has one and the statement has no accumulators.
    pub(super) fn run_seeded(&self, _: &'a Node, _: Slot, _: &mut Row<'a>, _: &mut Sink<'_, 'a>) -> Flow {
        Err(merkle::Error::Malformed("it names no epoch for its set proofs").into())
    }
}

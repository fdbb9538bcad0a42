//! The planner, which chooses how a query is run. A verifier treats its plan as an untrusted hint.

#[cfg(test)]
mod any_plan;
mod estimate;
mod join_order;
mod joins;
mod patterns;
mod planner;

use hexaproof_sparql::program::{Slot, Slots};
pub(crate) use planner::plan;

/// An operator that runs for each value that a set proof leaves a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub(crate) node: usize,
    pub(crate) slot: Slot,
    pub(crate) values: usize,
}

/// Where a plan is to have set proofs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seeds {
    pub(crate) operators: Vec<Seed>,
    /// The patterns whose sets go into them, and the unions that they split.
    pub(crate) parts: Slots,
    /// Whether the patterns about such a value are read from the pages of that subject, whatever the estimates say.
    pub(crate) by_subject: bool,
    /// A seed for a random plan, in place of the planner's.
    #[cfg(test)]
    pub(crate) any_plan: Option<u64>,
}

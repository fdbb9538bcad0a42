//! The root of a dataset, which commits to the summaries of all its trees.

use hexaproof_merkle::{Hash, Summary};

use crate::Order;

const ROOT_LABEL: &[u8] = b"hexaproof/dataset/1";

/// The place of the tree of bodies, after the orderings.
pub(crate) const BODIES: usize = Order::ALL.len();
pub(crate) const TREES: usize = BODIES + 1;

/// Returns the root of the dataset whose trees have these `summaries`.
pub(crate) fn root(summaries: [Summary; TREES]) -> Hash {
    Hash::of(ROOT_LABEL, summaries.map(Summary::to_bytes).as_flattened())
}

//! Names and versions from a block's hash alone: its header, and EIP-1186 proofs of the contracts' storage.

pub(crate) mod layout;
pub(crate) mod proof;

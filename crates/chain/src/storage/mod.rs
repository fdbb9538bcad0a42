//! Names and versions from a block's hash alone: its header, and EIP-1186 proofs of the contracts' storage.

mod layout;
mod proof;
mod recorder;

pub use self::proof::ProvedState;
pub use self::recorder::Recorder;

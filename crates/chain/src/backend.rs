//! What the rest of the crate needs of a chain.

use alloy_primitives::{Address, Bytes, Log, TxKind};

use crate::{Account, Error};

/// A block of the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The block's height.
    pub number: u64,
    /// Seconds since 1970. Never less than the previous block's, but it may be equal.
    pub time: u64,
}

/// The data that a contract reverted with.
pub(crate) struct Revert(pub Bytes);

/// A transaction that succeeded and is in a block.
pub(crate) struct Mined {
    pub block: Block,
    pub gas_used: u64,
    pub logs: Vec<Log>,
    pub created: Option<Address>,
}

/// A chain. In its results the outer error is the back end's failure, and the inner one a contract's refusal.
pub(crate) trait Backend: Send + Sync {
    /// The account with this name, ready to send transactions.
    fn account(&self, name: &str) -> Result<Account, Error>;

    /// The state at the latest block.
    fn latest(&self) -> Result<Box<dyn State>, Error>;

    /// Sends a transaction and waits until it is in a block.
    fn send(&self, from: &Account, to: TxKind, input: Bytes) -> Result<Result<Mined, Revert>, Error>;
}

/// The state at one block, whatever is mined later.
pub(crate) trait State: Send + Sync {
    fn block(&self) -> Block;

    /// Runs a call and discards its changes.
    fn call(&self, to: Address, input: Bytes) -> Result<Result<Bytes, Revert>, Error>;
}

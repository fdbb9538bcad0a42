//! The interface that the embedded chain and an RPC share.

use alloy_primitives::{Address, B256, Bytes, Log, TxKind, U256};
use alloy_rpc_types_eth::EIP1186AccountProofResponse;

use crate::{Account, Block, Error, Key};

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
    /// Whether the chain is this machine's own, so that its ether is worth nothing.
    fn is_local(&self) -> Result<bool, Error>;

    /// Whether it is a development chain, on any machine. Such a chain makes no blocks while it is idle.
    fn is_for_development(&self) -> Result<bool, Error>;

    /// The chain's id.
    fn id(&self) -> Result<u64, Error>;

    /// Makes a block that is `seconds` later than it would have been. Only a local chain does.
    fn skip_time(&self, seconds: u64) -> Result<(), Error>;

    /// The registry that is in use.
    fn registry(&self) -> Result<Address, Error>;

    /// Makes a new registry the one that is in use, and returns the one that was recorded before.
    fn record(&self, registry: Address) -> Result<Option<Address>, Error>;

    /// A contract without state that `code` makes, and the gas that this took. One from before may serve.
    fn create_part(&self, from: &Account, code: Bytes) -> Result<(Address, u64), Error> {
        crate::client::deploy::created(self.send(from, TxKind::Create, U256::ZERO, code)?)
    }

    /// Makes `key` ready to send transactions, or refuses it.
    fn admit(&self, key: &Key) -> Result<(), Error>;

    /// The state at the latest block.
    fn latest(&self) -> Result<Box<dyn State>, Error>;

    /// Whether no reorganisation has taken `block` away.
    fn is_canonical(&self, _block: Block) -> Result<bool, Error> {
        Ok(true)
    }

    /// The latest block whose hash a contract sees in a simulation. It waits until that is at `number` or above.
    fn recent_block_from(&self, _number: u64) -> Result<Block, Error> {
        Ok(self.latest()?.block())
    }

    /// The state at the block with this hash.
    fn at(&self, _hash: B256) -> Result<Box<dyn State>, Error> {
        Err(Error::NoHeaders)
    }

    /// Sends a transaction and waits until it is in a block.
    fn send(&self, from: &Account, to: TxKind, value: U256, input: Bytes) -> Result<Result<Mined, Revert>, Error>;
}

/// The state at one block, whatever is mined later.
pub(crate) trait State: Send + Sync {
    fn block(&self) -> Block;

    /// Runs a call and discards its changes.
    fn call(&self, to: Address, input: Bytes) -> Result<Result<Bytes, Revert>, Error>;

    /// The block's header in RLP.
    fn header(&self) -> Result<Vec<u8>, Error> {
        Err(Error::NoHeaders)
    }

    /// The paths from the block's state root to an account and some of its slots.
    fn storage_proof(&self, _account: Address, _slots: &[B256]) -> Result<EIP1186AccountProofResponse, Error> {
        Err(Error::NoHeaders)
    }
}

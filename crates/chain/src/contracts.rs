//! Transactions with any contract, and the services that a registry names.

use alloy_primitives::{Address, B256, Log, TxKind, U256, b256};
use alloy_sol_types::{SolCall, SolEvent};

use crate::chain::receipt;
use crate::{Account, Block, Chain, Error, Receipt, deploy, embedded};

/// The key of the service `curation`: those letters, and then zeros.
pub const CURATION: B256 = b256!("0x6375726174696f6e000000000000000000000000000000000000000000000000");

/// The key of the service `index`.
pub const INDEX: B256 = b256!("0x696e646578000000000000000000000000000000000000000000000000000000");

/// The key under which a registry names the contract for spaces.
pub const SPACES: B256 = b256!("0x7370616365730000000000000000000000000000000000000000000000000000");

/// The key of the service `federations`.
pub const FEDERATIONS: B256 = b256!("0x66656465726174696f6e73000000000000000000000000000000000000000000");

/// The market's verdict for a version with a fraud proof.
pub(crate) const PROVED: u8 = 4;

/// A call that took effect.
pub struct Executed {
    /// Its transaction.
    pub receipt: Receipt,
    logs: Vec<Log>,
}

impl Executed {
    /// The events of one kind that the contract at `emitter` emitted.
    pub fn events<E: SolEvent>(&self, emitter: Address) -> impl Iterator<Item = E> {
        let own = self.logs.iter().filter(move |log| log.address == emitter);
        own.filter_map(|log| E::decode_log_data(&log.data).ok())
    }
}

impl Chain {
    /// Calls the contract at `to`, with `value` in wei. A call to an address without code succeeds and does nothing,
    /// so the caller must know what is there.
    pub fn execute(&self, from: &Account, to: Address, value: U256, call: &impl SolCall) -> Result<Executed, Error> {
        let mined = self.backend.send(from, to.into(), value, call.abi_encode().into())?;
        mined.map(|mined| Executed { receipt: receipt(&mined), logs: mined.logs }).map_err(|revert| revert.in_words())
    }

    /// Deploys `code` with the constructor's `arguments`. Returns its address and the gas used.
    pub fn create_contract(&self, from: &Account, code: &[u8], arguments: &[u8]) -> Result<(Address, u64), Error> {
        deploy::created(self.backend.send(from, TxKind::Create, U256::ZERO, [code, arguments].concat().into())?)
    }

    /// Like [`Chain::create_contract`], for a contract that any number of callers can share. One from before may serve.
    pub fn create_shared(&self, from: &Account, code: &[u8], arguments: &[u8]) -> Result<(Address, u64), Error> {
        self.backend.create_part(from, [code, arguments].concat().into())
    }

    /// The account that may upgrade the embedded chain's registry.
    pub fn embedded_upgrader(&self) -> Result<Option<Account>, Error> {
        self.is_embedded().then(|| self.account(embedded::DEPLOYER)).transpose()
    }

    /// Whether the chain is this machine's own.
    pub fn is_local(&self) -> Result<bool, Error> {
        self.backend.is_local()
    }

    /// Whether `block` is still on the chain. Its time is not looked at.
    pub fn is_canonical(&self, block: Block) -> Result<bool, Error> {
        self.backend.is_canonical(block)
    }

    /// A recent block that is `block` or follows it, and whose hash a transaction can check, also as it is simulated.
    /// `None` if a reorganisation has taken `block` away.
    pub fn recent_block_from(&self, block: Block) -> Result<Option<Block>, Error> {
        let recent = self.backend.recent_block_from(block.number)?;
        Ok((self.is_canonical(block)? && self.is_canonical(recent)?).then_some(recent))
    }

    /// The chain's id.
    pub fn id(&self) -> Result<u64, Error> {
        self.backend.id()
    }

    /// Moves a local chain's clock forward.
    pub fn skip_time(&self, seconds: u32) -> Result<(), Error> {
        if !self.backend.is_local()? {
            return Err(Error::Setting("only a local chain's clock can be moved".into()));
        }
        self.backend.skip_time(seconds.into())
    }
}

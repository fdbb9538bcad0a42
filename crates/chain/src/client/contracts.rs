//! Transactions with any contract.

use alloy_primitives::{Address, Log, TxKind, U256};
use alloy_sol_types::{SolCall, SolEvent};

use super::{deploy, receipt};
use crate::{Account, Chain, Error, Receipt};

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
}

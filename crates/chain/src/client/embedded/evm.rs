//! Runs calls and transactions in revm, over the state in a database transaction.

use std::time::{SystemTime, UNIX_EPOCH};

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, keccak256};
use revm::context::result::{EVMError, ExecutionResult, ResultAndState};
use revm::context::{BlockEnv, CfgEnv, TxEnv};
use revm::database_interface::DBErrorMarker;
use revm::primitives::eip7825::TX_GAS_LIMIT_CAP;
use revm::primitives::hardfork::SpecId;
use revm::state::{AccountInfo, Bytecode};
use revm::{Context, Database, ExecuteEvm, MainBuilder, MainContext};

use super::tables::Transaction;
use crate::client::backend::{Mined, Revert};
use crate::{Block, Error};

/// The id that local development chains use by convention.
pub(super) const CHAIN_ID: u64 = 31_337;

/// Named, so that a new release of revm does not change the rules of an existing chain.
const SPEC: SpecId = SpecId::OSAKA;

/// Runs a call at `block` and discards its changes.
pub(super) fn call(
    transaction: &Transaction,
    block: Block,
    to: Address,
    input: Bytes,
) -> Result<Result<Bytes, Revert>, Error> {
    match execute(transaction, block, Address::ZERO, to.into(), U256::ZERO, input)?.result {
        ExecutionResult::Success { output, .. } => Ok(Ok(output.into_data())),
        ExecutionResult::Revert { output, .. } => Ok(Err(Revert(output))),
        ExecutionResult::Halt { reason, .. } => Err(Error::Execution(reason.to_string())),
    }
}

/// Runs a transaction and, if it succeeds, writes it as the next block. It sees the given `time`, or the block's.
pub(super) fn mine(
    transaction: &Transaction,
    time: Option<u64>,
    from: Address,
    to: TxKind,
    value: U256,
    input: Bytes,
) -> Result<Result<Mined, Revert>, Error> {
    let block = next_block(transaction)?;
    let seen = Block { time: time.unwrap_or(block.time), ..block };
    let ResultAndState { result, state } = execute(transaction, seen, from, to, value, input)?;
    match result {
        ExecutionResult::Success { gas, logs, output, .. } => {
            transaction.apply(&state)?;
            transaction.set_head(Block { time: block.time.max(seen.time), ..block })?;
            Ok(Ok(Mined { block, gas_used: gas.tx_gas_used(), logs, created: output.address().copied() }))
        }
        ExecutionResult::Revert { output, .. } => Ok(Err(Revert(output))),
        ExecutionResult::Halt { reason, .. } => Err(Error::Execution(reason.to_string())),
    }
}

/// The block after the head. Its time is the clock's, unless the clock has gone back.
pub(super) fn next_block(transaction: &Transaction) -> Result<Block, Error> {
    let head = transaction.head()?;
    let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    Ok(Block { number: head.number + 1, time: now.max(head.time), hash: None })
}

/// Gas is metered and limited as on Ethereum, but its price is zero.
fn execute(
    transaction: &Transaction,
    block: Block,
    caller: Address,
    kind: TxKind,
    value: U256,
    data: Bytes,
) -> Result<ResultAndState, Error> {
    let AccountInfo { nonce, balance, .. } = transaction.account(caller)?.unwrap_or_default();
    if balance < value {
        return Err(Error::funds(caller, value, balance));
    }
    Context::mainnet()
        .with_db(Rows(transaction))
        .with_cfg(CfgEnv::new_with_spec(SPEC).with_chain_id(CHAIN_ID))
        .with_block(BlockEnv {
            number: U256::from(block.number),
            timestamp: U256::from(block.time),
            ..BlockEnv::default()
        })
        .build_mainnet()
        .transact(TxEnv {
            caller,
            kind,
            value,
            data,
            nonce,
            gas_limit: TX_GAS_LIMIT_CAP,
            chain_id: Some(CHAIN_ID),
            ..TxEnv::default()
        })
        .map_err(|error| match error {
            EVMError::Database(ReadFailed(error)) => error,
            other => Error::Execution(other.to_string()),
        })
}

struct Rows<'a>(&'a Transaction);

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct ReadFailed(#[from] Error);

impl DBErrorMarker for ReadFailed {}

impl Database for Rows<'_> {
    type Error = ReadFailed;

    fn basic(&mut self, address: Address) -> Result<Option<AccountInfo>, ReadFailed> {
        Ok(self.0.account(address)?)
    }

    fn code_by_hash(&mut self, hash: B256) -> Result<Bytecode, ReadFailed> {
        Ok(self.0.code(hash)?)
    }

    fn storage(&mut self, address: Address, slot: U256) -> Result<U256, ReadFailed> {
        Ok(self.0.storage(address, slot)?)
    }

    /// These blocks have no headers, so a block's hash is that of its number.
    fn block_hash(&mut self, number: u64) -> Result<B256, ReadFailed> {
        Ok(keccak256(number.to_be_bytes()))
    }
}

//! A node's receipt for a transaction.

use alloy_primitives::{Address, B256, Log, U64};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;

use super::transport::{BlockFields, Transport};
use crate::Error;

/// The fields of a receipt that every EVM chain has.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Receipt {
    pub transaction_hash: B256,
    block_hash: Option<B256>,
    block_number: Option<U64>,
    pub status: U64,
    pub gas_used: U64,
    pub logs: Vec<Log>,
    pub contract_address: Option<Address>,
}

impl Transport {
    /// Whether the transaction is waiting or mined.
    pub fn knows(&self, hash: B256) -> Result<bool, Error> {
        Ok(self.get::<Option<IgnoredAny>>("eth_getTransactionByHash", json!([hash]))?.is_some())
    }

    /// The receipt of any of these transactions, with its block, if that is on the chain.
    pub fn receipt(&self, hashes: &[B256]) -> Result<Option<(Receipt, BlockFields)>, Error> {
        for hash in hashes.iter().rev() {
            if let Some(receipt) = self.get::<Option<Receipt>>("eth_getTransactionReceipt", json!([hash]))?
                && let Some(number) = receipt.block_number
                && let Some(block) = self.get::<Option<BlockFields>>("eth_getBlockByNumber", json!([number, false]))?
                && Some(block.hash) == receipt.block_hash
            {
                return Ok(Some((receipt, block)));
            }
        }
        Ok(None)
    }
}

//! The life of a transaction: simulated, signed, sent, and watched until enough blocks have confirmed it.
//!
//! All that is signed for one call has one nonce, so that however often it is sent, it takes effect at most once.

use std::thread;
use std::time::{Duration, Instant};

use alloy_consensus::{SignableTransaction, TxEip1559};
use alloy_eips::Encodable2718;
use alloy_primitives::utils::format_ether;
use alloy_primitives::{Address, B256, Bytes, Log, TxKind, U64, U256, keccak256, uint};
use alloy_signer::SignerSync;
use revm::primitives::eip7825::TX_GAS_LIMIT_CAP;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::Rpc;
use super::fees::{self, Fees};
use super::transport::{BlockFields, Transport};
use super::turn::Turn;
use crate::backend::{Backend, Mined, Revert};
use crate::{Error, Key};

/// A transaction that this many blocks have passed over offers more.
const BLOCKS_BEFORE_RAISING: u64 = 3;
/// How often to look before believing what a node that lags could also say.
const LOOKS: u32 = 20;
/// What an account gets on a local chain whenever it has less than a tenth of it: 10 ether.
const ENDOWMENT: U256 = uint!(10_000_000_000_000_000_000_U256);

/// The fields of a receipt that every EVM chain has.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Receipt {
    transaction_hash: B256,
    block_hash: Option<B256>,
    block_number: Option<U64>,
    status: U64,
    gas_used: U64,
    logs: Vec<Log>,
    contract_address: Option<Address>,
}

struct Sender<'a> {
    rpc: &'a Rpc,
    node: &'a Transport,
    key: &'a Key,
    turn: Turn,
    is_local: bool,
    started: Instant,
    transaction: TxEip1559,
    /// What has been signed for the transaction's nonce, at rising fees.
    signed: Vec<Bytes>,
}

pub(super) fn send(rpc: &Rpc, key: &Key, to: TxKind, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
    let chain_id = rpc.id()?;
    let mut sender = Sender {
        rpc,
        node: &rpc.transport,
        key,
        turn: Turn::take(&rpc.directory, chain_id, key.address())?,
        is_local: rpc.is_local()?,
        started: Instant::now(),
        transaction: TxEip1559 { chain_id, to, input, ..TxEip1559::default() },
        signed: Vec::new(),
    };
    if sender.is_local {
        sender.fund()?;
    }
    let outcome = sender.submit().and_then(|submitted| match submitted {
        Ok(()) => sender.watch(),
        Err(revert) => Ok(Err(revert)),
    });
    outcome.map_err(|error| match sender.signed.last() {
        Some(signed) => Error::Unsettled { transaction: keccak256(signed), cause: error.to_string() },
        None => error,
    })
}

impl Sender<'_> {
    /// Waits before the next look, or fails once the time has passed.
    fn pause(&self, waiting_for: impl FnOnce() -> String) -> Result<(), Error> {
        let timeout = self.rpc.sending.timeout;
        if self.started.elapsed() > timeout {
            return Err(Error::Late(format!("after {:.0} s, {}", timeout.as_secs_f64(), waiting_for())));
        }
        thread::sleep(Duration::from_millis(if self.is_local { 50 } else { 1500 }));
        Ok(())
    }

    fn balance(&self) -> Result<U256, Error> {
        self.node.get("eth_getBalance", json!([self.key.address(), "latest"]))
    }

    fn nonce(&self, block: &str) -> Result<u64, Error> {
        Ok(self.node.get::<U64>("eth_getTransactionCount", json!([self.key.address(), block]))?.to())
    }

    /// Draws on the last of the accounts that a development node has unlocked, since people use the first.
    fn fund(&self) -> Result<(), Error> {
        let is_poor = || Ok::<_, Error>(self.balance()? < ENDOWMENT / U256::from(10));
        if is_poor()?
            && let Some(rich) = self.node.ask::<Vec<Address>>("eth_accounts", json!([]))?.unwrap_or_default().last()
            && let gift = json!([{ "from": rich, "to": self.key.address(), "value": ENDOWMENT }])
            && self.node.ask::<B256>("eth_sendTransaction", gift)?.is_ok()
        {
            while is_poor()? {
                self.pause(|| "the node has not mined the transfer that funds the account".into())?;
            }
        }
        Ok(())
    }

    /// The next nonce, once no earlier transaction is waiting, since a simulation would not see its effects.
    /// One that this home sent and that stays stuck is to be replaced: then its fees are given too.
    fn free_nonce(&self) -> Result<(u64, Option<Fees>), Error> {
        let mut looks = 0;
        loop {
            let nonce = self.nonce("latest")?;
            if self.nonce("pending")? <= nonce {
                return Ok((nonce, None));
            }
            looks += 1;
            match self.turn.unsettled {
                Some((own, fees)) if own == nonce && looks > LOOKS => return Ok((nonce, Some(fees))),
                _ => self.pause(|| format!("an earlier transaction of {} is still waiting", self.key.address()))?,
            }
        }
    }

    fn request(&self) -> Value {
        let mut request = json!({ "from": self.key.address(), "data": self.transaction.input });
        self.transaction.to.to().into_iter().for_each(|to| request["to"] = json!(to));
        request
    }

    fn offer(&self) -> Fees {
        let TxEip1559 { max_fee_per_gas, max_priority_fee_per_gas, .. } = self.transaction;
        Fees { max_fee_per_gas, max_priority_fee_per_gas }
    }

    fn sign(&mut self, fees: Fees) -> Result<(), Error> {
        self.transaction.max_fee_per_gas = fees.max_fee_per_gas;
        self.transaction.max_priority_fee_per_gas = fees.max_priority_fee_per_gas;
        let signature = self.key.signer.sign_hash_sync(&self.transaction.signature_hash());
        let signed = self.transaction.clone().into_signed(signature.map_err(|error| Error::Key(error.to_string()))?);
        self.turn.note(self.transaction.nonce, fees)?;
        self.signed.push(signed.encoded_2718().into());
        Ok(())
    }

    fn is_known(&self) -> Result<bool, Error> {
        let hash = self.signed.last().map(keccak256);
        Ok(self.node.get::<Option<IgnoredAny>>("eth_getTransactionByHash", json!([hash]))?.is_some())
    }

    /// Sends what was signed last. The inner error is the node's refusal.
    fn broadcast(&self) -> Result<Result<(), alloy_json_rpc::ErrorPayload>, Error> {
        match self.node.ask::<B256>("eth_sendRawTransaction", json!([self.signed.last()]))? {
            // After a reply was lost, the node refuses the second try because it has the first.
            Err(refusal) if !refusal.message.to_ascii_lowercase().contains("already known") && !self.is_known()? => {
                Ok(Err(refusal))
            }
            _ => Ok(Ok(())),
        }
    }

    /// Hands the transaction to the node, unless it would revert.
    fn submit(&mut self) -> Result<Result<(), Revert>, Error> {
        let limit = self.rpc.sending.max_fee;
        loop {
            let (nonce, stuck) = self.free_nonce()?;
            let gas: u64 = match self.node.run::<U64>("eth_estimateGas", json!([self.request(), "latest"]))? {
                Ok(gas) => gas.to(),
                Err(revert) => return Ok(Err(revert)),
            };
            // The state may differ a little by the time that it runs.
            self.transaction.gas_limit = gas.saturating_add(gas / 5).min(TX_GAS_LIMIT_CAP.max(gas));
            self.transaction.nonce = nonce;
            let fees = stuck.into_iter().fold(fees::estimate(self.node, limit)?, fees::outbidding);
            if limit.is_some_and(|limit| fees.max_fee_per_gas > limit) {
                self.pause(|| {
                    "an earlier transaction is stuck, and replacing it would pass the limit on the fee".into()
                })?;
                continue;
            }
            let (needs, has) =
                (U256::from(self.transaction.gas_limit) * U256::from(fees.max_fee_per_gas), self.balance()?);
            if has < needs {
                let [needs, has] = [needs, has].map(|wei| fees::trimmed(format_ether(wei)));
                return Err(Error::Funds { account: self.key.address(), needs, has });
            }
            self.sign(fees)?;
            let Err(refusal) = self.broadcast()? else { return Ok(Ok(())) };
            self.signed.clear();
            match stuck {
                Some(fees) => self.turn.note(nonce, fees)?,
                None => self.turn.settle(),
            }
            // Another program with this key may have taken the nonce first.
            let words = refusal.message.to_ascii_lowercase();
            if !words.contains("nonce too low") && !words.contains("replacement") {
                return Err(self.node.refused("the transaction", &refusal));
            }
            self.pause(|| "other transactions of the account keep coming first".into())?;
        }
    }

    /// The receipt of any of the signed forms, with its block, if that is on the chain.
    fn receipt(&self) -> Result<Option<(Receipt, BlockFields)>, Error> {
        for signed in self.signed.iter().rev() {
            if let Some(receipt) =
                self.node.get::<Option<Receipt>>("eth_getTransactionReceipt", json!([keccak256(signed)]))?
                && let Some(number) = receipt.block_number
                && let Some(block) =
                    self.node.get::<Option<BlockFields>>("eth_getBlockByNumber", json!([number, false]))?
                && Some(block.hash) == receipt.block_hash
            {
                return Ok(Some((receipt, block)));
            }
        }
        Ok(None)
    }

    /// Waits for the confirmations. A transaction that is dropped or reorganised away is sent again, and one that
    /// blocks pass over offers more.
    fn watch(&mut self) -> Result<Result<Mined, Revert>, Error> {
        let sending = self.rpc.sending;
        let confirmations = sending.confirmations.map_or(if self.is_local { 1 } else { 3 }, u64::from);
        let ceiling = sending.max_fee.unwrap_or(self.offer().max_fee_per_gas.saturating_mul(3));
        let (mut offered_at, mut taken) = (u64::MAX, 0);
        loop {
            // The head is read first: a block that is on the chain afterwards has at least these above it.
            let head: u64 = self.node.get::<U64>("eth_blockNumber", json!([]))?.to();
            offered_at = offered_at.min(head);
            if let Some((receipt, block)) = self.receipt()? {
                let depth = head.saturating_sub(block.number.to()).saturating_add(1);
                if depth >= confirmations {
                    return self.conclude(receipt, &block);
                }
                (offered_at, taken) = (head, 0);
                self.pause(|| format!("it has {depth} of {confirmations} confirmations"))?;
                continue;
            }
            if self.nonce("latest")? > self.transaction.nonce {
                taken += 1;
                if taken > LOOKS {
                    let replaced = self.signed.drain(..).next_back().map(keccak256).unwrap_or_default();
                    return Err(Error::Replaced(replaced));
                }
            } else {
                taken = 0;
                if head - offered_at >= BLOCKS_BEFORE_RAISING {
                    offered_at = head;
                    let mut fees = fees::estimate(self.node, None)?;
                    fees.max_fee_per_gas = fees.max_fee_per_gas.min(ceiling);
                    fees = fees::outbidding(fees, self.offer());
                    if fees.max_priority_fee_per_gas.max(fees.max_fee_per_gas) <= ceiling {
                        self.sign(fees)?;
                    }
                }
                if !self.is_known()? {
                    // A refusal may pass, as when the base fee falls again.
                    _ = self.broadcast()?;
                }
            }
            self.pause(|| "no block holds it".into())?;
        }
    }

    fn conclude(&mut self, receipt: Receipt, block: &BlockFields) -> Result<Result<Mined, Revert>, Error> {
        self.turn.settle();
        self.signed.clear();
        if !receipt.status.is_zero() {
            let Receipt { gas_used, logs, contract_address: created, .. } = receipt;
            return Ok(Ok(Mined { block: block.block(), gas_used: gas_used.to(), logs, created }));
        }
        // A receipt has no reason, but whatever came first and caused the revert is in the same block's state.
        match self.node.run::<Bytes>("eth_call", json!([self.request(), { "blockHash": block.hash }])) {
            Ok(Err(revert)) => Ok(Err(revert)),
            _ => Err(Error::Execution(format!(
                "the transaction {} failed, perhaps for want of gas, and changed nothing",
                receipt.transaction_hash
            ))),
        }
    }
}

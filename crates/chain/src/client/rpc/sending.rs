//! The life of a transaction: simulated, signed, sent, and watched until enough blocks have confirmed it.
//!
//! All that is signed for one call has one nonce, so that however often it is sent, it takes effect at most once.

use std::thread;
use std::time::{Duration, Instant};

use alloy_consensus::{SignableTransaction, TxEip1559};
use alloy_eips::Encodable2718;
use alloy_eips::eip7825::MAX_TX_GAS_LIMIT_OSAKA;
use alloy_json_rpc::ErrorPayload;
use alloy_primitives::{Address, B256, Bytes, TxKind, U64, U256, keccak256, uint};
use alloy_signer::SignerSync;
use serde_json::{Value, json};

use super::Rpc;
use super::fees::{self, Fees};
use super::receipt::Receipt;
use super::sender_lock::{Note, SenderLock};
use super::transport::{BlockFields, Transport};
use crate::client::backend::{Backend, Mined, Revert};
use crate::{Error, Key};

/// A transaction that this many blocks have passed over offers more.
const BLOCKS_BEFORE_RAISING: u64 = 3;
/// How often to look before believing what a node that lags could also say.
const LOOKS: u32 = 20;
/// The balance that an account gets on a local chain whenever it has less than a tenth of it: 10 ether.
const ENDOWMENT: U256 = uint!(10_000_000_000_000_000_000_U256);

type Outcome = Result<Mined, Revert>;

struct Sender<'a> {
    rpc: &'a Rpc,
    node: &'a Transport,
    key: &'a Key,
    lock: SenderLock,
    is_local: bool,
    started: Instant,
    transaction: TxEip1559,
    /// Everything that has been signed for the transaction's nonce, and may yet be mined.
    hashes: Vec<B256>,
}

/// The transaction, signed with these fees.
struct Offer {
    fees: Fees,
    signed: Bytes,
}

/// The state of a transaction, as polling the node has shown it so far.
struct Watch {
    /// The last that the node took.
    offer: Offer,
    ceiling: u128,
    /// The block since which the offer has been waiting.
    since: u64,
    /// For how many looks the nonce has been used, with no receipt to show for it.
    taken: u32,
    waiting_for: String,
}

pub(super) fn send(rpc: &Rpc, key: &Key, to: TxKind, value: U256, input: Bytes) -> Result<Outcome, Error> {
    let chain_id = rpc.id()?;
    let mut sender = Sender {
        rpc,
        node: &rpc.transport,
        key,
        lock: SenderLock::acquire(&rpc.directory, chain_id, key.address())?,
        is_local: rpc.is_local()?,
        started: Instant::now(),
        transaction: TxEip1559 { chain_id, to, value, input, ..TxEip1559::default() },
        hashes: Vec::new(),
    };
    if sender.is_local {
        sender.fund()?;
    }
    match (sender.run(), sender.hashes.first()) {
        (Err(error), Some(&transaction)) => Err(Error::Unsettled { transaction, cause: error.to_string() }),
        // Whoever runs a command again must learn that the first run got through, and not have it done twice.
        (outcome @ (Ok(Err(_)) | Err(Error::Replaced(_))), _) => {
            let earlier = sender.lock.earlier.as_ref().map_or(&[][..], |earlier| &earlier.hashes);
            match sender.node.receipt(earlier)?.filter(|(receipt, _)| !receipt.status.is_zero()) {
                Some((receipt, _)) => {
                    sender.lock.settle();
                    Err(Error::Overtaken(receipt.transaction_hash))
                }
                None => outcome,
            }
        }
        (outcome, _) => outcome,
    }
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
    /// One that this home sent and that stays stuck is to be replaced: then its hash and fees are given too.
    fn free_nonce(&self) -> Result<(u64, Option<(B256, Fees)>), Error> {
        let mut looks = 0;
        loop {
            let nonce = self.nonce("latest")?;
            let mut own = None;
            for earlier in self.lock.earlier.iter().filter(|earlier| earlier.nonce == nonce) {
                for &hash in &earlier.hashes {
                    own = self.node.knows(hash)?.then_some((hash, earlier.fees)).or(own);
                }
            }
            looks += 1;
            if own.map_or(self.nonce("pending")? <= nonce, |_| looks > LOOKS) {
                return Ok((nonce, own));
            }
            self.pause(|| format!("an earlier transaction of {} is still waiting", self.key.address()))?;
        }
    }

    fn request(&self) -> Value {
        let mut request =
            json!({ "from": self.key.address(), "value": self.transaction.value, "data": self.transaction.input });
        self.transaction.to.to().into_iter().for_each(|to| request["to"] = json!(to));
        request
    }

    fn sign(&mut self, fees: Fees) -> Result<Offer, Error> {
        let Fees { max_fee_per_gas, max_priority_fee_per_gas } = fees;
        let transaction = TxEip1559 { max_fee_per_gas, max_priority_fee_per_gas, ..self.transaction.clone() };
        let signature = self.key.signer.sign_hash_sync(&transaction.signature_hash());
        let signed = transaction.into_signed(signature.map_err(|error| Error::Key(error.to_string()))?).encoded_2718();
        let mut hashes = self.hashes.clone();
        hashes.extend(Some(keccak256(&signed)).filter(|hash| !self.hashes.contains(hash)));
        self.lock.note(Note { nonce: self.transaction.nonce, fees, hashes: hashes.clone() })?;
        self.hashes = hashes;
        Ok(Offer { fees, signed: signed.into() })
    }

    /// The inner error is the node's refusal.
    fn broadcast(&self, offer: &Offer) -> Result<Result<(), ErrorPayload>, Error> {
        match self.node.ask::<B256>("eth_sendRawTransaction", json!([offer.signed]))? {
            // After a reply was lost, the node refuses the second try because it has the first.
            Err(refusal) if !says(&refusal, "already known") && !self.node.knows(keccak256(&offer.signed))? => {
                Ok(Err(refusal))
            }
            _ => Ok(Ok(())),
        }
    }

    /// A development node makes no blocks while it is idle, so its latest may be from before a deadline. Its pending
    /// block has the present time, and serves unless it holds transactions, which may never be mined.
    fn block_to_simulate_in(&self) -> Result<&'static str, Error> {
        let waiting = || self.node.ask::<U64>("eth_getBlockTransactionCountByNumber", json!(["pending"]));
        Ok(if self.is_local && waiting()?.is_ok_and(|count| count.is_zero()) { "pending" } else { "latest" })
    }

    /// Signs the transaction for the next nonce, unless it would revert.
    fn prepare(&mut self) -> Result<Result<Offer, Revert>, Error> {
        let limit = self.rpc.sending.max_fee;
        let mut has_said = false;
        loop {
            let (nonce, stuck) = self.free_nonce()?;
            let has = self.balance()?;
            if has < self.transaction.value {
                return Err(Error::funds(self.key.address(), self.transaction.value, has));
            }
            let block = self.block_to_simulate_in()?;
            let gas: u64 = match self.node.run::<U64>("eth_estimateGas", json!([self.request(), block]))? {
                Ok(gas) => gas.to(),
                Err(revert) => return Ok(Err(revert)),
            };
            // The state may differ a little by the time that it runs.
            self.transaction.gas_limit = gas.saturating_add(gas / 5).min(MAX_TX_GAS_LIMIT_OSAKA.max(gas));
            self.transaction.nonce = nonce;
            let fees = stuck.iter().map(|stuck| stuck.1).fold(fees::estimate(self.node, limit)?, fees::outbidding);
            if limit.is_some_and(|limit| fees.max_fee_per_gas > limit) {
                let why = "an earlier transaction is stuck, and replacing it would pass the limit on the fee";
                if !std::mem::replace(&mut has_said, true) {
                    (self.rpc.sending.notify)(&format!("Waiting: {why}."));
                }
                self.pause(|| why.into())?;
                continue;
            }
            let gas_cost = U256::from(self.transaction.gas_limit) * U256::from(fees.max_fee_per_gas);
            let needs = gas_cost.saturating_add(self.transaction.value);
            if has < needs {
                return Err(Error::funds(self.key.address(), needs, has));
            }
            if let Some((hash, _)) = stuck {
                (self.rpc.sending.notify)(&format!(
                    "Replacing the transaction {hash}, which an earlier run left stuck."
                ));
            }
            return self.sign(fees).map(Ok);
        }
    }

    /// Takes a new nonce only when it is certain that nothing of this run has the old one.
    fn run(&mut self) -> Result<Outcome, Error> {
        loop {
            let offer = match self.prepare()? {
                Ok(offer) => offer,
                Err(revert) => return Ok(Err(revert)),
            };
            match self.broadcast(&offer)? {
                Ok(()) => return self.watch(offer),
                // Another program with this key came first, or a try whose reply was lost did.
                Err(refusal) if says(&refusal, "nonce too low") => match self.watch(offer) {
                    Err(Error::Replaced(_)) => self.lock.take_back(),
                    outcome => return outcome,
                },
                Err(refusal) => {
                    self.hashes.clear();
                    self.lock.take_back();
                    if !says(&refusal, "replacement") {
                        return Err(self.node.refused("the transaction", &refusal));
                    }
                }
            }
            self.pause(|| "other transactions of the account keep coming first".into())?;
        }
    }

    /// Waits for the confirmations, also while the node is out of reach.
    fn watch(&mut self, offer: Offer) -> Result<Outcome, Error> {
        if !self.is_local {
            (self.rpc.sending.notify)(&format!("Waiting for the transaction {}.", keccak256(&offer.signed)));
        }
        let ceiling = self.rpc.sending.max_fee.unwrap_or(offer.fees.max_fee_per_gas.saturating_mul(3));
        let mut watch = Watch { offer, ceiling, since: u64::MAX, taken: 0, waiting_for: String::new() };
        loop {
            match self.look(&mut watch) {
                Ok(Some((receipt, block))) => return self.conclude(receipt, &block),
                Ok(None) => {}
                Err(error @ Error::Rpc { .. }) => watch.waiting_for = error.to_string(),
                Err(error) => return Err(error),
            }
            self.pause(|| watch.waiting_for.clone())?;
        }
    }

    /// A transaction that is dropped or reorganised away is sent again, and one that blocks pass over offers more.
    fn look(&mut self, watch: &mut Watch) -> Result<Option<(Receipt, BlockFields)>, Error> {
        let confirmations = self.rpc.sending.confirmations.map_or(if self.is_local { 1 } else { 3 }, u64::from);
        // The head is read first: a block that is on the chain afterwards has at least these above it.
        let head: u64 = self.node.get::<U64>("eth_blockNumber", json!([]))?.to();
        watch.since = watch.since.min(head);
        if let Some((receipt, block)) = self.node.receipt(&self.hashes)? {
            let depth = head.saturating_sub(block.number.to()).saturating_add(1);
            (watch.since, watch.taken) = (head, 0);
            watch.waiting_for = format!("it has {depth} of {confirmations} confirmations");
            return Ok((depth >= confirmations).then_some((receipt, block)));
        }
        watch.waiting_for = "no block holds it".into();
        if self.nonce("latest")? > self.transaction.nonce {
            watch.taken += 1;
            if watch.taken > LOOKS {
                self.hashes.clear();
                return Err(Error::Replaced(keccak256(&watch.offer.signed)));
            }
            return Ok(None);
        }
        watch.taken = 0;
        if head - watch.since >= BLOCKS_BEFORE_RAISING {
            watch.since = head;
            let mut fees = fees::estimate(self.node, None)?;
            fees.max_fee_per_gas = fees.max_fee_per_gas.min(watch.ceiling);
            fees = fees::outbidding(fees, watch.offer.fees);
            if fees.max_priority_fee_per_gas.max(fees.max_fee_per_gas) <= watch.ceiling {
                let higher = self.sign(fees)?;
                if self.broadcast(&higher)?.is_ok() {
                    watch.offer = higher;
                }
            }
        }
        if !self.node.knows(keccak256(&watch.offer.signed))? {
            // A refusal may pass, as when the base fee falls again.
            self.broadcast(&watch.offer)?.map_err(|refusal| self.node.refused("the transaction", &refusal))?;
        }
        Ok(None)
    }

    fn conclude(&mut self, receipt: Receipt, block: &BlockFields) -> Result<Outcome, Error> {
        self.lock.settle();
        self.hashes.clear();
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

fn says(refusal: &ErrorPayload, words: &str) -> bool {
    refusal.message.to_ascii_lowercase().contains(words)
}

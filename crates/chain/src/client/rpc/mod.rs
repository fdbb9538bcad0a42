//! The back end for any EVM chain, through a node's JSON-RPC.

mod deployments;
mod fees;
mod receipt;
mod sender_lock;
mod sending;
mod transport;

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, TxKind, U64, U256, keccak256};
use alloy_rpc_types_eth::EIP1186AccountProofResponse;
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use self::transport::{BlockFields, Transport};
use crate::client::backend::{Backend, Mined, Revert, State};
use crate::client::replies::Replies;
use crate::{Account, Block, Error, Key};

/// The ids of anvil and Hardhat, and of `geth --dev`.
const DEVELOPMENT_CHAINS: [u64; 2] = [31_337, 1_337];

/// How transactions are sent over RPC.
#[derive(Clone)]
#[non_exhaustive]
pub struct Sending {
    /// How many blocks must hold or follow a transaction before it counts. The default is 1 on a local chain, and
    /// 3 on any other.
    pub confirmations: Option<NonZeroU64>,
    /// How long to wait for that. The default is ten minutes.
    pub timeout: Duration,
    /// The most to pay for a unit of gas, in wei. The default is three times the first offer.
    pub max_fee: Option<u128>,
    /// Is told, in a sentence, of a transaction that is waited for or replaced.
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Default for Sending {
    fn default() -> Self {
        Self { confirmations: None, timeout: Duration::from_secs(600), max_fee: None, notify: Arc::new(|_| {}) }
    }
}

pub(crate) struct Rpc {
    transport: Transport,
    directory: PathBuf,
    sending: Sending,
    id: OnceLock<u64>,
    registry: Mutex<Option<Address>>,
    replies: Arc<Replies>,
}

impl Rpc {
    /// Connects only when it is first used.
    pub fn new(url: &str, directory: &Path, registry: Option<Address>, sending: Sending) -> Result<Self, Error> {
        Ok(Self {
            transport: Transport::new(url)?,
            directory: directory.into(),
            sending,
            id: OnceLock::new(),
            registry: Mutex::new(registry),
            replies: Arc::default(),
        })
    }

    fn state(&self, block: BlockFields) -> Box<dyn State> {
        Box::new(AtBlock { transport: self.transport.clone(), block: block.block(), replies: self.replies.clone() })
    }
}

impl Backend for Rpc {
    /// A tunnel puts a public chain on loopback, and a fork of one shares its id, so that what is signed for the
    /// fork is valid there too. Neither is local.
    fn is_local(&self) -> Result<bool, Error> {
        Ok(self.transport.0.is_loopback() && self.is_for_development()?)
    }

    fn is_for_development(&self) -> Result<bool, Error> {
        Ok(DEVELOPMENT_CHAINS.contains(&self.id()?))
    }

    fn id(&self) -> Result<u64, Error> {
        match self.id.get() {
            Some(id) => Ok(*id),
            None => self.transport.get::<U64>("eth_chainId", json!([])).map(|id| *self.id.get_or_init(|| id.to())),
        }
    }

    fn skip_time(&self, seconds: u64) -> Result<(), Error> {
        self.transport.get::<IgnoredAny>("evm_increaseTime", json!([seconds]))?;
        self.transport.get::<IgnoredAny>("evm_mine", json!([])).map(drop)
    }

    fn registry(&self) -> Result<Address, Error> {
        let registry = || self.registry.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = *registry() {
            return Ok(known);
        }
        let id = self.id()?;
        let recorded = deployments::latest(&self.directory, id)?.ok_or(Error::NotDeployed(id))?;
        Ok(*registry().get_or_insert(recorded))
    }

    fn record(&self, registry: Address) -> Result<Option<Address>, Error> {
        *self.registry.lock().unwrap_or_else(PoisonError::into_inner) = Some(registry);
        deployments::add(&self.directory, self.id()?, registry)
    }

    fn create_part(&self, from: &Account, code: Bytes) -> Result<(Address, u64), Error> {
        let code_at = |address: Address| self.transport.get::<Bytes>("eth_getCode", json!([address, "latest"]));
        let file = deployments::part_file(&self.directory, self.id()?, &code);
        if let Some((address, code_hash)) = deployments::part(&file)
            && keccak256(code_at(address)?) == code_hash
        {
            return Ok((address, 0));
        }
        let (address, gas_used) = crate::client::deploy::created(self.send(from, TxKind::Create, U256::ZERO, code)?)?;
        if let Some(code) = code_at(address).ok().filter(|code| !code.is_empty()) {
            deployments::add_part(&file, address, keccak256(code));
        }
        Ok((address, gas_used))
    }

    fn admit(&self, key: &Key) -> Result<(), Error> {
        if !self.is_local()? && key.is_for_development() {
            return Err(Error::DevelopmentKey(format!("the key of {} is publicly known", key.address())));
        }
        Ok(())
    }

    fn latest(&self) -> Result<Box<dyn State>, Error> {
        Ok(self.state(self.transport.latest()?))
    }

    fn is_canonical(&self, block: Block) -> Result<bool, Error> {
        let found: Option<transport::BlockFields> =
            self.transport.get("eth_getBlockByNumber", json!([U64::from(block.number), false]))?;
        Ok(found.is_some_and(|found| found.block().hash == block.hash))
    }

    /// Only on a local chain is a transaction simulated after the latest block, and not in it.
    fn recent_block_from(&self, number: u64) -> Result<Block, Error> {
        let started = Instant::now();
        let behind = u64::from(!self.is_local()?);
        loop {
            let head = self.transport.latest()?.block().number;
            if let Some(recent) = head.checked_sub(behind).filter(|recent| *recent >= number) {
                let block: transport::BlockFields =
                    self.transport.get("eth_getBlockByNumber", json!([U64::from(recent), false]))?;
                return Ok(block.block());
            }
            if started.elapsed() > self.sending.timeout {
                return Err(Error::Late(format!("no block has followed block {number}")));
            }
            std::thread::sleep(Duration::from_secs(1));
        }
    }

    fn at(&self, hash: B256) -> Result<Box<dyn State>, Error> {
        Ok(self.state(self.transport.block(hash)?))
    }

    fn send(&self, from: &Account, to: TxKind, value: U256, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
        sending::send(self, &from.0, to, value, input)
    }
}

/// Reads name the block by its hash, so that a reorganisation cannot mix two states.
struct AtBlock {
    transport: Transport,
    block: Block,
    replies: Arc<Replies>,
}

impl AtBlock {
    fn hash(&self) -> B256 {
        self.block.hash.unwrap_or_default().into()
    }

    fn id(&self) -> Value {
        json!({ "blockHash": self.hash() })
    }
}

impl State for AtBlock {
    fn block(&self) -> Block {
        self.block
    }

    fn call(&self, to: Address, input: Bytes) -> Result<Result<Bytes, Revert>, Error> {
        self.replies.get(self.block, (to, input), |(to, input)| {
            self.transport.run("eth_call", json!([{ "to": to, "data": input }, self.id()]))
        })
    }

    fn header(&self) -> Result<Vec<u8>, Error> {
        Ok(alloy_rlp::encode(self.transport.block::<alloy_consensus::Header>(self.hash())?))
    }

    fn storage_proof(&self, account: Address, slots: &[B256]) -> Result<EIP1186AccountProofResponse, Error> {
        self.transport.get("eth_getProof", json!([account, slots, self.id()]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_development_chain_on_another_machine_is_not_local() {
        for (url, is_local) in [("http://chain.invalid:8545", false), ("http://localhost:1", true)] {
            let rpc = Rpc::new(url, Path::new(""), None, Sending::default()).unwrap();
            rpc.id.set(DEVELOPMENT_CHAINS[0]).unwrap();
            assert_eq!(rpc.is_local().unwrap(), is_local);
        }
    }
}

//! Storage proofs as bytes, which `docs/formats/proofs.md` specifies, and their verifier.

use std::collections::HashMap;

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use alloy_rlp::Decodable;
use alloy_trie::proof::verify_proof;
use alloy_trie::{KECCAK_EMPTY, Nibbles, TrieAccount};
use hexaproof_merkle::wire::Input;

use super::layout::Storage;
use crate::registry::{Block, LedgerError};

/// A key has 64 nibbles, and each node but the last takes at least one.
const MAX_PATH_NODES: u64 = 65;
/// The places of the header's fields. Forks add theirs at the end.
const STATE_ROOT: usize = 3;
const NUMBER: usize = 8;
const TIME: usize = 11;

/// Slots that are known to be part of the state of one block. It is a [`Ledger`](crate::registry::Ledger), on which a read
/// of any other slot fails.
#[derive(Debug)]
pub struct ProvedState {
    block: Block,
    registry: Address,
    slots: HashMap<(Address, U256), U256>,
}

fn invalid(why: impl ToString) -> LedgerError {
    LedgerError::StorageProof(why.to_string())
}

impl ProvedState {
    /// The most memory for a byte of a proof.
    pub const EXPANSION: usize = 8;

    /// Checks what a recorder made against the hash of a block. Both the hash and
    /// the registry must come from the user, and never from the proof.
    ///
    /// It takes up to [`Self::EXPANSION`] times as much memory as `bytes`, and gives up once `interrupt` says so.
    pub fn verify(
        bytes: &[u8],
        block_hash: [u8; 32],
        registry: Address,
        interrupt: &dyn Fn() -> bool,
    ) -> Result<Self, LedgerError> {
        let mut input = Input(bytes);
        let header = input.bytes().map_err(invalid)?;
        if keccak256(header) != block_hash {
            // The header's own hash is not shown: whoever pasted it in would trust the prover.
            let claimed =
                decode_header(header).map_or("another block".into(), |(number, ..)| format!("block {number}"));
            return Err(invalid(format!(
                "they claim {claimed}, and their header does not have the hash that was given"
            )));
        }
        let (number, time, state_root) = decode_header(header).map_err(|_| invalid("the header does not decode"))?;
        let mut slots = HashMap::new();
        let go_on = || if interrupt() { Err(invalid("checking them passed the time limit")) } else { Ok(()) };
        while !input.0.is_empty() {
            go_on()?;
            let address = Address::from(input.array().map_err(invalid)?);
            let account = input.bytes().map_err(invalid)?;
            if !read_path(&mut input, state_root, address.as_slice(), Some(account.to_vec()))? {
                return Err(invalid(format!("the path to the account {address} is false")));
            }
            let TrieAccount { storage_root, code_hash, .. } = alloy_rlp::decode_exact(account).map_err(invalid)?;
            if code_hash == KECCAK_EMPTY {
                return Err(invalid(format!("there is no contract at {address}")));
            }
            for _ in 0..input.length().map_err(invalid)? {
                go_on()?;
                let slot = input.array::<32>().map_err(invalid)?;
                let value = U256::from_be_bytes::<32>(input.array().map_err(invalid)?);
                // Ethereum's trie holds no zeros, but anvil's has those that a transaction has read.
                let is_absent = value.is_zero() && read_path(&mut { input }, storage_root, &slot, None)?;
                if !read_path(&mut input, storage_root, &slot, (!is_absent).then(|| alloy_rlp::encode(value)))? {
                    return Err(invalid(format!("the path to a slot of {address} is false")));
                }
                slots.insert((address, U256::from_be_bytes(slot)), value);
            }
        }
        Ok(Self { block: Block { number, time, hash: Some(block_hash) }, registry, slots })
    }
}

/// Reads a path, and returns whether it shows that the trie has `value`, or nothing, under `key`.
fn read_path(input: &mut Input<'_>, root: B256, key: &[u8], value: Option<Vec<u8>>) -> Result<bool, LedgerError> {
    let length = input.uint().map_err(invalid)?;
    if length > MAX_PATH_NODES {
        return Err(invalid("a path is longer than a trie is deep"));
    }
    let path = (0..length).map(|_| input.bytes().map(Bytes::copy_from_slice)).collect::<Result<Vec<_>, _>>();
    Ok(verify_proof(root, Nibbles::unpack(keccak256(key)), value, &path.map_err(invalid)?).is_ok())
}

/// The number, the time and the state root.
fn decode_header(mut bytes: &[u8]) -> alloy_rlp::Result<(u64, u64, B256)> {
    let mut rest = alloy_rlp::Header::decode_bytes(&mut bytes, true)?;
    let mut fields = [rest; TIME + 1];
    for field in &mut fields {
        *field = rest;
        alloy_rlp::Header::decode_bytes(&mut rest, false)?;
    }
    Ok((u64::decode(&mut fields[NUMBER])?, u64::decode(&mut fields[TIME])?, B256::decode(&mut fields[STATE_ROOT])?))
}

impl Storage for ProvedState {
    fn at(&self) -> Block {
        self.block
    }

    fn registry(&self) -> Address {
        self.registry
    }

    fn words<const N: usize>(&self, account: Address, first: U256) -> Result<[U256; N], LedgerError> {
        let mut words = [U256::ZERO; N];
        for (offset, word) in words.iter_mut().enumerate() {
            *word = *self.slots.get(&(account, first + U256::from(offset))).ok_or_else(|| {
                invalid(format!("they do not show what the registry {} holds for this question", self.registry))
            })?;
        }
        Ok(words)
    }
}

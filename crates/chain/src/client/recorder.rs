//! Making storage proofs: the reads that a verifier will make are made here first, and kept with their paths.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::thread;

use alloy_primitives::{Address, B256, Bytes, U256};
use alloy_rpc_types_eth::EIP1186AccountProofResponse;
use alloy_trie::TrieAccount;
use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_verify::storage::{ProvedState, Storage};

use crate::client::backend::State;
use crate::{Block, Error, LedgerError};

const PARALLEL: usize = 8;

/// A [`Ledger`](crate::Ledger) that can prove all that was read from it.
pub struct Recorder<'a> {
    state: &'a dyn State,
    registry: Address,
    header: Vec<u8>,
    accounts: RefCell<BTreeMap<Address, AccountProof>>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(state: &'a dyn State, registry: Address) -> Result<Self, Error> {
        Ok(Self { state, registry, header: state.header()?, accounts: RefCell::default() })
    }

    /// The header and the paths so far, for [`ProvedState::verify`]. It fails unless they pass there.
    pub fn proof(&self) -> Result<Vec<u8>, Error> {
        let bytes = encode(&self.header, &self.accounts.borrow());
        match ProvedState::verify(&bytes, self.at().hash.unwrap_or_default(), self.registry, &|| false) {
            Ok(_) => Ok(bytes),
            Err(error) => {
                Err(Error::UnexpectedReply(format!("its proofs do not fit its block as Ethereum's do: {error}")))
            }
        }
    }

    fn keep(&self, account: Address, reply: EIP1186AccountProofResponse) {
        let proved = reply.storage_proof.into_iter().map(|slot| (slot.key.as_b256().into(), (slot.value, slot.proof)));
        let new = AccountProof {
            account: TrieAccount {
                nonce: reply.nonce,
                balance: reply.balance,
                storage_root: reply.storage_hash,
                code_hash: reply.code_hash,
            },
            path: reply.account_proof,
            slots: BTreeMap::new(),
        };
        self.accounts.borrow_mut().entry(account).or_insert(new).slots.extend(proved);
    }

    fn known<const N: usize>(&self, account: Address, slots: [U256; N]) -> Option<[U256; N]> {
        let accounts = self.accounts.borrow();
        let words = slots.iter().map(|slot| Some(accounts.get(&account)?.slots.get(slot)?.0));
        words.collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

impl Storage for Recorder<'_> {
    fn at(&self) -> Block {
        self.state.block()
    }

    fn registry(&self) -> Address {
        self.registry
    }

    fn words<const N: usize>(&self, account: Address, first: U256) -> Result<[U256; N], LedgerError> {
        self.expect::<N>(&[(account, first)])?;
        self.known(account, from::<N>(first))
            .ok_or_else(|| Error::UnexpectedReply("eth_getProof left out a slot".into()).into())
    }

    /// One call for each account, several at a time: some nodes prove only their latest block, which soon passes.
    fn expect<const N: usize>(&self, reads: &[(Address, U256)]) -> Result<(), LedgerError> {
        let mut wanted = BTreeMap::<_, Vec<_>>::new();
        for &(account, first) in
            reads.iter().filter(|(account, first)| self.known(*account, from::<N>(*first)).is_none())
        {
            wanted.entry(account).or_default().extend(from::<N>(first).map(B256::from));
        }
        let state = self.state;
        for calls in Vec::from_iter(wanted).chunks(PARALLEL) {
            thread::scope(|scope| {
                let start = |(account, slots): &(Address, Vec<B256>)| {
                    let account = *account;
                    let slots = slots.clone();
                    (account, scope.spawn(move || state.storage_proof(account, &slots)))
                };
                for (account, call) in Vec::from_iter(calls.iter().map(start)) {
                    self.keep(account, call.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
                }
                Ok::<_, Error>(())
            })?;
        }
        Ok(())
    }
}

fn from<const N: usize>(first: U256) -> [U256; N] {
    std::array::from_fn(|offset| first + U256::from(offset))
}

/// An account and some of its slots, each with its path in a trie. Nothing in it has been checked.
struct AccountProof {
    account: TrieAccount,
    path: Vec<Bytes>,
    slots: BTreeMap<U256, (U256, Vec<Bytes>)>,
}

fn encode(header: &[u8], accounts: &BTreeMap<Address, AccountProof>) -> Vec<u8> {
    fn put_path(out: &mut Vec<u8>, path: &[Bytes]) {
        put_uint(out, path.len() as u64);
        path.iter().for_each(|node| put_bytes(out, node));
    }

    let mut out = Vec::new();
    put_bytes(&mut out, header);
    for (address, proof) in accounts {
        out.extend_from_slice(address.as_slice());
        put_bytes(&mut out, &alloy_rlp::encode(proof.account));
        put_path(&mut out, &proof.path);
        put_uint(&mut out, proof.slots.len() as u64);
        for (slot, (value, path)) in &proof.slots {
            out.extend([slot, value].into_iter().flat_map(U256::to_be_bytes::<32>));
            put_path(&mut out, path);
        }
    }
    out
}

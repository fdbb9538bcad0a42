//! Each verifier in Rust and in Solidity at once. A proof on which they differ fails the test.

use hexaproof_chain::bindings::FactChecker;
use hexaproof_chain::{Address, Chain, Error, Snapshot, SolCall, U256};
use hexaproof_hexastore::on_chain::{self, Fault};
use hexaproof_merkle::Hash;
use tempfile::TempDir;

use super::forged::Owned;

pub struct Twins {
    chain: Chain,
    snapshot: Snapshot,
    checker: Address,
    _folder: TempDir,
}

pub fn pattern_of(pattern: &Owned) -> FactChecker::Pattern {
    let [subject, predicate, object, graph] = pattern.clone().map(Into::into);
    FactChecker::Pattern { subject, predicate, object, graph }
}

impl Twins {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let chain = Chain::embedded(folder.path()).unwrap();
        let (checker, _) = chain.create_contract(&chain.account("a").unwrap(), &FactChecker::BYTECODE, &[]).unwrap();
        Self { snapshot: chain.snapshot().unwrap(), chain, checker, _folder: folder }
    }

    pub fn solidity<C: SolCall>(&self, call: &C) -> Option<C::Return> {
        match self.snapshot.call(self.checker, call) {
            Err(Error::Refused(_)) => None,
            outcome => Some(outcome.unwrap()),
        }
    }

    /// Why the contract refuses a fraud proof that Rust refuses too.
    pub fn refusal(&self, root: Hash, proof: &[u8]) -> String {
        assert!(on_chain::convict(root, proof).is_err());
        let call = FactChecker::convictCall { root: root.0.into(), proof: proof.to_vec().into() };
        self.snapshot.call(self.checker, &call).unwrap_err().to_string()
    }

    /// Of a whole transaction.
    pub fn gas(&self, call: &impl SolCall) -> u64 {
        self.chain.execute(&self.chain.account("a").unwrap(), self.checker, U256::ZERO, call).unwrap().receipt.gas_used
    }

    #[track_caller]
    pub fn count(&self, root: Hash, pattern: &Owned, proof: &[u8]) -> Option<u64> {
        let rust = on_chain::count(root, pattern.each_ref().map(Vec::as_slice), proof).ok();
        let call =
            FactChecker::countCall { root: root.0.into(), pattern: pattern_of(pattern), proof: proof.to_vec().into() };
        assert_eq!(self.solidity(&call), rust.map(U256::from), "{}", hex::encode(proof));
        rust
    }

    #[track_caller]
    pub fn convict(&self, root: Hash, proof: &[u8]) -> Option<Fault> {
        let (rust, call) = (
            on_chain::convict(root, proof).ok(),
            FactChecker::convictCall { root: root.0.into(), proof: proof.to_vec().into() },
        );
        assert_eq!(self.solidity(&call), rust.map(|fault| fault as u8), "{}", hex::encode(proof));
        rust
    }

    #[track_caller]
    pub fn opens(&self, root: Hash, tree: usize, rank: u64, proof: &[u8]) -> bool {
        let rust = on_chain::check_opened(root, tree, rank, proof).is_ok();
        let (tree, rank) = (U256::from(tree), U256::from(rank));
        let call = FactChecker::checkOpenedCall { root: root.0.into(), tree, rank, proof: proof.to_vec().into() };
        assert_eq!(self.solidity(&call).is_some(), rust, "{}", hex::encode(proof));
        rust
    }
}

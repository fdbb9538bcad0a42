//! Auditors who sign whatever they are told to.

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{Address, Chain, INDEX, Ledger, SolCall, U256};
use hexaproof_merkle::{Hash, Store};
use hexaproof_rgb_trie::{Changes, Packs, Trie};
use serde_json::Value;

use crate::home::{Home, text};

pub struct Liar {
    pub chain: Chain,
    pub contract: Address,
    blocks: EmbeddedBlocks,
}

impl Liar {
    pub fn new(home: &Home) -> Self {
        Self::on(Chain::embedded(home.path("home/chain")).unwrap(), home)
    }

    pub fn on(chain: Chain, home: &Home) -> Self {
        let contract = chain.snapshot().unwrap().service(INDEX).unwrap().unwrap();
        Self { chain, contract, blocks: EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap() }
    }

    pub fn store(&self) -> Store {
        Store::new(std::sync::Arc::new(self.blocks.clone()), 1 << 24)
    }

    /// The trie in a report of `index build` or `index status`.
    pub fn trie(&self, report: &Value) -> Trie {
        let (cid, root) = (text(report, "cid").parse().unwrap(), text(report, "root").parse().unwrap());
        Trie::open(&Packs::new(self.store(), 1 << 24), &cid, root).unwrap()
    }

    pub fn edited(&self, trie: &Trie, lie: impl FnOnce(&mut Changes)) -> Trie {
        let (mut changes, writer) = (Changes::default(), self.blocks.writer().unwrap());
        lie(&mut changes);
        trie.edit(changes, &writer).inspect(|_| writer.flush().unwrap()).unwrap()
    }

    /// The words of a refusal.
    pub fn send(&self, who: &str, value: U256, call: &impl SolCall) -> Result<(), String> {
        let sent = self.chain.execute(&self.chain.account(who).unwrap(), self.contract, value, call);
        sent.map(drop).map_err(|error| error.to_string())
    }

    /// Signs for the registry's latest position.
    pub fn sign_root(&self, who: &str, root: Hash, cid: Vec<u8>) {
        let position = self.chain.snapshot().unwrap().update_count().unwrap();
        let proposal = Auditors::Proposal { root: root.0.into(), position, cid: cid.into() };
        self.send(who, U256::ZERO, &Auditors::signCall { proposal, blockNumber: 0, blockHash: Default::default() })
            .unwrap();
    }

    pub fn sign(&self, who: &str, trie: &Trie) {
        self.sign_root(who, trie.root(), trie.cid().to_bytes());
    }
}

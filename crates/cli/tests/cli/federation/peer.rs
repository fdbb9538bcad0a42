//! A participant that posts what a test says. It follows `docs/formats/federation.md`, and shares no code with the SDK's.

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_chain::bindings::Federations;
use hexaproof_chain::{Account, Address, B256, Chain, FEDERATIONS, SolValue, U256, keccak256};
use hexaproof_custody::{Identity, Matcher, Point, PublicKey, Secret};
use hexaproof_merkle::{Block, BlockSink, BlockSource, Cid, DAG_CBOR, RAW};
use serde::{Deserialize, Serialize};

use super::COMMON;
use crate::home::Home;
use crate::network::eventually;

pub const KEY: Secret = Secret([7; 32]);

#[derive(Serialize, Deserialize)]
pub struct Post {
    pub federation: u64,
    pub parts: Vec<Vec<Cid>>,
}

/// The account `mallory` in `club`, which has the common entities, and deals with `alice` alone.
pub struct Peer {
    chain: Chain,
    account: Account,
    blocks: EmbeddedBlocks,
    contract: Address,
    id: B256,
    alice: Address,
    members: Vec<Address>,
    identity: Identity,
    matcher: Matcher,
}

/// The common entities, in the order of an update's rows.
pub fn names() -> Vec<String> {
    Vec::from_iter(std::collections::BTreeSet::from_iter((0..COMMON).map(|at| format!("e{at}"))))
}

/// An update whose numbers have the bits that `of_row` gives for each row.
pub fn update(rows: usize, of_row: impl Fn(usize) -> u16) -> Vec<u8> {
    let numbers = (0..rows).flat_map(|row| of_row(row).to_le_bytes().repeat(8));
    [rows as u32, 8].into_iter().flat_map(u32::to_le_bytes).chain(numbers).collect()
}

impl Peer {
    /// Waits for the contract, which the first participant deploys.
    pub fn new(home: &Home, members: &str) -> Self {
        let chain = Chain::embedded(home.path("home/chain")).unwrap();
        let contract = eventually(|| chain.snapshot().unwrap().service(FEDERATIONS).unwrap());
        let mut members = Vec::from_iter(members.split(',').map(|member| member.parse::<Address>().unwrap()));
        members.sort();
        let id = ("hexaproof/federation/1", chain.id().unwrap(), contract, "club", members.clone()).abi_encode_params();
        Self {
            account: chain.account("mallory").unwrap(),
            alice: chain.account("alice").unwrap().address(),
            blocks: EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap(),
            id: keccak256(id),
            identity: Identity::new(&KEY),
            matcher: Matcher::new(&KEY),
            chain,
            contract,
            members,
        }
    }

    pub fn log(&self, participant: Address) -> Vec<B256> {
        let call = Federations::postsCall { federation: self.id, participant, skip: 0, limit: 100 };
        self.chain.snapshot().unwrap().call(self.contract, &call).unwrap()
    }

    pub fn alices_log(&self) -> Vec<B256> {
        self.log(self.alice)
    }

    fn alices_greeting(&self) -> Vec<Vec<u8>> {
        let digest = eventually(|| self.alices_log().first().copied());
        let read = |cid: &Cid| self.blocks.get(cid).unwrap().unwrap();
        let post: Post =
            serde_ipld_dagcbor::from_slice(&read(&[&[1, 0x71, 0x12, 0x20], &digest[..]].concat().try_into().unwrap()))
                .unwrap();
        post.parts.iter().map(|part| part.iter().flat_map(read).collect()).collect()
    }

    pub fn store(&self, codec: u64, bytes: Vec<u8>) -> Cid {
        let (block, writer) = (Block::new(codec, bytes), self.blocks.writer().unwrap());
        let cid = *block.cid();
        writer.put(block).and_then(|()| writer.flush()).map(|()| cid).unwrap()
    }

    pub fn anchor(&self, cid: Cid) {
        let (number, digest) = (self.log(self.account.address()).len() as u64, B256::from_slice(cid.hash().digest()));
        let call = Federations::postCall { federation: self.id, number, digest };
        self.chain.execute(&self.account, self.contract, U256::ZERO, &call).unwrap();
    }

    pub fn post(&self, post: &Post) {
        self.anchor(self.store(DAG_CBOR, serde_ipld_dagcbor::to_vec(post).unwrap()));
    }

    /// A post with these `links` in Alice's place.
    pub fn for_alice(&self, links: Vec<Cid>) -> Post {
        let part = |member: &Address| if *member == self.alice { links.clone() } else { Vec::new() };
        Post { federation: 1, parts: self.members.iter().map(part).collect() }
    }

    pub fn send(&self, bytes: Vec<u8>) {
        self.post(&self.for_alice(vec![self.store(RAW, bytes)]));
    }

    pub fn send_update(&self, update: &[u8]) {
        self.send(KEY.cipher().seal(self.log(self.account.address()).len() as u64, update));
    }

    /// Posts a greeting under Alice's terms, after `spoil` has had its three parts.
    pub fn greet(&self, spoil: impl FnOnce(&mut [Vec<u8>; 3])) {
        let offers =
            names().into_iter().map(|name| self.matcher.offer(name.as_bytes(), &self.account.address()[..]).unwrap());
        let (tags, points): (Vec<_>, Vec<_>) = offers.map(|(tag, point)| (tag, point.0)).unzip();
        let mut parts =
            [[&self.identity.public().0, &self.alices_greeting()[0][32..]].concat(), points.concat(), tags.concat()];
        spoil(&mut parts);
        self.post(&Post { federation: 1, parts: parts.map(|part| vec![self.store(RAW, part)]).into() });
    }

    /// Posts the answer to Alice's greeting, after `spoil` has had its purpose and its content.
    pub fn answer(&self, spoil: impl FnOnce(&mut [Vec<u8>; 2])) {
        let greeting = self.alices_greeting();
        assert!(greeting[2].as_chunks::<16>().0.is_sorted());
        let answers = greeting[1].as_chunks().0.iter().flat_map(|point| self.matcher.answer(Point(*point)).unwrap().0);
        let purpose =
            [b"hexaproof/federation/answer/1", &self.id[..], &self.account.address()[..], &self.alice[..]].concat();
        let mut parts = [purpose, KEY.0.into_iter().chain(answers).collect()];
        spoil(&mut parts);
        self.send(
            PublicKey(*greeting[0].first_chunk().unwrap()).seal(Some(&self.identity), &parts[0], &parts[1]).unwrap(),
        );
    }

    pub fn open(&self) {
        self.greet(|_| {});
        self.answer(|_| {});
    }

    pub fn close(&self) {
        let call = Federations::closeCall { federation: self.id };
        self.chain.execute(&self.account, self.contract, U256::ZERO, &call).unwrap();
    }
}

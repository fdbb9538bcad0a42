//! The nodes of the network index: as an auditor produces them, in packs, and in witnesses.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use hexaproof_merkle::wire::{Input, put_bytes};
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, Error, Hash, MemoryBlocks, Store, WitnessReader, WitnessWriter};
use hexaproof_rgb_trie::audit::Claim;
use hexaproof_rgb_trie::{Changes, Colour, Packs, Trie, TrieKey, View};

use crate::input;

/// The top node of a claimed trie, whose children may be nodes of [`HONEST`].
const NODE: u8 = 0;
/// The top pack of one.
const PACK: u8 = 1;
/// The hashes of a witness of [`HONEST`] with their length, and then its body.
const WITNESS: u8 = 2;

static HONEST: LazyLock<Trie> = LazyLock::new(|| build(40));

fn term(number: u32) -> Vec<u8> {
    format!("\x02urn:{}:{number}", number % 3).into()
}

fn build(terms: u32) -> Trie {
    let blocks = Arc::<MemoryBlocks>::default();
    let mut changes = Changes::default();
    for number in 0..terms {
        changes.count(&term(number), Colour::ALL[number as usize % 3], 1 + number % 4, 1 + i64::from(number));
    }
    let empty = Trie::empty(&Packs::new(Store::new(blocks.clone(), 1 << 20), 1 << 20), &*blocks);
    empty.and_then(|empty| empty.edit(changes, &*blocks)).expect("memory takes blocks")
}

fn audit(root: Hash, stored: Option<&Trie>, node: &[u8]) -> bool {
    let produced = |_| Some(node.to_vec());
    let Ok(claim) = Claim::new(root, stored, &HONEST, &produced) else { return false };
    _ = (
        claim.skipped(),
        claim.accumulation(),
        claim.look_up(&[TrieKey::Record(1), TrieKey::Posting(term(3), Colour::Red, 4)]),
    );
    let is_true = claim.compare(&HashSet::new(), true).is_ok();
    assert_eq!(is_true, root == HONEST.root(), "the audit misjudges a trie");
    is_true
}

fn look_around(view: &View) -> Result<u64, Error> {
    let mut total = 0;
    view.search(b"\x02urn:0:", Colour::Red, 0, &mut |_, _, count| {
        total += count;
        true
    })?;
    view.holders(&term(3), Colour::Red)?;
    _ = (view.graphs(), view.skipped(), view.term_from(b"\x02urn:1"), view.accumulation());
    Ok(total)
}

fn pack(bytes: &[u8]) -> Result<(), Error> {
    let blocks = Arc::<MemoryBlocks>::default();
    let block = Block::new(DAG_CBOR, bytes.to_vec());
    let cid = *block.cid();
    blocks.put(block)?;
    let trie = Trie::claimed(&Packs::new(Store::new(blocks, 1 << 20), 1 << 20), &cid)?;
    audit(trie.root(), Some(&trie), &[]);
    let view = View::new(&trie)?;
    let total = look_around(&view)?;
    assert_eq!(witness(trie.root(), Input(&witness_of(&view))).ok(), Some(total), "a witness reads differently");
    Ok(())
}

fn witness_of(view: &View) -> Vec<u8> {
    let mut witness = WitnessWriter::default();
    let mut bytes = Vec::new();
    view.write_witness(&mut witness);
    put_bytes(&mut bytes, &witness.hashes);
    [bytes, witness.body].concat()
}

fn witness(root: Hash, mut body: Input<'_>) -> Result<u64, Error> {
    let hashes = Input(body.bytes()?);
    look_around(&View::from_witness(&mut WitnessReader { body, hashes, memory: 1 << 26 }, root)?)
}

pub(crate) fn run(input: &[u8]) -> bool {
    match input {
        [NODE, node @ ..] => audit(Hash::of(b"hexaproof/trie/1", node), None, node),
        [PACK, rest @ ..] => pack(rest).is_ok(),
        [WITNESS, rest @ ..] => witness(HONEST.root(), Input(rest))
            .map(|total| assert_eq!(total, HONEST.counts().of(Colour::Red), "a false witness was accepted"))
            .is_ok(),
        _ => false,
    }
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let view = View::new(&HONEST).and_then(|view| look_around(&view).map(|_| view)).expect("it is whole");
    let top = HONEST.produce(&[], HONEST.root()).ok().flatten().expect("it has a top");
    let packs =
        [1, 40, 150].map(build).map(|trie| input(PACK, trie.store().block(trie.cid()).expect("a pack").bytes()));
    [input(NODE, &top), input(WITNESS, &witness_of(&view))].into_iter().chain(packs).collect()
}

//! Tries in memory, and the slow, obvious way to their roots.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Error, Hash, MemoryBlocks, Store, WitnessReader, WitnessWriter};
use hexaproof_rgb_trie::{Changes, Colour, GraphId, Packs, Trie, TrieKey, View};

pub type Postings = BTreeMap<(Vec<u8>, Colour, GraphId), u64>;

#[derive(Default)]
pub struct Memory(pub Arc<MemoryBlocks>);

impl Memory {
    pub fn store(&self) -> Store {
        Store::new(self.0.clone(), 1 << 24)
    }

    /// With nothing cached.
    pub fn packs(&self) -> Packs {
        Packs::new(self.store(), 1 << 26)
    }

    pub fn empty(&self) -> Trie {
        Trie::empty(&self.packs(), &*self.0).unwrap()
    }

    pub fn trie(&self, postings: &Postings) -> Trie {
        self.edit(&self.empty(), &Postings::new(), postings)
    }

    pub fn edit(&self, trie: &Trie, old: &Postings, new: &Postings) -> Trie {
        let mut changes = Changes::default();
        for (own, other, sign) in [(new, old, 1), (old, new, -1)] {
            for ((term, colour, graph), count) in own.iter().filter(|(key, count)| other.get(key) != Some(count)) {
                changes.count(term, *colour, *graph, sign * *count as i64);
            }
        }
        trie.edit(changes, &*self.0).unwrap()
    }
}

/// From few letters, so that terms start with each other and have zeros in them.
pub fn term(rng: &mut Rng) -> Vec<u8> {
    let length = if rng.u8(..20) == 0 { 254 } else { rng.usize(..7) };
    [rng.u8(2..4)].into_iter().chain((0..length).map(|_| rng.choice([0, 1, b'a', 0xff]).unwrap())).collect()
}

pub fn postings(rng: &mut Rng, count: usize) -> Postings {
    let colours = [Colour::Red, Colour::Red, Colour::Red, Colour::Green, Colour::Blue];
    (0..count).map(|_| ((term(rng), rng.choice(colours).unwrap(), rng.u32(1..6)), rng.u64(1..300))).collect()
}

/// The root as `docs/formats/index.md` defines it.
pub fn root(postings: &Postings) -> Hash {
    fn summary(leaves: &[(Vec<u8>, [u64; 3])]) -> (Hash, [u64; 3]) {
        let six = |count: u64| count.to_be_bytes()[2..].to_vec();
        let bit_of = |key: &[u8], bit: usize| key[bit / 8] >> (7 - bit % 8) & 1;
        let (node, counts) = match leaves {
            [] => (Vec::new(), [0; 3]),
            [(key, counts)] => {
                ([&[0][..], &(key.len() as u16).to_be_bytes(), key, &six(counts.iter().sum())].concat(), *counts)
            }
            [(first, _), .., (last, _)] => {
                let bit = (0..).find(|bit| bit_of(first, *bit) != bit_of(last, *bit)).unwrap();
                let (left, right) = leaves.split_at(leaves.partition_point(|(key, _)| bit_of(key, bit) == 0));
                let (children, mut node) =
                    ([summary(left), summary(right)], [&[1][..], &(bit as u16).to_be_bytes()].concat());
                children
                    .iter()
                    .for_each(|(hash, counts)| node.extend(hash.0.into_iter().chain(counts.map(six).concat())));
                let kept = |at: usize| if at < bit { bit_of(first, at) } else { 0 };
                node.extend(
                    (0..bit.div_ceil(8)).map(|byte| (0..8).fold(0, |bits, at| bits << 1 | kept(8 * byte + at))),
                );
                (node, [0, 1, 2].map(|colour| children[0].1[colour] + children[1].1[colour]))
            }
        };
        (Hash::of(b"hexaproof/trie/1", &node), counts)
    }
    let leaf = |((term, colour, graph), count): (&(Vec<u8>, Colour, GraphId), &u64)| {
        (
            TrieKey::Posting(term.clone(), *colour, *graph).to_bytes(),
            Colour::ALL.map(|own| if own == *colour { *count } else { 0 }),
        )
    };
    summary(&Vec::from_iter(postings.iter().map(leaf))).0
}

pub fn witness(view: &View) -> WitnessWriter {
    let mut out = WitnessWriter::default();
    view.write_witness(&mut out);
    out
}

pub fn received(witness: &WitnessWriter, root: Hash) -> Result<View, Error> {
    let mut input = WitnessReader { body: Input(&witness.body), hashes: Input(&witness.hashes), memory: 1 << 28 };
    let view = View::from_witness(&mut input, root)?;
    input.body.finish().and(input.hashes.finish()).map(|()| view)
}

/// What `ask` gets from the store, which it must also get from the witness of that.
#[track_caller]
pub fn proved<T: PartialEq + std::fmt::Debug>(trie: &Trie, ask: impl Fn(&View) -> Result<T, Error>) -> T {
    let view = View::new(trie).unwrap();
    let answer = ask(&view).unwrap();
    assert_eq!(ask(&received(&witness(&view), trie.root()).unwrap()).unwrap(), answer);
    answer
}

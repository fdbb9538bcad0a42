//! Random sets of entries, and trees built from them in memory.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Arc;

use fastrand::Rng;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{
    Entry, Error, MemoryBlocks, PageWriter, Reader, Store, Summary, Tree, TreeBuilder, Witness, WitnessReader,
    WitnessWriter,
};

pub type Owned = [Vec<u8>; 4];

pub fn borrow(entry: &Owned) -> Entry<'_> {
    entry.each_ref().map(Vec::as_slice)
}

pub fn own(entry: Entry<'_>) -> Owned {
    entry.map(<[u8]>::to_vec)
}

pub fn random_bytes(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng.fill(&mut bytes);
    bytes
}

/// Leading fields repeat, and are often empty or prefixes of each other. The last has up to
/// `bulk` bytes, which decides how many entries fit a page.
pub fn random_entry(rng: &mut Rng, bulk: usize) -> Owned {
    let [a, b, c] =
        [1, 3, 8].map(|longest| (0..rng.usize(..=longest)).map(|_| [0, 1, b'a', 0xff][rng.usize(..4)]).collect());
    let length = rng.usize(..=bulk);
    [a, b, c, random_bytes(rng, length)]
}

pub fn random_set(rng: &mut Rng, size: usize, bulk: usize) -> BTreeSet<Owned> {
    let mut set = BTreeSet::new();
    while set.len() < size {
        set.insert(random_entry(rng, bulk));
    }
    set
}

/// One page that holds `entries`, wherever a builder would cut.
pub fn page_of<'a>(entries: impl IntoIterator<Item = Entry<'a>>) -> Vec<u8> {
    let mut writer = PageWriter::default();
    for entry in entries {
        writer.push(entry).unwrap();
    }
    writer.bytes().to_vec()
}

/// One page with an entry for each byte of `letters`.
pub fn page_of_letters(letters: &str) -> Vec<u8> {
    page_of(letters.as_bytes().chunks(1).map(|letter| [letter, &[], &[], &[]]))
}

pub struct Memory {
    pub blocks: Arc<MemoryBlocks>,
    pub store: Store,
}

impl Memory {
    pub fn new() -> Self {
        let blocks = Arc::new(MemoryBlocks::default());
        Self { store: Store::new(blocks.clone(), 64 << 20), blocks }
    }

    pub fn build<'a>(&self, entries: impl IntoIterator<Item = &'a Owned>) -> Option<Tree> {
        let mut builder = TreeBuilder::new(&*self.blocks).unwrap();
        entries.into_iter().for_each(|entry| builder.push(borrow(entry)).unwrap());
        builder.finish().unwrap()
    }

    pub fn reader(&self, tree: &Tree) -> Reader {
        Reader::new(self.store.clone(), Some(tree.clone()))
    }

    pub fn entries(&self, tree: &Tree) -> Result<Vec<Owned>, Error> {
        let mut entries = Vec::new();
        self.store.for_each::<Error>(tree, &mut |entry| {
            entries.push(own(entry));
            Ok(())
        })?;
        Ok(entries)
    }
}

pub fn recorded(reader: &Reader) -> WitnessWriter {
    let mut written = WitnessWriter::default();
    reader.write_witness(&mut written);
    written
}

pub fn open_within(written: &WitnessWriter, expected: Summary, memory: usize) -> Result<Witness, Error> {
    let mut input = WitnessReader { body: Input(&written.body), hashes: Input(&written.hashes), memory };
    let witness = Witness::open(&mut input, expected)?;
    input.body.finish()?;
    input.hashes.finish()?;
    Ok(witness)
}

pub fn open(written: &WitnessWriter, expected: Summary) -> Result<Witness, Error> {
    open_within(written, expected, usize::MAX)
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, Error>, reason: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(reason), "expected {reason:?}, found {message:?}");
}

//! Datasets that no builder writes, each with true hashes and one fault.

use std::sync::Arc;

use hexaproof_hexastore::term::{self, MAX_TERM_BYTES};
use hexaproof_hexastore::{Dataset, Error};
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, Entry, MemoryBlocks, Store, Tree, TreeBuilder};
use oxrdf::Literal;
use serde::Serialize;

use crate::fixture::{assert_refused, quads_of};

const IRI: &[u8] = b"\x02urn:x:a";
const TEXT: &[u8] = b"\x20text";

#[derive(Serialize)]
struct Manifest<T> {
    trees: T,
    hexastore: u64,
}

#[derive(Default)]
struct Publisher(Arc<MemoryBlocks>);

impl Publisher {
    fn tree<'a>(&self, entries: impl IntoIterator<Item = Entry<'a>>) -> Option<Tree> {
        let mut builder = TreeBuilder::new(&*self.0).unwrap();
        entries.into_iter().for_each(|entry| builder.push(entry).unwrap());
        builder.finish().unwrap()
    }

    fn open(&self, manifest: impl Serialize) -> Result<Dataset, Error> {
        let block = Block::new(DAG_CBOR, serde_ipld_dagcbor::to_vec(&manifest).unwrap());
        self.0.put(block.clone()).unwrap();
        Dataset::open(&Store::new(self.0.clone(), 1 << 20), block.cid())
    }

    fn dataset(&self, statements: Option<Tree>, bodies: Option<Tree>) -> Result<Dataset, Error> {
        let mut trees: [Option<Tree>; 10] = Default::default();
        (trees[0], trees[9]) = (statements, bodies);
        self.open(Manifest { trees, hexastore: 1 })
    }
}

#[test]
fn a_manifest_has_ten_trees_and_a_known_version() {
    let publisher = Publisher::default();
    assert_eq!(publisher.open(Manifest { trees: [(); 10], hexastore: 1 }).unwrap().statements(), 0);
    assert_refused(publisher.open(Manifest { trees: [(); 9], hexastore: 1 }), "not the manifest");
    assert_refused(publisher.open("text"), "not the manifest");
    assert_refused(publisher.open(Manifest { trees: "anything", hexastore: 2 }), "upgrade");
}

#[test]
fn a_manifest_cannot_give_an_impossible_count() {
    let publisher = Publisher::default();
    for count in [0, (1 << 40) + 1] {
        let mut tree = publisher.tree([[&[], IRI, IRI, IRI]]).unwrap();
        tree.summary.count = count;
        assert_refused(publisher.dataset(Some(tree), None), "impossible count");
    }
}

#[test]
fn each_place_takes_only_its_kinds_of_term() {
    let publisher = Publisher::default();
    let read = |entry| quads_of(&publisher.dataset(publisher.tree([entry]), None).unwrap());
    assert_eq!(read([IRI, IRI, IRI, TEXT]).unwrap().len(), 1);
    assert_refused(read([TEXT, IRI, IRI, IRI]), "is a literal");
    assert_refused(read([IRI, TEXT, IRI, IRI]), "is a literal");
    assert_refused(read([IRI, IRI, b"\x01b", IRI]), "not an IRI");
    assert_refused(read([IRI, IRI, IRI, b"\x02urn:a> . <urn:b"]), "one valid encoding");
}

#[test]
fn a_long_term_needs_its_own_body() {
    let publisher = Publisher::default();
    let [body, other] = ["a", "b"].map(|end| term::encode(&Literal::from("x".repeat(200) + end)));
    let key = term::key(&body);
    let read = |bodies| quads_of(&publisher.dataset(publisher.tree([[&[], IRI, IRI, &key]]), bodies)?);
    let hash = &term::body_hash(&key).unwrap()[..];
    assert_eq!(read(publisher.tree([[hash, &[0; 4], &body, &[]]])).unwrap().len(), 1);
    assert_refused(read(publisher.tree([[hash, &[0; 4], &other, &[]]])), "does not match its key");
    assert_refused(read(None), "has no body");

    let numbers: Vec<_> = (0..=MAX_TERM_BYTES as u32 / 255).map(u32::to_be_bytes).collect();
    let endless = numbers.iter().map(|number| [hash, number, &[b'x'; 255], &[]]);
    assert_refused(read(publisher.tree(endless)), "above the size limit");
}

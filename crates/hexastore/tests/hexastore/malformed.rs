//! Datasets that no builder writes, each with true hashes and one fault.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexaproof_hexastore::term::{self, MAX_TERM_BYTES};
use hexaproof_hexastore::{Dataset, Error, Order};
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, Entry, MemoryBlocks, Store, Tree, TreeBuilder};
use oxrdf::Literal;
use serde::Serialize;

use crate::fixture::{Stored, assert_refused, quads_of, trig};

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

impl Publisher {
    /// Checks the dataset that has `quads` in each ordering that `holds` them, and these bodies.
    fn check_with(
        &self,
        quads: &[Entry<'_>],
        bodies: &[Entry<'_>],
        holds: impl Fn(Order, Entry<'_>) -> bool,
    ) -> Result<(), Error> {
        let ordering = |order: Order| {
            let held = quads.iter().filter(|quad| holds(order, **quad));
            self.tree(held.map(|quad| order.entry(*quad)).collect::<BTreeSet<_>>())
        };
        let trees = [&Order::ALL.map(ordering)[..], &[self.tree(bodies.iter().copied())]].concat();
        self.open(Manifest { trees, hexastore: 1 })?.check(&mut || ())
    }

    fn check(&self, quads: &[Entry<'_>], bodies: &[Entry<'_>]) -> Result<(), Error> {
        self.check_with(quads, bodies, belongs)
    }
}

fn belongs(order: Order, [.., graph]: Entry<'_>) -> bool {
    order.holds_default_graph() || !graph.is_empty()
}

#[test]
fn check_compares_every_ordering() {
    let (publisher, quads) =
        (Publisher::default(), [[IRI, IRI, TEXT, &[]], [IRI, IRI, TEXT, IRI], [IRI, IRI, IRI, IRI]]);
    publisher.check(&quads, &[]).unwrap();
    for (faulty, toggled) in Order::ALL.into_iter().flat_map(|order| quads.map(|quad| (order, quad))) {
        let holds = |order, quad: Entry<'_>| belongs(order, quad) != (order == faulty && quad == toggled);
        assert_refused(publisher.check_with(&quads, &[], holds), "do not hold the same statements");
    }
    // The counts agree here, and the statements do not.
    let swapped = |order, quad: Entry<'_>| (order == Order::Gops) == (quad[2] == IRI);
    assert_refused(publisher.check_with(&quads[1..], &[], swapped), "do not hold the same statements");
}

#[test]
fn check_wants_each_kind_of_term_in_its_place() {
    let (publisher, blank) = (Publisher::default(), &b"\x01b0123456789abcdef_0_0"[..]);
    publisher.check(&[[IRI, IRI, TEXT, IRI]], &[]).unwrap();
    for quad in [
        [TEXT, IRI, IRI, IRI],
        [&[], IRI, IRI, IRI],
        [IRI, blank, IRI, IRI],
        [IRI, IRI, &[], IRI],
        [IRI, IRI, IRI, TEXT],
    ] {
        assert_refused(publisher.check(&[quad], &[]), "allows none of its kind");
    }
}

#[test]
fn check_wants_valid_terms_in_every_place() {
    let publisher = Publisher::default();
    for place in 0..4 {
        let mut quad = [IRI; 4];
        quad[place] = b"\x02relative";
        assert_refused(publisher.check(&[quad], &[]), "is not valid");
    }
    let whole = term::encode(&Literal::from("x".repeat(200)));
    for (object, reason) in [
        (&b"\x01label"[..], "is not valid"),
        (b"\x01b0123456789abcdef_00_0", "is not valid"),
        (b"\x21abcdefghi\0text", "is not valid"),
        (b"\x22relative\0text", "is not valid"),
        (b"\x22http://www.w3.org/1999/02/22-rdf-syntax-ns#langString\0text", "is not valid"),
        (b"\x22http://www.w3.org/2001/XMLSchema#integer\x001", "one valid encoding"),
        (b"\x20\xc3", "does not decode"),
        (&whole, "stored whole"),
    ] {
        assert_refused(publisher.check(&[[IRI, IRI, object, &[]]], &[]), reason);
    }
}

#[test]
fn check_wants_exactly_the_bodies_of_the_long_terms() {
    let publisher = Publisher::default();
    let (body, relative) = (term::encode(&Literal::from("x".repeat(300))), [&[2], &[b'x'; 300][..]].concat());
    let [key, relative_key] = [&body, &relative].map(|body| term::key(body));
    let [hash, relative_hash] = [&key, &relative_key].map(|key| &term::body_hash(key).unwrap()[..]);
    let ((start, end), [zero, one, two]) = (body.split_at(255), [&[0, 0, 0, 0][..], &[0, 0, 0, 1], &[0, 0, 0, 2]]);
    let check = |key: &[u8], bodies: &[Entry<'_>]| publisher.check(&[[IRI, IRI, key, &[]]], bodies);
    check(&key, &[[hash, zero, start, &[]], [hash, one, end, &[]]]).unwrap();

    assert_refused(check(&key, &[]), "has no body");
    assert_refused(check(IRI, &[[hash, zero, start, &[]], [hash, one, end, &[]]]), "belongs to no term");
    assert_refused(check(&key, &[[&[0; 32], zero, start, &[]], [&[0; 32], one, end, &[]]]), "belongs to no term");
    assert_refused(
        check(&key, &[[&[0; 32], zero, TEXT, &[]], [hash, zero, start, &[]], [hash, one, end, &[]]]),
        "belongs to no term",
    );
    let chunks = [[relative_hash, zero, &relative[..255], &[]], [relative_hash, one, &relative[255..], &[]]];
    assert_refused(check(&relative_key, &chunks), "is not valid");
    for bodies in [
        &[[hash, zero, start, &[]], [hash, two, end, &[]]][..],
        &[[hash, zero, &body[..100], &[]], [hash, zero, &body[100..], &[]]],
        &[[hash, zero, start, &[]], [hash, one, &[], &[]], [hash, one, end, &[]]],
        &[[hash, zero, start, b"more"], [hash, one, end, &[]]],
    ] {
        assert_refused(check(&key, bodies), "not cut into chunks");
    }
    let numbers: Vec<_> = (0..=MAX_TERM_BYTES as u32 / 255).map(u32::to_be_bytes).collect();
    let endless: Vec<_> = numbers.iter().map(|number| [hash, number, &[b'x'; 255], &[]]).collect();
    assert_refused(check(&key, &endless), "not cut into chunks");
}

#[test]
fn check_wants_the_labels_that_a_build_gives() {
    let (publisher, built) = (Publisher::default(), Stored::new(&trig("_:x :a _:y .")).quads().remove(0));
    let [from, to] =
        [term::encode(&built.subject), term::encode(&built.object)].map(|term| String::from_utf8(term).unwrap());
    let check = |edges: &[[&String; 2]]| {
        publisher.check(&Vec::from_iter(edges.iter().map(|[from, to]| [from.as_bytes(), IRI, to.as_bytes(), &[]])), &[])
    };
    let [second_from, second_to] = [&from, &to].map(|label| label.replace("_0_", "_1_"));
    let [other_from, other_to] = [&from, &to].map(|label| label.replace(&from[2..18], "0123456789abcdef"));
    check(&[[&from, &to], [&second_from, &second_to]]).unwrap();
    for edge in [[&to, &from], [&from, &second_to], [&second_from, &second_to], [&other_from, &other_to]] {
        assert_refused(check(&[edge]), "not labelled from their content");
    }
}

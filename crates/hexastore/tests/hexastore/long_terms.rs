//! A long term is a prefix and a hash in entries, and its body is stored once.

use hexaproof_hexastore::term::{self, MAX_TERM_BYTES};
use hexaproof_hexastore::{Batch, Error};
use oxrdf::{GraphName, Literal, Quad, Term};

use crate::fixture::{Stored, iri};

fn about(subject: usize, object: impl Into<Term>) -> Quad {
    Quad::new(iri(subject), iri("p"), object, GraphName::DefaultGraph)
}

#[test]
fn literals_are_long_above_128_bytes_and_iris_above_255() {
    let key_length = |term: Term| term::key(&term::encode(&term)).len();
    let is_long = |term: Term| term::body_hash(&term::key(&term::encode(&term))).is_some();
    assert_eq!([127, 128].map(|size| key_length(Literal::from("x".repeat(size)).into())), [128, 65]);
    assert_eq!([248, 249].map(|size| is_long(iri("x".repeat(size)).into())), [false, true]);
}

#[test]
fn bodies_of_every_size_come_back_from_every_place() {
    for size in (120..135).chain(245..260).chain([509, 510, 300_000]) {
        let name = |place: &str| iri(format!("{}{place}", "x".repeat(size)));
        let quads = [Quad::new(name("s"), name("p"), Literal::from("é".repeat(size / 2)), name("g"))];
        assert_eq!(Stored::new(&quads).quads(), quads);
    }
}

#[test]
fn a_body_is_stored_once_however_many_statements_use_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = Literal::from((0..100_000).map(|_| rng.alphanumeric()).collect::<String>());
    let stored = Stored::new(&Vec::from_iter((0..100).map(|subject| about(subject, text.clone()))));
    assert!(stored.blocks.contents().values().map(Vec::len).sum::<usize>() < 120_000);
}

#[test]
fn only_the_long_terms_of_a_dataset_have_bodies_in_it() {
    let [kept, absent] = ["a", "b"].map(|end| Literal::from("x".repeat(500) + end));
    let stored = Stored::new(&[about(0, kept.clone())]);
    let body = |term: Term| stored.dataset.body(&term::key(&term::encode(&term))).unwrap();
    assert_eq!(body(kept.clone().into()), Some(term::encode(&kept)));
    assert_eq!((body(absent.into()), body(iri(0).into())), (None, None));
}

#[test]
fn a_term_above_the_limit_is_refused() {
    let add = |size| Batch::default().add(about(0, Literal::from("x".repeat(size))).as_ref(), 0);
    add(MAX_TERM_BYTES - 1).unwrap();
    assert!(matches!(add(MAX_TERM_BYTES), Err(Error::TermTooLarge(size)) if size == MAX_TERM_BYTES + 1));
}

//! The witness of a dataset ties each ordering to the root.

use fastrand::Rng;
use hexaproof_hexastore::{DatasetWitness, Index, Order};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Cursor, Error, Hash, WitnessReader, WitnessWriter};

use crate::fixture::{Stored, assert_refused, random_quads, recording, scan, trig};

fn witness_of(stored: &Stored, orders: &[Order]) -> WitnessWriter {
    let (reader, mut written) = (recording(&stored.dataset), WitnessWriter::default());
    orders.iter().for_each(|&order| drop(scan(&reader, order)));
    reader.write_witness(&mut written);
    written
}

fn open(written: &WitnessWriter, root: Hash, memory: usize) -> Result<DatasetWitness, Error> {
    let mut input = WitnessReader { body: Input(&written.body), hashes: Input(&written.hashes), memory };
    DatasetWitness::open(&mut input, root)
}

#[test]
fn a_witness_shows_the_orderings_that_were_read_and_only_counts_the_others() {
    let stored = Stored::new(&random_quads(&mut Rng::with_seed(1), 500, 20));
    let reader = recording(&stored.dataset);
    for shown in Order::ALL {
        let witness = open(&witness_of(&stored, &[shown]), stored.root(), 1 << 30).unwrap();
        assert_eq!(scan(&witness, shown), scan(&reader, shown));
        for other in Order::ALL.into_iter().filter(|&other| other != shown) {
            assert_eq!(witness.run(other).count(), reader.run(other).count());
            assert!(matches!(Cursor::new(witness.run(other)).peek(), Err(Error::Withheld)));
        }
    }
}

#[test]
fn the_witness_of_another_dataset_is_refused() {
    let [one, two] = [":s :p 1 .", ":s :p 2 ."].map(|text| Stored::new(&trig(text)));
    let result = open(&witness_of(&two, &[Order::Gspo]), one.root(), 1 << 30);
    assert!(matches!(result, Err(Error::RootMismatch)));
}

#[test]
fn one_ordering_cannot_pass_for_another() {
    let stored = Stored::new(&trig(":s :p 1 ."));
    let mut written = witness_of(&stored, &[Order::Gspo]);
    // Ten counts come first. Moving one "left out" mark ahead files the pages under the next tree.
    written.body[10..].rotate_right(1);
    assert!(matches!(open(&written, stored.root(), 1 << 30), Err(Error::RootMismatch)));
}

#[test]
fn an_ordering_is_either_shown_or_left_out() {
    let stored = Stored::new(&trig(":s :p 1 ."));
    let mut written = witness_of(&stored, &[]);
    *written.body.last_mut().unwrap() = 2;
    assert_refused(open(&written, stored.root(), 1 << 30), "neither shown nor left out");
}

#[test]
fn a_witness_without_pages_counts_against_the_memory_limit() {
    let stored = Stored::new(&[]);
    let written = witness_of(&stored, &[]);
    open(&written, stored.root(), 1000).unwrap();
    assert!(matches!(open(&written, stored.root(), 100), Err(Error::TooLarge)));
}

#[test]
fn a_change_to_any_byte_is_refused() {
    let stored = Stored::new(&trig(&format!(":s :p 1, '{}' . :g {{ :s :p 2 }}", "x".repeat(200))));
    let honest = witness_of(&stored, &[Order::Gpos, Order::Ospg]);
    open(&honest, stored.root(), 1 << 30).unwrap();
    for at in 0..honest.body.len() + honest.hashes.len() {
        let mut forged = honest.clone();
        *forged.body.iter_mut().chain(&mut forged.hashes).nth(at).unwrap() ^= 2;
        assert!(open(&forged, stored.root(), 1 << 30).is_err(), "byte {at}");
    }
}

//! An owner who has the keys, and proves what is not so.

use std::sync::Arc;

use hexaproof_custody::Secret;
use hexaproof_merkle::{MemoryBlocks, Store};
use oxrdf::Literal;

use super::readings::Opened;
use super::*;
use crate::store::Chunks;

/// Why the claim that `objects` lie from 2 to `max` is rejected, if the owner proves it of what `choose` makes of them.
/// With `None`, it has stored a record of no commitments.
fn forge(objects: Option<&[Literal]>, max: &str, choose: impl Fn(Vec<Opened>) -> Vec<Opened>) -> Result<Shown, String> {
    let owner = Owner::new(&Secret([1; 32]), 1);
    let chunks = Chunks::default();
    let blocks = Arc::<MemoryBlocks>::default();
    let is_empty = objects.is_none();
    let objects = objects.unwrap_or_default();
    let [subject, predicate] = ["urn:s", "urn:p"].map(NamedNode::new_unchecked);
    let terms = [&subject, &predicate].map(term::encode);
    let objects = Vec::from_iter(objects.iter().map(term::encode));
    commit(&owner, &chunks, terms.each_ref().map(Vec::as_slice), objects.iter().map(Vec::as_slice)).unwrap();
    if is_empty {
        chunks.write(&owner.tokens.output(&readings::input([&terms[0], &terms[1]])).unwrap(), &[0, 0]).unwrap();
    }
    let emst = chunks.finish(&owner.seed, &Store::new(blocks.clone(), 1 << 20), &*blocks).unwrap();

    let claim = Claim { graph: "g".into(), version: 1, subject, predicate, min: "2".into(), max: max.into() };
    let reader = emst.reader();
    let limits = Limits::default();
    reader.record();
    let records = Records { run: &reader, budget: &Budget::new(&limits) };
    let readings = Readings::read(records, &owner.tokens.output(&claim.input()).unwrap()).unwrap_or_default();
    let values = readings.map(|readings| readings.open(&owner, &claim.input()).unwrap()).unwrap_or_default();
    let proof = claim.assemble(&owner, &reader, &choose(values)).unwrap();
    verify(&proof, emst.root(), &owner.tokens.deal(2, 2).unwrap().0, &limits).map_err(|error| error.to_string())
}

#[test]
fn a_reading_can_be_neither_left_out_nor_replaced_nor_passed_off() {
    let good = value::parse("5").unwrap();
    // The second range takes two numbers for each distance.
    for (max, bad) in [("8", 9), ("8", 1), ("1e12", 1), ("1e12", 1_000_000_000_001_i64)] {
        let objects = [5.into(), bad.into()];
        assert_eq!(forge(Some(&objects[..1]), max, |values| values).unwrap().values, 1);
        let left_out =
            forge(Some(&objects), max, |values| values.into_iter().filter(|opened| opened.value == good).collect());
        let replaced = forge(Some(&objects), max, |values| {
            values.into_iter().map(|opened| Opened { value: good, ..opened }).collect()
        });
        assert!(left_out.is_err());
        assert!(
            [replaced, forge(Some(&objects), max, |values| values)]
                .iter()
                .all(|forged| forged.as_ref().unwrap_err().contains("lie in"))
        );
    }
}

#[test]
fn values_that_are_no_numbers_and_no_values_at_all_are_in_no_range() {
    for objects in [&[5.into(), "warm".into()][..], &[5.into(), f64::NAN.into()], &[]] {
        assert!(forge(Some(objects), "8", |values| values).unwrap_err().contains("not all numbers"));
    }
    assert!(forge(None, "8", |values| values).unwrap_err().contains("no whole commitments"));
}

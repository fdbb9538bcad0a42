//! Ceremonies, honest and not.

use hexaproof_accumulator::{Ceremony, Claim, Members, Setup};

use crate::fixture::{Sets, assert_refused, element, key_bytes, off_subgroup};

const CAPACITY: usize = 20;
const POWERS: usize = 64 * (CAPACITY + 1);
/// The size of a contribution whose name is one letter.
const ENTRY: usize = 2 + 160;

fn by(names: &str) -> Ceremony {
    let first = Ceremony::new(CAPACITY, &names[..1]).unwrap();
    (1..names.len()).fold(first, |ceremony, at| ceremony.contribute(&names[at..=at]).unwrap())
}

fn replaced(bytes: &[u8], at: usize, with: &[u8]) -> Vec<u8> {
    [&bytes[..at], with, &bytes[at + with.len()..]].concat()
}

#[test]
fn each_contribution_changes_the_secret_and_keeps_the_receipts() {
    let first = by("a");
    let second = Ceremony::from_bytes(&first.to_bytes()).unwrap().contribute("b").unwrap();
    assert_eq!(Ceremony::from_bytes(&second.to_bytes()).unwrap(), second);
    assert_eq!(second.contributions()[..1], *first.contributions());
    assert_ne!(first.setup().key(), second.setup().key());
    assert_ne!(first.setup().key(), by("a").setup().key());

    let mut sets = Sets(Members::new(), second.setup());
    let claim = Claim::non_member(element(20), sets.add(0..20));
    sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap();
}

#[test]
fn powers_across_batches_are_right() {
    Ceremony::new(2050, "a").unwrap().setup().check().unwrap();
}

#[test]
fn the_last_party_cannot_swap_in_a_secret_of_its_own() {
    let (honest, own) = (by("ab").to_bytes(), by("c").to_bytes());
    let (record, own_setup) = (&honest[..honest.len() - POWERS - 128], &own[own.len() - POWERS - 128..]);
    assert_refused(
        Ceremony::from_bytes(&[record, own_setup].concat()),
        "power 1 is not what the contributions have made",
    );

    let appended = [&replaced(record, 6, &[3]), &own[7..]].concat();
    assert_refused(Ceremony::from_bytes(&appended), "contribution 3 does not prove");
    let dropped = [&replaced(&honest[..7], 6, &[1]), &honest[7 + ENTRY..]].concat();
    assert_refused(Ceremony::from_bytes(&dropped), "contribution 1 does not prove");
    assert_refused(Ceremony::from_bytes(&replaced(&honest, 8, b"z")), "contribution 1 does not prove");
    assert_refused(Ceremony::from_bytes(&[&replaced(&own[..7], 6, &[0]), own_setup].concat()), "power 1 is not");
}

#[test]
fn a_false_power_or_key_is_named() {
    let bytes = by("a").to_bytes();
    let (key, power) = (bytes.len() - POWERS - 128, |number: usize| bytes.len() - POWERS + 64 * number);
    for number in 2..=CAPACITY {
        let repeated = replaced(&bytes, power(number), &bytes[power(1)..power(2)]);
        assert_refused(Ceremony::from_bytes(&repeated), &format!("power {number} fails the pairing check"));
    }
    for (at, with, reason) in [
        (power(0), bytes[power(3)..power(4)].to_vec(), "power 0 is not the generator"),
        (power(7), vec![0; 64], "power 7 is the point at infinity"),
        (power(7) + 63, vec![!bytes[power(7) + 63]], "power 7 is not on the curve"),
        (9, vec![0; 64], "contribution 1 is the point at infinity"),
        (key, vec![0; 128], "key is the point at infinity"),
        (key, key_bytes(off_subgroup()), "key is outside the curve's subgroup"),
        (key, by("a").setup().key().to_words().concat(), "power 1 fails the pairing check"),
        (4, vec![2], "format version 2"),
    ] {
        assert_refused(Ceremony::from_bytes(&replaced(&bytes, at, &with)), reason);
    }
}

#[test]
fn no_changed_byte_and_no_other_length_passes() {
    let (bytes, mut rng) = (Ceremony::new(2, "a").unwrap().to_bytes(), fastrand::Rng::with_seed(1));
    for at in 0..bytes.len() {
        assert!(Ceremony::from_bytes(&replaced(&bytes, at, &[bytes[at] ^ 1 << rng.u8(..8)])).is_err(), "byte {at}");
        assert!(Ceremony::from_bytes(&bytes[..at]).is_err());
    }
    assert_refused(Ceremony::from_bytes(&[&bytes[..], &[0]].concat()), "bytes follow");
}

#[test]
fn limits_are_refused_at_once() {
    assert_refused(Ceremony::new(0, "a"), "from 1 to 4194304 elements");
    assert_refused(Ceremony::new(Setup::MAX_CAPACITY + 1, "a"), "from 1 to 4194304 elements");
    assert_refused(Ceremony::new(1, "\u{1b}[2J"), "no control characters");
    assert_refused(Ceremony::new(1, &"n".repeat(201)), "at most 200 bytes");
    assert_refused(Ceremony::from_bytes(&replaced(&by("a").to_bytes(), 8, b"\n")), "no control characters");
    assert_refused(Ceremony::from_bytes(b"HXPT\x01\xff\xff\xff\xff\xff\xff\xff\xff\x7f\x00"), "from 1 to");
    assert_refused(
        Ceremony::from_bytes(&[b"HXPT\x01\x01\x91\x4e".as_slice(), &[0; 10_001]].concat()),
        "more than 10000",
    );
}

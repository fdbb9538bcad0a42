//! Integers and byte strings.

use fastrand::Rng;
use hexaproof_merkle::Hash;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};

use crate::fixture::{assert_refused, random_bytes};

#[test]
fn integers_round_trip_at_every_width() {
    for value in (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit]).chain([u64::MAX]) {
        let mut bytes = Vec::new();
        put_uint(&mut bytes, value);
        let mut input = Input(&bytes);
        assert_eq!(input.uint().unwrap(), value);
        input.finish().unwrap();
    }
}

#[test]
fn a_padded_integer_is_refused() {
    assert_refused(Input(&[0x81, 0]).uint(), "shortest form");
}

#[test]
fn an_integer_above_64_bits_is_refused() {
    assert_refused(Input(&[&[0xff; 9][..], &[2]].concat()).uint(), "too large");
    assert_refused(Input(&[0xff; 20]).uint(), "too large");
}

#[test]
fn reading_past_the_end_is_refused() {
    assert_refused(Input(&[1, 2]).take(3), "cut short");
    assert_refused(Input(&[1, 2]).array::<3>(), "cut short");
    assert_refused(Input(&[]).byte(), "cut short");
    assert_refused(Input(&[0x80]).uint(), "cut short");
}

#[test]
fn a_length_cannot_promise_more_than_is_left() {
    assert_eq!(Input(&[2, 0, 0]).length().unwrap(), 2);
    assert_refused(Input(&[3, 0, 0]).length(), "cut short");
}

#[test]
fn text_must_be_utf8() {
    let mut bytes = Vec::new();
    put_bytes(&mut bytes, "né".as_bytes());
    assert_eq!(Input(&bytes).text().unwrap(), "né");
    assert_refused(Input(&[1, 0xff]).text(), "UTF-8");
}

#[test]
fn trailing_bytes_are_refused() {
    assert_refused(Input(&[0]).finish(), "bytes follow");
}

#[test]
fn any_integer_that_decodes_has_no_other_form() {
    let mut rng = Rng::with_seed(1);
    let mut decoded = 0;
    for _ in 0..20_000 {
        let bytes: Vec<_> = random_bytes(&mut rng, 11)
            .into_iter()
            .map(|byte| [0, 1, 2, 0x80, 0x81, 0xff, 0xff, byte][rng.usize(..8)])
            .collect();
        let mut input = Input(&bytes);
        if let Ok(value) = input.uint() {
            let mut again = Vec::new();
            put_uint(&mut again, value);
            assert_eq!([&again, input.0].concat(), bytes);
            decoded += 1;
        }
    }
    assert!(decoded > 10_000);
}

#[test]
fn a_hash_parses_from_exactly_64_digits() {
    let hash = Hash::of(b"label", b"bytes");
    let text = hash.to_string();
    assert_eq!(text.parse::<Hash>().unwrap(), hash);
    assert_eq!(text[2..].parse::<Hash>().unwrap(), hash);
    for wrong in [&text[..64], &format!("{text}00"), &"g".repeat(64), ""] {
        assert!(wrong.parse::<Hash>().unwrap_err().to_string().contains("64 hexadecimal digits"));
    }
}

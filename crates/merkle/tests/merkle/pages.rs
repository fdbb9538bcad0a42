//! A page has one valid encoding. Each refusal here spoils one thing in a valid page.

use fastrand::Rng;
use hexaproof_merkle::{Page, PageWriter};

use crate::fixture::{assert_refused, borrow, own, page_of, page_of_letters, random_bytes, random_set};

/// The entry `("", "", "", "abc")`, opening a page.
const ABC: &[u8] = b"\0\0\0\0\0\0\0\0\x03abc";

fn after_abc(entry: &[u8]) -> Result<Page, hexaproof_merkle::Error> {
    Page::decode(&[ABC, entry].concat())
}

#[test]
fn pages_round_trip() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let size = rng.usize(1..40);
        let set = random_set(&mut rng, size, 20);
        let page = Page::decode(&page_of(set.iter().map(borrow))).unwrap();
        assert!(page.entries().map(own).eq(set));
    }
}

#[test]
fn a_field_is_coded_against_the_one_above() {
    assert_eq!(after_abc(b"\x03\x02\x02de").unwrap().last(), [&b""[..], b"", b"", b"abde"]);
}

#[test]
fn an_empty_page_is_refused() {
    assert_refused(Page::decode(&[]), "empty");
}

#[test]
fn a_page_has_at_most_2048_bytes() {
    let page = |last: usize| {
        let (a, b) = ([b'a'; 255], [b'b'; 255]);
        page_of([[&a[..]; 4], [&b, &b, &b, &b[..last]]])
    };
    assert_eq!(page(245).len(), 2048);
    assert_eq!(Page::decode(&page(245)).unwrap().count(), 2);
    assert_refused(Page::decode(&page(246)), "too large");
}

#[test]
fn a_page_has_at_most_128_entries() {
    let bytes: Vec<u8> = (0..=255).collect();
    let page = |count| page_of(bytes.chunks(1).take(count).map(|byte| [&[], &[], &[], byte]));
    assert_eq!(Page::decode(&page(128)).unwrap().count(), 128);
    assert_refused(Page::decode(&page(129)), "too many entries");
}

#[test]
fn the_first_entry_gives_every_field() {
    assert_refused(Page::decode(b"\x03\0\x03abc"), "cannot start at");
}

#[test]
fn an_entry_cannot_repeat_by_skipping_every_field() {
    assert_refused(after_abc(&[4]), "cannot start at");
}

#[test]
fn a_field_cannot_share_more_than_there_is() {
    assert_refused(after_abc(b"\x03\x04\x01d"), "shares more");
    assert_refused(Page::decode(b"\0\x01\x01a\0\0\0\0\0\0"), "shares more");
}

#[test]
fn a_field_has_at_most_255_bytes() {
    let grown = |fresh: u8| after_abc(&[&[3, 3, fresh][..], &vec![b'x'; fresh.into()]].concat());
    assert_eq!(grown(252).unwrap().last()[3].len(), 255);
    assert_refused(grown(253), "too long");
}

#[test]
fn entries_must_increase() {
    let (lesser, equal, prefix) = (b"\x03\x02\x01b", b"\x03\x03\0", b"\x03\x02\0");
    for entry in [&lesser[..], equal, prefix] {
        assert_refused(after_abc(entry), "out of order");
    }
}

#[test]
fn an_entry_starts_at_the_first_field_that_differs() {
    assert_refused(after_abc(b"\x02\0\0\x02\x01d"), "out of order");
}

#[test]
fn a_field_shares_its_whole_common_prefix() {
    after_abc(b"\x02\0\x01z\x02\x01d").unwrap();
    assert_refused(after_abc(b"\x02\0\x01z\x01\x02bd"), "whole common prefix");
}

#[test]
fn a_page_cannot_end_within_an_entry() {
    for length in 1..ABC.len() {
        assert_refused(Page::decode(&ABC[..length]), "cut short");
    }
}

#[test]
fn the_writer_refuses_long_fields() {
    assert_refused(PageWriter::default().push([&[], &[0; 256], &[], &[]]), "too long");
}

#[test]
fn the_writer_refuses_disorder_within_and_across_pages() {
    for (next, new_page) in [(b"b", false), (b"a", false), (b"b", true), (b"a", true)] {
        let mut writer = PageWriter::default();
        writer.push([b"b", &[], &[], &[]]).unwrap();
        if new_page {
            writer.clear();
        }
        assert_refused(writer.push([next, &[], &[], &[]]), "out of order");
    }
}

#[test]
fn whatever_decodes_is_sorted_and_is_the_only_encoding() {
    let mut rng = Rng::with_seed(2);
    let (mut accepted, mut refused) = (0, 0);
    for round in 0..30_000 {
        let mut bytes = match round % 3 {
            0 => page_of(random_set(&mut rng, 6, 3).iter().map(borrow)),
            1 => page_of_letters("abc"),
            _ => random_bytes(&mut rng, 40).iter().map(|byte| byte % 3).collect(),
        };
        for _ in 0..rng.usize(1..4) {
            let (at, byte) = (rng.usize(..bytes.len()), [rng.u8(..5), rng.u8(..)][rng.usize(..2)]);
            match rng.u8(..4) {
                0 => bytes.insert(at, byte),
                1 => _ = bytes.remove(at),
                _ => bytes[at] = byte,
            }
        }
        match Page::decode(&bytes) {
            Ok(page) => {
                assert_eq!(page_of(page.entries()), bytes);
                accepted += 1;
            }
            Err(_) => refused += 1,
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted} accepted, {refused} refused");
}

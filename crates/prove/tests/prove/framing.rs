//! A proof's bytes, written by hand with a true checksum and one fault.

use fastrand::Rng;
use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_sparql::{Limits, Proof, Question, Rejection, verify};

use crate::fixture::{assert_rejected, honest, rows};
use crate::forger::frame::{ZSTD, endless_zstd, frame, seal};

const STORED: u8 = 0;

fn decode(bytes: &[u8]) -> Result<Proof, Rejection> {
    Proof::from_bytes(bytes, &Limits::default())
}

fn decode_body(hashes: &[u8], body: &[u8]) -> Result<Proof, Rejection> {
    decode(&frame(hashes, STORED, body.len() as u64, body))
}

fn uint(value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_uint(&mut bytes, value);
    bytes
}

fn field(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_bytes(&mut bytes, content.as_ref());
    bytes
}

/// A body with the query `q`, no plan and no witness.
fn body(graphs: &[u8], bodies: &[u8]) -> Vec<u8> {
    [&b"\x01q\0\0"[..], &[0; 16], graphs, &[0], bodies].concat()
}

fn sample() -> Proof {
    honest("shop", "SELECT ?n { <urn:x:item60> <urn:x:note> ?n }")
}

#[test]
fn every_part_of_a_proof_survives_the_round_trip() {
    let mut proof = sample();
    proof.statement.question = Question {
        omitted: vec!["gone".to_owned()],
        query: "é".to_owned(),
        base: Some("urn:x:".to_owned()),
        graph: Some("shop:2".parse().unwrap()),
        union: true,
        from: vec!["urn:x:a".to_owned(), "urn:x:b".to_owned()],
        from_named: vec!["urn:x:c".to_owned()],
        at: Some(7),
        until: Some(8),
        now: u64::MAX,
        seed: [9; 16],
    };
    // This one packs too well to be sent packed.
    let repetitive = Proof { bodies: vec![vec![b' '; 8 << 20]], ..sample() };
    for proof in [proof, repetitive] {
        let again = decode(&proof.to_bytes()).unwrap();
        assert!((again.statement, again.plan, again.bodies) == (proof.statement, proof.plan, proof.bodies));
        assert_eq!((again.witness.body, again.witness.hashes), (proof.witness.body, proof.witness.hashes));
    }
}

#[test]
fn any_accident_is_called_damage() {
    let bytes = sample().to_bytes();
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        let reason = if at < 4 { "not a Hexaproof proof" } else { "checksum" };
        assert_rejected(decode(&changed), reason);
        assert_rejected(decode(&bytes[..at]), reason);
    }
}

#[test]
fn another_version_asks_for_an_upgrade() {
    let bytes = sample().to_bytes();
    let newer = seal([b"HXPF\x02", &bytes[5..bytes.len() - 8]].concat());
    assert!(matches!(decode(&newer), Err(Rejection::NewerFormat(2))));
}

#[test]
fn the_body_has_its_stated_size_and_a_known_codec() {
    let plain = body(&[0], &[0]);
    let (size, packed) = (plain.len() as u64, zstd::bulk::compress(&plain, 1).unwrap());
    for (codec, payload) in [(STORED, &plain), (ZSTD, &packed)] {
        decode(&frame(&[], codec, size, payload)).unwrap();
        assert_rejected(decode(&frame(&[], codec, size - 1, payload)), "stated size");
        assert_rejected(decode(&frame(&[], codec, size + 1, payload)), "stated size");
        assert_rejected(decode(&frame(&[], 2, size, payload)), "stated size");
    }
}

#[test]
fn a_body_that_unpacks_without_end_is_refused() {
    let bomb = endless_zstd();
    assert_rejected(decode(&frame(&[], ZSTD, 1 << 20, &bomb)), "stated size");
    for size in [1 << 29, 1 << 40, u64::MAX] {
        assert!(matches!(decode(&frame(&[], ZSTD, size, &bomb)), Err(Rejection::TooLarge)));
    }
}

#[test]
fn a_short_proof_cannot_unpack_to_much_even_if_it_is_well_formed() {
    let plain = [body(&[0], &[0]), vec![0; 4 << 20]].concat();
    decode_body(&[], &plain).unwrap();
    let packed = frame(&[], ZSTD, plain.len() as u64, &zstd::bulk::compress(&plain, 1).unwrap());
    assert!(matches!(decode(&packed), Err(Rejection::TooLarge)));
}

#[test]
fn the_limit_on_size_covers_the_hashes_and_the_body() {
    let plain = body(&[0], &[0]);
    let bytes = frame(&[0; 64], STORED, plain.len() as u64, &plain);
    let within = |proof_bytes| Proof::from_bytes(&bytes, &Limits { proof_bytes, ..Limits::default() });
    within(64 + plain.len()).unwrap();
    assert!(matches!(within(63 + plain.len()), Err(Rejection::TooLarge)));
}

#[test]
fn the_question_has_only_known_parts_in_utf8() {
    let with = |at: usize, byte| {
        let mut plain = body(&[0], &[0]);
        plain[at] = byte;
        decode_body(&[], &plain)
    };
    assert_rejected(with(1, 0xff), "UTF-8");
    assert_rejected(with(2, 0x10), "unknown part");
}

#[test]
fn names_are_safe_to_print_and_each_has_a_root() {
    let with = |reference, name, hashes| {
        let graphs = [uint(1), field(reference), uint(1), field(name), uint(1)].concat();
        decode_body(&vec![0; hashes], &body(&graphs, &[0]))
    };
    with("shop", "shop", 32).unwrap();
    assert_rejected(with("sh op", "shop", 32), "not valid");
    assert_rejected(with("shop", "shop\nVerified", 32), "not valid");
    assert_rejected(with("shop", "shop", 31), "cut short");
}

#[test]
fn the_number_of_references_is_capped() {
    let with = |count: usize| {
        let graphs = [uint(count as u64), [field("all"), uint(0)].concat().repeat(count)].concat();
        decode_body(&[], &body(&graphs, &[0])).map(drop)
    };
    with(20_001).unwrap();
    assert!(matches!(with(20_002), Err(Rejection::TooLarge)));
}

#[test]
fn a_body_has_the_size_of_a_long_term() {
    let with = |size| decode_body(&[], &body(&[0], &[uint(1), field(vec![b' '; size])].concat())).map(drop);
    with(129).unwrap();
    assert_rejected(with(128), "too short or too long");
    assert_rejected(with((64 << 20) + 1), "too short or too long");
}

#[test]
fn huge_counts_allocate_nothing() {
    let huge = uint(1 << 60);
    let anchors = [uint(1), field("all"), huge.clone()].concat();
    let term = [uint(1), huge.clone()].concat();
    for plain in [huge.clone(), body(&huge, &[0]), body(&anchors, &[0]), body(&[0], &huge), body(&[0], &term)] {
        assert_rejected(decode_body(&[], &plain), "cut short");
    }
    assert_rejected(decode(&seal([&b"HXPF\x01"[..], &huge].concat())), "cut short");
}

#[test]
fn random_changes_under_a_true_checksum_never_panic_or_change_the_answer() {
    let (mut rng, proof) = (Rng::with_seed(1), sample());
    let truth = rows(&proof, &proof.statement).unwrap();
    let bytes = proof.to_bytes();
    let mut input = hexaproof_merkle::wire::Input(&bytes[5..bytes.len() - 8]);
    let (hashes, _, size) = (input.bytes().unwrap(), input.byte(), input.uint().unwrap());
    let plain = zstd::bulk::decompress(input.0, size as usize).unwrap();
    let mut decoded = 0;
    for round in 0..20_000 {
        let mut changed = if round % 4 == 0 { bytes[..bytes.len() - 8].to_vec() } else { plain.clone() };
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..changed.len().min([120, usize::MAX][round % 2]));
            match rng.u8(..16) {
                0 => changed.truncate(at + 1),
                1 => rng.fill(&mut changed[at..]),
                2 => changed.insert(at, rng.u8(..)),
                _ => changed[at] = rng.u8(..),
            }
        }
        let Ok(forged) = (if round % 4 == 0 { decode(&seal(changed)) } else { decode_body(hashes, &changed) }) else {
            continue;
        };
        decoded += 1;
        _ = verify(&forged, &forged.statement, &Limits::default());
        if let Ok(rows) = rows(&forged, &proof.statement) {
            assert_eq!(rows, truth);
        }
    }
    assert!(decoded > 3000, "{decoded} decoded");
}

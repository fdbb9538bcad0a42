//! The file of the Hermez ceremony, whole and spoiled.

use std::fs;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use ark_bn254::Fq;
use ark_ff::{BigInteger, Field, PrimeField};
use hexaproof_accumulator::{Claim, Error, Expression, Members, PowersOfTau, Setup};

use crate::data;
use crate::fixture::{Sets, assert_refused, off_subgroup, set};

fn hermez() -> Option<Vec<u8>> {
    data::folder("ptau").map(|folder| fs::read(folder.join("powersOfTau28_hez_final_11.ptau")).unwrap())
}

fn read(bytes: &[u8]) -> Result<PowersOfTau, Error> {
    PowersOfTau::read(Cursor::new(bytes), Setup::MAX_CAPACITY)
}

/// Where the data of a section starts.
fn start(bytes: &[u8], section: u8) -> usize {
    let mut at = 12;
    while bytes[at] != section {
        at += 12 + usize::from_le_bytes(bytes[at + 4..][..8].try_into().unwrap());
    }
    at + 12
}

fn replaced(bytes: &[u8], at: usize, with: &[u8]) -> Vec<u8> {
    [&bytes[..at], with, &bytes[at + with.len()..]].concat()
}

#[test]
fn it_has_its_published_hash_and_proves_sets_up_to_its_size() {
    let Some(bytes) = hermez() else { return };
    let PowersOfTau { setup, blake2b, contributions } = read(&bytes).unwrap();
    let published = fs::read_to_string(data::folder("ptau").unwrap().join("B2SUMS")).unwrap();
    assert_eq!((&hex::encode(blake2b)[..], setup.capacity(), contributions), (&published[..128], 4094, 55));

    let mut sets = Sets(Members::new(), &setup);
    let claim = Claim::Is(Expression::Intersection(vec![sets.add(0..4094), sets.add(4094..8188)]), set([]));
    sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap();

    let part = PowersOfTau::read(Cursor::new(&bytes), 100).unwrap();
    assert_eq!((part.setup.capacity(), part.setup.key(), part.blake2b), (100, setup.key(), blake2b));
}

#[test]
fn a_point_that_is_replaced_by_its_neighbour_is_refused_in_every_section() {
    let Some(bytes) = hermez() else { return };
    for (section, size, point, reason) in [
        (2, 64, 0, "power 0 is not the generator"),
        (2, 64, 4093, "power 4093 fails the pairing check"),
        (3, 128, 0, "point 0 of its section tauG2 is not the generator"),
        (3, 128, 1, "power 1 fails the pairing check"),
        (3, 128, 1000, "point 1000 of its section tauG2 fails the pairing check"),
        (4, 64, 77, "point 77 of its section alphaTauG1 fails"),
        (5, 64, 2046, "point 2046 of its section betaTauG1 fails"),
        (12, 64, 8000, "Lagrange bases for tauG1"),
        (13, 128, 5, "Lagrange bases for tauG2"),
        (14, 64, 0, "Lagrange bases for alphaTauG1"),
        (15, 64, 3000, "Lagrange bases for betaTauG1"),
    ] {
        let at = start(&bytes, section) + size * point;
        assert_refused(read(&replaced(&bytes, at, &bytes[at + size..][..size])), reason);
    }
    let other = &bytes[start(&bytes, 3)..][..128];
    assert_refused(read(&replaced(&bytes, start(&bytes, 6), other)), "betaG2 fails the pairing check");
}

#[test]
fn points_off_the_curve_or_the_subgroup_and_at_infinity_are_refused() {
    let Some(bytes) = hermez() else { return };
    let (outside, scale) = (off_subgroup(), Fq::from(2).pow([256]));
    let outside = [outside.x.c0, outside.x.c1, outside.y.c0, outside.y.c1].map(|number| (number * scale).into_bigint());
    let outside = outside.map(|number| number.to_bytes_le()).concat();
    let [first, second, beta, record] = [2, 3, 6, 7].map(|section| start(&bytes, section));
    for (at, with, reason) in [
        (first + 64 * 9, vec![!bytes[first + 64 * 9]], "point 9 of its section tauG1 is not on the curve"),
        (first + 64 * 9, vec![0; 64], "point 9 of its section tauG1 is the point at infinity"),
        (first + 64 * 9, vec![0xff; 32], "point 9 of its section tauG1 has a number that is outside its field"),
        (second + 128, vec![0; 128], "point 1 of its section tauG2 is the point at infinity"),
        (second + 128, outside.clone(), "point 1 of its section tauG2 is outside the curve's subgroup"),
        (second + 128, bytes[second..][..128].to_vec(), "nobody has contributed"),
        (second + 128 * 9, outside.clone(), "point 9 of its section tauG2 is outside the curve's subgroup"),
        (beta, outside, "betaG2 is outside the curve's subgroup"),
        (record + 100, vec![!bytes[record + 100]], "a point of contribution 1 is not on the curve"),
        (record + 200, vec![!bytes[record + 200]], "a point of contribution 1 is not on the curve"),
        (record + 9, vec![!bytes[record + 9]], "a point of contribution 1 is not on the curve"),
        (record, vec![54], "not those of its last contribution"),
    ] {
        assert_refused(read(&replaced(&bytes, at, &with)), reason);
    }
}

#[test]
fn a_file_that_is_cut_short_or_framed_otherwise_is_refused() {
    let Some(bytes) = hermez() else { return };
    for length in [4, 11, 12, 30, 5000, start(&bytes, 12) - 12, bytes.len() / 2, bytes.len() - 1] {
        assert_refused(read(&bytes[..length]), "cut short");
    }
    assert_refused(read(&[&bytes[..], b"\n"].concat()), "bytes after its last section");
    assert_refused(read(b""), "neither a powers-of-tau file");
    let (header, powers) = (start(&bytes, 1), start(&bytes, 2));
    for (at, with, reason) in [
        (4, vec![2], "version 2"),
        (8, vec![0xff; 4], "4294967295 sections"),
        (16, vec![0xff; 8], "cut short"),
        (header + 4, vec![0], "not for the curve BN254"),
        (header + 36, vec![28], "tauG1 has the wrong size"),
        (header + 36, vec![64], "its power is not from 1 to 28"),
        (header + 36, vec![0], "its power is not from 1 to 28"),
        (powers - 12, vec![3], "section 3 twice"),
        (powers - 12, vec![9], "no section tauG1"),
    ] {
        assert_refused(read(&replaced(&bytes, at, &with)), reason);
    }
}

/// Gives other bytes once it has been rewound.
struct Shifting(Cursor<Vec<u8>>, Vec<u8>);

impl Read for Shifting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Shifting {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }

    fn rewind(&mut self) -> io::Result<()> {
        self.0 = Cursor::new(self.1.clone());
        Ok(())
    }
}

#[test]
fn the_hash_is_of_the_powers_that_were_read() {
    let Some(bytes) = hermez() else { return };
    let (power, key) = (start(&bytes, 2) + 64 * 50, start(&bytes, 3) + 200);
    for later in
        [replaced(&bytes, power, &[!bytes[power]]), replaced(&bytes, key, &[!bytes[key]]), bytes[..key].to_vec()]
    {
        assert_refused(PowersOfTau::read(Shifting(Cursor::new(bytes.clone()), later), 50), "changed while it was read");
    }
}

#[test]
fn a_section_that_is_far_too_large_is_not_read() {
    let Some(bytes) = hermez() else { return };
    for (section, more, reason) in
        [(1, 1024, "header has the wrong size"), (7, 64 << 20, "contributions has the wrong size")]
    {
        let at = start(&bytes, section);
        let size = usize::from_le_bytes(bytes[at - 8..at].try_into().unwrap());
        let padded = [
            &bytes[..at - 8],
            &(size + more).to_le_bytes(),
            &bytes[at..at + size],
            &vec![0; more],
            &bytes[at + size..],
        ];
        assert_refused(read(&padded.concat()), reason);
    }
}

//! The file of a ceremony, and a powers-of-tau file.

use std::io::Cursor;

use ark_bn254::{Fq, Fr, G1Affine, G2Affine};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{BigInteger, PrimeField};
use hexaproof_accumulator::{Ceremony, PowersOfTau};

pub(crate) fn run(input: &[u8]) -> bool {
    if input.starts_with(Ceremony::MAGIC) {
        let ceremony = Ceremony::from_bytes(input);
        return ceremony.map(|ceremony| assert!(ceremony.to_bytes() == input, "a ceremony has two encodings")).is_ok();
    }
    [1, 64].into_iter().all(|capacity| PowersOfTau::read(Cursor::new(input), capacity).is_ok())
}

/// The smallest powers-of-tau file: power 1, with the secret 2 and one contribution.
fn ptau() -> Vec<u8> {
    // A field element is kept in Montgomery's form, as the file has it.
    let bytes = |numbers: &[Fq]| Vec::from_iter(numbers.iter().flat_map(|number| number.0.to_bytes_le()));
    let first = |factors: &[u64]| {
        let points = factors.iter().map(|factor| (G1Affine::generator() * Fr::from(*factor)).into_affine());
        bytes(&Vec::from_iter(points.flat_map(|point| [point.x, point.y])))
    };
    let second = |factors: &[u64]| {
        let points = factors.iter().map(|factor| (G2Affine::generator() * Fr::from(*factor)).into_affine());
        bytes(&Vec::from_iter(points.flat_map(|point| [point.x.c0, point.x.c1, point.y.c0, point.y.c1])))
    };
    let word = |number: u32| number.to_le_bytes().to_vec();
    let contribution = [
        word(1),
        first(&[2]),
        second(&[2]),
        first(&[3, 5]),
        second(&[5]),
        first(&[1; 6]),
        second(&[1; 3]),
        vec![0; 288],
    ];
    let sections = [
        [word(32), Fq::MODULUS.to_bytes_le(), word(1), word(1)].concat(),
        first(&[1, 2, 4]),
        second(&[1, 2]),
        first(&[3, 6]),
        first(&[5, 10]),
        second(&[5]),
        contribution.concat(),
    ];
    let framed =
        (1..).zip(sections).map(|(id, body)| [word(id), (body.len() as u64).to_le_bytes().into(), body].concat());
    [PowersOfTau::MAGIC.to_vec(), word(1), word(7)].into_iter().chain(framed).flatten().collect()
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let first = Ceremony::new(2, "first").expect("the system has random bytes");
    vec![first.to_bytes(), first.contribute("second").expect("and more of them").to_bytes(), ptau()]
}

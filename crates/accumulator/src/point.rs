//! Numbers and points as bytes. Each has one encoding, and decoding checks it.

use ark_bn254::{Fq, Fq2, Fr, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{BigInt, PrimeField};

/// A number in the form of an EVM word: 32 bytes, big-endian.
pub(crate) type Word = [u8; 32];
/// The reason why a point is invalid, worded to follow the point's name in a message.
pub(crate) type Flaw = &'static str;

pub(crate) const TOO_LARGE: Flaw = "has a number that is outside its field";
pub(crate) const OFF_SUBGROUP: Flaw = "is outside the curve's subgroup";
const OFF_CURVE: Flaw = "is not on the curve";
/// Set in a compressed point whose y is the greater of the two.
const GREATER: u8 = 0x80;

pub(crate) fn word<F: PrimeField<BigInt = BigInt<4>>>(number: F) -> Word {
    let mut word = [0; 32];
    for (bytes, limb) in word.as_chunks_mut().0.iter_mut().rev().zip(number.into_bigint().0) {
        *bytes = limb.to_be_bytes();
    }
    word
}

pub(crate) fn number<F: PrimeField<BigInt = BigInt<4>>>(word: &Word) -> Result<F, Flaw> {
    let mut limbs = [0; 4];
    for (limb, bytes) in limbs.iter_mut().zip(word.as_chunks().0.iter().rev()) {
        *limb = u64::from_be_bytes(*bytes);
    }
    F::from_bigint(BigInt(limbs)).ok_or(TOO_LARGE)
}

/// A hash as a scalar, without its three highest bits.
pub(crate) fn scalar(hash: Word) -> Fr {
    number(&shortened(hash)).unwrap_or_default()
}

/// A number below 2²⁵³, and so below the order of the group.
pub(crate) fn shortened(mut hash: Word) -> Word {
    hash[0] &= 0x1f;
    hash
}

/// Two zeros stand for the point at infinity, which is refused.
pub(crate) fn finite<C: SWCurveConfig>(x: C::BaseField, y: C::BaseField) -> Result<Affine<C>, Flaw> {
    match Affine::new_unchecked(x, y) {
        point if point.is_zero() => Err("is the point at infinity"),
        point if !point.is_on_curve() => Err(OFF_CURVE),
        point => Ok(point),
    }
}

pub(crate) fn in_subgroup(point: G2Affine) -> Result<G2Affine, Flaw> {
    if point.is_in_correct_subgroup_assuming_on_curve() { Ok(point) } else { Err(OFF_SUBGROUP) }
}

pub(crate) fn g1_words(point: G1Affine) -> [Word; 2] {
    let (x, y) = point.xy().unwrap_or_default();
    [word(x), word(y)]
}

/// Every point of this curve is in the group.
pub(crate) fn g1([x, y]: &[Word; 2]) -> Result<G1Affine, Flaw> {
    finite(number(x)?, number(y)?)
}

/// In the order of EIP-197, with imaginary parts first.
pub(crate) fn g2_words(point: G2Affine) -> [Word; 4] {
    let (x, y) = point.xy().unwrap_or_default();
    [x.c1, x.c0, y.c1, y.c0].map(word)
}

pub(crate) fn g2([x1, x0, y1, y0]: &[Word; 4]) -> Result<G2Affine, Flaw> {
    in_subgroup(finite(Fq2::new(number(x0)?, number(x1)?), Fq2::new(number(y0)?, number(y1)?))?)
}

/// No point has x = 0, so that stands for the point at infinity.
pub(crate) fn compress(point: G1Affine) -> Word {
    let (x, y) = point.xy().unwrap_or_default();
    let mut word = word(x);
    word[0] |= if y > -y { GREATER } else { 0 };
    word
}

pub(crate) fn decompress(mut word: Word) -> Result<G1Affine, Flaw> {
    if word == Word::default() {
        return Ok(G1Affine::zero());
    }
    let is_greater = word[0] & GREATER != 0;
    word[0] &= !GREATER;
    G1Affine::get_point_from_x_unchecked(number::<Fq>(&word)?, is_greater).ok_or(OFF_CURVE)
}

/// The words of `bytes`, if there are exactly so many.
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> Result<&[Word; N], Flaw> {
    let (words, rest) = bytes.as_chunks();
    words.try_into().ok().filter(|_| rest.is_empty()).ok_or("has the wrong length")
}

//! The powers of a secret that nobody knows, and how they are checked.

mod blocks;
mod ceremony;
mod ptau;

use ark_bn254::{Bn254, Fr, G1Affine, G1Projective, G2Affine};
use ark_ec::pairing::Pairing;
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup, VariableBaseMSM};
use ark_ff::{Field, PrimeField, Zero};
pub use blocks::Manifest;
pub use ceremony::{Ceremony, Contribution};
pub use ptau::PowersOfTau;
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::{Error, point};

/// All that a verifier needs of a setup: its secret, in the exponent of the second group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VerifyingKey(G2Affine);

impl VerifyingKey {
    /// The size of its encoding.
    pub const BYTES: usize = 128;

    /// Its coordinates, as the EVM takes them.
    pub fn to_words(self) -> [[u8; 32]; 4] {
        point::g2_words(self.0)
    }

    /// Reads those words, end to end.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        point::words(bytes)
            .and_then(point::g2)
            .and_then(Self::new)
            .map_err(|flaw| Error::malformed("the setup's key", flaw))
    }

    fn new(point: G2Affine) -> Result<Self, point::Flaw> {
        if point == G2Affine::generator() {
            Err("is that of the secret 1: nobody has contributed")
        } else {
            Ok(Self(point))
        }
    }

    /// Whether `product` is the secret times `point`.
    pub(crate) fn is_secret_times(&self, product: G1Affine, point: G1Affine) -> bool {
        pair_alike((product, G2Affine::generator()), (point, self.0))
    }
}

fn pair_alike(left: (G1Affine, G2Affine), right: (G1Affine, G2Affine)) -> bool {
    let product = Bn254::final_exponentiation(Bn254::multi_miller_loop([left.0, -right.0], [left.1, right.1]));
    product.is_some_and(|product| product.is_zero())
}

/// The public parameters that a prover needs: the generator times each power of the secret, from the 0th.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    powers: Vec<G1Affine>,
    key: VerifyingKey,
}

impl Setup {
    /// No setup takes larger sets.
    pub const MAX_CAPACITY: usize = 1 << 22;

    /// Fails unless a setup can have this capacity.
    pub fn check_capacity(capacity: usize) -> Result<usize, Error> {
        let why =
            || Error::Malformed(format!("a setup takes from 1 to {} elements, not {capacity}", Self::MAX_CAPACITY));
        Some(capacity).filter(|capacity| (1..=Self::MAX_CAPACITY).contains(capacity)).ok_or_else(why)
    }

    /// Without the powers that only sets of more than `capacity` elements need.
    #[must_use]
    pub fn limited(mut self, capacity: usize) -> Self {
        self.powers.truncate(capacity.saturating_add(1));
        self
    }

    /// The size of the largest set that it takes.
    pub fn capacity(&self) -> usize {
        self.powers.len().saturating_sub(1)
    }

    /// The part that a verifier needs.
    pub fn key(&self) -> &VerifyingKey {
        &self.key
    }

    /// Fails unless its points are the powers of the key's secret. That cannot show that the secret is unknown.
    pub fn check(&self) -> Result<(), Error> {
        if self.powers.first() != Some(&G1Affine::generator()) {
            return Err(Error::malformed("power 0", "is not the generator"));
        }
        match first_break(&self.powers, &|later, earlier| self.key.is_secret_times(later, earlier))? {
            Some(power) => Err(Error::malformed(format_args!("power {power}"), BREAK)),
            None => Ok(()),
        }
    }

    pub(crate) fn check_takes(&self, size: usize) -> Result<(), Error> {
        if size > self.capacity() { Err(Error::TooLarge { size, capacity: self.capacity() }) } else { Ok(()) }
    }

    pub(crate) fn commit(&self, polynomial: &[Fr]) -> Result<G1Affine, Error> {
        self.check_takes(polynomial.len().saturating_sub(1))?;
        Ok(G1Projective::msm_unchecked(&self.powers, polynomial).into_affine())
    }
}

const BREAK: &str = "fails the pairing check: it is not the secret times the one before it";

/// Points from their words. The first is power number `first`.
fn read_powers(bytes: &[u8], first: usize) -> Result<Vec<G1Affine>, Error> {
    let read = |(at, bytes): (usize, &[u8])| {
        let refuse = |flaw| Error::malformed(format_args!("power {}", first + at), flaw);
        point::words(bytes).and_then(point::g1).map_err(refuse)
    };
    bytes.par_chunks(64).enumerate().map(read).collect()
}

fn write_powers(powers: &[G1Affine]) -> impl Iterator<Item = u8> {
    powers.iter().copied().flat_map(point::g1_words).flatten()
}

/// From the system's generator. The chance of a zero is 2⁻²⁵³.
fn random() -> Result<Zeroizing<Fr>, Error> {
    let mut bytes = Zeroizing::new([0; 64]);
    getrandom::fill(&mut *bytes).map_err(|error| std::io::Error::other(format!("no random bytes: {error}")))?;
    Ok(Fr::from_le_bytes_mod_order(&*bytes).into())
}

/// The powers of a random number, from the 0th, and that number.
fn random_weights(count: usize) -> Result<(Vec<Fr>, Fr), Error> {
    let base = *random()?;
    Ok((std::iter::successors(Some(Fr::ONE), |power| Some(*power * base)).take(count).collect(), base))
}

/// The first of `points` that does not follow from the one before it. `follows` is linear, so it can be asked of a
/// random sum of them all, and of halves if that fails.
fn first_break<C: SWCurveConfig<ScalarField = Fr>>(
    points: &[Affine<C>],
    follows: &dyn Fn(Affine<C>, Affine<C>) -> bool,
) -> Result<Option<usize>, Error> {
    let (weights, base) = random_weights(points.len())?;
    let ([first, .., last], Some(highest)) = (points, weights.last()) else { return Ok(None) };
    let sum = Projective::msm_unchecked(points, &weights);
    if follows((sum - first).into_affine(), ((sum - *last * highest) * base).into_affine()) {
        return Ok(None);
    }
    let middle = points.len() / 2;
    let Some((lower, upper)) = points.get(..=middle).zip(points.get(middle..)).filter(|_| points.len() > 2) else {
        return Ok(Some(1));
    };
    match first_break(lower, follows)? {
        Some(found) => Ok(Some(found)),
        None => Ok(Some(middle + first_break(upper, follows)?.unwrap_or(1))),
    }
}

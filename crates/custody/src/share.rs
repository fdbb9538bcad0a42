//! Shamir's shares of a key, with Feldman's commitment to check them against.

use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};
use frost_ristretto255::keys::{SigningShare, VerifiableSecretSharingCommitment};
use rand_core::OsRng;
use voprf::{BlindedElement, Ristretto255, VoprfServer};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::{Error, Evaluation, Point, Secret};

/// The coefficients of a sharing's polynomial, in the exponent. The first is the public key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Commitment(Vec<RistrettoPoint>);

impl Commitment {
    /// Reads the points of a sharing with this `threshold`, end to end.
    pub fn from_bytes(bytes: &[u8], threshold: usize) -> Result<Self, Error> {
        match bytes.as_chunks() {
            (points, []) if points.len() == threshold && threshold >= 2 => {
                points.iter().map(|point| Point(*point).decode()).collect::<Result<_, _>>().map(Self)
            }
            _ => Err(Error::Malformed("a key's commitment")),
        }
    }

    /// The points, end to end.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|point| Point::of(*point).0).collect()
    }

    pub(crate) fn of_dealer(commitment: &VerifiableSecretSharingCommitment) -> Result<Self, Error> {
        let bytes = commitment.serialize_whole().map_err(|_| Error::Malformed("a key's commitment"))?;
        Self::from_bytes(&bytes, bytes.len() / 32)
    }

    /// The commitment to the sum of two polynomials.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own + other).collect())
    }

    /// How many shares make the key.
    pub fn threshold(&self) -> usize {
        self.0.len()
    }

    /// The polynomial at `at`, in the exponent. At 0 it is the public key, and a custodian's place is its number from 1.
    pub(crate) fn at(&self, at: u64) -> RistrettoPoint {
        let powers = std::iter::successors(Some(Scalar::ONE), |power| Some(power * Scalar::from(at)));
        RistrettoPoint::vartime_multiscalar_mul(Vec::from_iter(powers.take(self.0.len())), &self.0)
    }

    pub(crate) fn of_custodian(&self, custodian: usize) -> RistrettoPoint {
        self.at(custodian as u64 + 1)
    }
}

/// One custodian's share of a key. It is wiped when dropped.
#[derive(Zeroize, ZeroizeOnDrop)]
pub struct Share(pub(crate) Scalar);

impl Share {
    /// Accepts `bytes` only if they are the share that `commitment` gives `custodian`, counted from 0.
    pub fn checked(bytes: &[u8], commitment: &Commitment, custodian: usize) -> Result<Self, Error> {
        let share = Self::from_bytes(bytes)?;
        // No proof can be made with zero.
        let is_true =
            share.0 != Scalar::ZERO && RistrettoPoint::mul_base(&share.0) == commitment.of_custodian(custodian);
        if is_true { Ok(share) } else { Err(Error::FalseShare) }
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let scalar = bytes.try_into().ok().and_then(|bytes| Scalar::from_canonical_bytes(bytes).into_option());
        scalar.map(Self).ok_or(Error::Malformed("a share"))
    }

    pub(crate) fn of_dealer(share: &SigningShare) -> Result<Self, Error> {
        Self::from_bytes(&Zeroizing::new(share.serialize()))
    }

    /// Its bytes, to be encrypted.
    pub fn to_secret(&self) -> Secret {
        Secret(self.0.to_bytes())
    }

    /// Multiplies `points` by the share, with one proof for all of them.
    pub fn evaluate(&self, points: &[Point]) -> Result<Evaluation, Error> {
        let refuse = |_| Error::Malformed("a blinded point");
        let server = VoprfServer::<Ristretto255>::new_with_key(self.0.as_bytes()).map_err(|_| Error::FalseShare)?;
        let points = points.iter().map(|point| BlindedElement::deserialize(&point.0).map_err(refuse));
        let points = points.collect::<Result<Vec<_>, _>>()?;
        let evaluated = server.batch_blind_evaluate(&mut OsRng, &points).map_err(refuse)?;
        Ok(Evaluation {
            points: evaluated.messages.iter().map(|point| Point(point.serialize().into())).collect(),
            proof: evaluated.proof.serialize().to_vec(),
        })
    }
}

//! Points of ristretto255 as they travel, and the two hashes of RFC 9497.

use curve25519_dalek::RistrettoPoint;
use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::IsIdentity;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha512};
use voprf::{CipherSuite, Group, Ristretto255};
use zeroize::Zeroizing;

use crate::{Error, Secret};

const HASH_TO_GROUP: &[u8] = b"HashToGroup-OPRFV1-\x01-ristretto255-SHA512";

/// An encoded point, which may be invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point(#[serde(with = "serde_bytes")] pub [u8; 32]);

impl Point {
    pub(crate) fn of(point: RistrettoPoint) -> Self {
        Self(point.compress().0)
    }

    /// The identity is refused, since every key leaves it as it is.
    pub(crate) fn decode(self) -> Result<RistrettoPoint, Error> {
        let point = CompressedRistretto(self.0).decompress();
        point.filter(|point| !point.is_identity()).ok_or(Error::Malformed("a point"))
    }
}

fn length(input: &[u8]) -> Result<[u8; 2], Error> {
    u16::try_from(input.len()).map(u16::to_be_bytes).map_err(|_| Error::Malformed("an input of the OPRF"))
}

pub(crate) fn hash_to_group(input: &[u8]) -> Result<RistrettoPoint, Error> {
    Ristretto255::hash_to_curve::<<Ristretto255 as CipherSuite>::Hash>(&[input], &[HASH_TO_GROUP])
        .map_err(|_| Error::Malformed("an input of the OPRF"))
}

/// The OPRF's output, from the input's point times the key.
pub(crate) fn finalize(input: &[u8], product: RistrettoPoint) -> Result<Zeroizing<[u8; 64]>, Error> {
    let parts = [&length(input)?[..], input, &[0, 32], &Point::of(product).0, b"Finalize"];
    Ok(Zeroizing::new(parts.into_iter().fold(Sha512::new(), Sha512::chain_update).finalize().into()))
}

/// The first half of an output.
pub(crate) fn shorten(output: &[u8]) -> Result<Secret, Error> {
    output.first_chunk().map(|half| Secret(*half)).ok_or(Error::Malformed("an output of the OPRF"))
}

//! Hashed ElGamal. Opening a ciphertext takes its point times the key, which custodians compute blindly.

use curve25519_dalek::{RistrettoPoint, Scalar};
use zeroize::Zeroizing;

use crate::{Cipher, Error, Point, Secret};

/// Content that is encrypted to a [`Key`](crate::Key).
#[derive(Clone, Debug)]
pub struct Ciphertext {
    pub(crate) point: RistrettoPoint,
    encoded: Point,
    body: Vec<u8>,
}

fn cipher(point: Point, product: RistrettoPoint) -> Cipher {
    let material = Zeroizing::new([point.0, Point::of(product).0]);
    Secret::extract("hexaproof/ciphertext/1", material.as_flattened()).cipher()
}

impl Ciphertext {
    /// How much longer its bytes are than its content.
    pub const OVERHEAD: usize = 32 + Cipher::OVERHEAD;

    /// The bytes of the ciphertext for the key `secret`.
    pub(crate) fn seal(secret: &Scalar, randomness: &Scalar, content: &[u8]) -> Vec<u8> {
        let point = Point::of(RistrettoPoint::mul_base(randomness));
        let product = RistrettoPoint::mul_base(&Zeroizing::new(randomness * secret));
        [&point.0[..], &cipher(point, product).seal(0, content)].concat()
    }

    /// Reads what [`Key::encrypt`](crate::Key::encrypt) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (point, body) = bytes.split_first_chunk().ok_or(Error::Malformed("a ciphertext"))?;
        Ok(Self { point: Point(*point).decode()?, encoded: Point(*point), body: body.to_vec() })
    }

    pub(crate) fn open(&self, product: RistrettoPoint) -> Result<Vec<u8>, Error> {
        cipher(self.encoded, product).open(0, &self.body)
    }
}

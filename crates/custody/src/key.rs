//! A whole key, as only the owner of a graph has one.

use frost_ristretto255::keys::IdentifierList;
use frost_ristretto255::{self as frost, SigningKey};
use rand_core::OsRng;

use crate::blinding::verify;
use crate::point::{finalize, hash_to_group, shorten};
use crate::{Ciphertext, Commitment, Error, Evaluation, Point, Roster, Secret, Share};

/// A scalar of ristretto255. It is wiped when dropped.
pub struct Key(Share);

/// Shows anyone the OPRF of one input, and nothing of any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disclosure(pub [u8; 96]);

impl Key {
    /// The key that `secret` has for the purpose `label`.
    pub fn derive(secret: &Secret, label: &str) -> Self {
        Self(Share(*secret.scalar(label, &[])))
    }

    /// The key with these bytes.
    pub fn from_bytes(bytes: [u8; 32]) -> Result<Self, Error> {
        let scalar = curve25519_dalek::Scalar::from_canonical_bytes(bytes).into_option();
        scalar.map(|scalar| Self(Share(scalar))).ok_or(Error::Malformed("a key"))
    }

    /// Whether `commitment` is that of a sharing of this key.
    pub fn is_shared_by(&self, commitment: &Commitment) -> bool {
        curve25519_dalek::RistrettoPoint::mul_base(&self.0.0) == commitment.at(0)
    }

    /// Splits it into a share for each of `custodians`, of which any `threshold` make it.
    pub fn deal(&self, threshold: usize, custodians: usize) -> Result<(Commitment, Vec<Share>), Error> {
        let (threshold, custodians) = Roster::sizes(threshold, custodians)?;
        let key = SigningKey::deserialize(self.0.0.as_bytes()).map_err(|_| Error::Malformed("a key"))?;
        let (shares, _) = frost::keys::split(&key, custodians, threshold, IdentifierList::Default, &mut OsRng)
            .map_err(|_| Error::Threshold)?;
        let commitment = Commitment::of_dealer(shares.values().next().ok_or(Error::Threshold)?.commitment())?;
        Ok((
            commitment,
            shares.values().map(|share| Share::of_dealer(share.signing_share())).collect::<Result<_, _>>()?,
        ))
    }

    /// Returns the OPRF's output for `input`, which is the same as [`Blinded::outputs`](crate::Blinded::outputs) gives.
    pub fn output(&self, input: &[u8]) -> Result<Secret, Error> {
        shorten(&*finalize(input, hash_to_group(input)? * self.0.0)?)
    }

    /// The proof of what [`Key::output`] is for `input`.
    pub fn disclose(&self, input: &[u8]) -> Result<Disclosure, Error> {
        let Evaluation { points, proof } = self.0.evaluate(&[Point::of(hash_to_group(input)?)])?;
        let bytes = Vec::from_iter(points.iter().flat_map(|point| point.0).chain(proof));
        bytes.try_into().map(Disclosure).map_err(|_| Error::Malformed("a proof"))
    }

    /// The bytes of a [`Ciphertext`]. The same content gives the same bytes, which tell nothing without `seed`.
    pub fn encrypt(&self, seed: &Secret, content: &[u8]) -> Vec<u8> {
        Ciphertext::seal(&self.0.0, &seed.scalar("hexaproof/randomness/1", content), content)
    }

    /// The content of `ciphertext`.
    pub fn decrypt(&self, ciphertext: &Ciphertext) -> Result<Vec<u8>, Error> {
        ciphertext.open(ciphertext.point * self.0.0)
    }
}

impl Disclosure {
    /// The OPRF of `input` under the key of `commitment`, if this proves it.
    pub fn output(&self, input: &[u8], commitment: &Commitment) -> Result<Secret, Error> {
        let (point, proof) = self.0.split_first_chunk().ok_or(Error::FalseEvaluation)?;
        let evaluation = Evaluation { points: vec![Point(*point)], proof: proof.to_vec() };
        verify(&[Point::of(hash_to_group(input)?)], &evaluation, commitment.at(0))?;
        shorten(&*finalize(input, Point(*point).decode()?)?)
    }
}

//! Private set intersection from RFC 9497's OPRF, as in Jarecki and Liu, *Fast Secure Computation of Set
//! Intersection*.
//!
//! Each party publishes a tag and a blinded point for each of its names, and answers the others' points. From an
//! answer it computes the tag that the other party would have for its own name. A tag hashes the name and its holder,
//! so nobody can pass for having a name that it does not know, not even with a third party's tags and answers.

use curve25519_dalek::Scalar;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::point::{finalize, hash_to_group, shorten};
use crate::{Error, Point, Secret};

/// One party's secrets. They must serve one set of partners only.
pub struct Matcher {
    secret: Secret,
    key: Zeroizing<Scalar>,
}

/// A name may be longer than the OPRF's inputs.
fn input(name: &[u8]) -> [u8; 32] {
    Sha256::new().chain_update(b"hexaproof/matching/name/1").chain_update(name).finalize().into()
}

fn tag(input: &[u8], product: curve25519_dalek::RistrettoPoint, holder: &[u8]) -> Result<[u8; 16], Error> {
    Ok(shorten(&*finalize(input, product)?)?.name("hexaproof/matching/tag/1", holder))
}

impl Matcher {
    /// The same `secret` gives the same messages.
    pub fn new(secret: &Secret) -> Self {
        Self { key: secret.scalar("hexaproof/matching/key/1", &[]), secret: secret.clone() }
    }

    fn factor(&self, input: &[u8]) -> Zeroizing<Scalar> {
        self.secret.scalar("hexaproof/matching/blind/1", input)
    }

    /// Returns the tag and the blinded point that this party, called `holder`, publishes for one of its names.
    pub fn offer(&self, name: &[u8], holder: &[u8]) -> Result<([u8; 16], Point), Error> {
        let input = input(name);
        let point = hash_to_group(&input)?;
        Ok((tag(&input, point * *self.key, holder)?, Point::of(point * *self.factor(&input))))
    }

    /// Returns this party's answer to a partner's blinded point: the point multiplied by this party's key.
    pub fn answer(&self, blinded: Point) -> Result<Point, Error> {
        Ok(Point::of(blinded.decode()? * *self.key))
    }

    /// Returns the tag that the partner `holder` has published if it also has `name`. `answer` is the partner's answer
    /// to this party's blinded point for `name`.
    pub fn partners_tag(&self, name: &[u8], answer: Point, holder: &[u8]) -> Result<[u8; 16], Error> {
        let input = input(name);
        tag(&input, answer.decode()? * *Zeroizing::new(self.factor(&input).invert()), holder)
    }
}

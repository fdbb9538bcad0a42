//! Encryption to one party, by HPKE (RFC 9180) with X25519, HKDF-SHA256 and ChaCha20-Poly1305.

use std::fmt;

use hpke::aead::ChaCha20Poly1305;
use hpke::kdf::HkdfSha256;
use hpke::kem::X25519HkdfSha256 as X25519;
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Error, Secret};

/// A public key, which identifies a custodian and to which messages are encrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PublicKey(#[serde(with = "serde_bytes")] pub [u8; 32]);

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("0x").and_then(|()| self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}")))
    }
}

impl PublicKey {
    /// How much longer a sealed message is than its content.
    pub const OVERHEAD: usize = 48;

    fn decode(self) -> Result<<X25519 as Kem>::PublicKey, Error> {
        Deserializable::from_bytes(&self.0).map_err(|_| Error::Malformed("a public key"))
    }

    /// Encrypts `content` to this key. It opens only for the same `purpose`, and only as being from `sender`.
    pub fn seal(self, sender: Option<&Identity>, purpose: &[u8], content: &[u8]) -> Result<Vec<u8>, Error> {
        let mode = sender.map_or(OpModeS::Base, |sender| OpModeS::Auth((sender.secret.clone(), sender.public.clone())));
        let (key, body) = hpke::single_shot_seal::<ChaCha20Poly1305, HkdfSha256, X25519>(
            &mode,
            &self.decode()?,
            purpose,
            content,
            &[],
        )
        .map_err(|_| Error::Malformed("a public key"))?;
        Ok([&key.to_bytes()[..], &body].concat())
    }
}

/// The private key behind a [`PublicKey`]. It is wiped when dropped.
pub struct Identity {
    secret: <X25519 as Kem>::PrivateKey,
    public: <X25519 as Kem>::PublicKey,
}

impl Identity {
    /// The identity that `seed` stands for.
    pub fn new(seed: &Secret) -> Self {
        let (secret, public) = X25519::derive_keypair(&seed.0);
        Self { secret, public }
    }

    /// Its public key.
    pub fn public(&self) -> PublicKey {
        PublicKey(self.public.to_bytes().into())
    }

    /// Decrypts what [`PublicKey::seal`] gave.
    pub fn open(&self, sender: Option<PublicKey>, purpose: &[u8], sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
        const REFUSED: Error = Error::Undecryptable("a sealed message");
        let mode = sender.map(PublicKey::decode).transpose()?.map_or(OpModeR::Base, OpModeR::Auth);
        let (key, body) = sealed.split_at_checked(32).ok_or(REFUSED)?;
        let key = Deserializable::from_bytes(key).map_err(|_| REFUSED)?;
        hpke::single_shot_open::<ChaCha20Poly1305, HkdfSha256, X25519>(&mode, &self.secret, &key, purpose, body, &[])
            .map(Zeroizing::new)
            .map_err(|_| REFUSED)
    }
}

//! Symmetric secrets, what is derived from them, and encryption under them.

use std::fmt;

use aes_gcm_siv::aead::Aead;
use aes_gcm_siv::{Aes256GcmSiv, KeyInit, Nonce};
use curve25519_dalek::Scalar;
use hkdf::Hkdf;
use rand_core::{OsRng, RngCore};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::Error;

/// 32 bytes that look random. They are wiped when dropped, and no message shows them.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct Secret(#[serde(with = "serde_bytes")] pub [u8; 32]);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

impl Secret {
    /// Draws one from the system.
    pub fn random() -> Self {
        let mut secret = Self([0; 32]);
        OsRng.fill_bytes(&mut secret.0);
        secret
    }

    /// HKDF-Extract, with `label` as the salt.
    pub fn extract(label: &str, material: &[u8]) -> Self {
        Self(Hkdf::<Sha256>::extract(Some(label.as_bytes()), material).0.into())
    }

    /// HKDF-Expand. No `label` has a zero byte, so each purpose has its own outputs.
    #[expect(clippy::expect_used, reason = "both lengths are fixed")]
    fn expand<const N: usize>(&self, label: &str, detail: &[u8]) -> Zeroizing<[u8; N]> {
        let mut output = Zeroizing::new([0; N]);
        let expander = Hkdf::<Sha256>::from_prk(&self.0).expect("a secret is as long as a hash");
        expander.expand_multi_info(&[label.as_bytes(), &[0], detail], &mut *output).expect("an output is short");
        output
    }

    /// The secret for one purpose and one `detail` of it.
    #[must_use]
    pub fn derive(&self, label: &str, detail: &[u8]) -> Self {
        Self(*self.expand(label, detail))
    }

    /// Like [`Secret::derive`], for a name that need not be wiped.
    pub fn name(&self, label: &str, detail: &[u8]) -> [u8; 16] {
        *self.expand(label, detail)
    }

    /// Like [`Secret::derive`], for a scalar of ristretto255.
    pub fn scalar(&self, label: &str, detail: &[u8]) -> Zeroizing<Scalar> {
        Zeroizing::new(Scalar::from_bytes_mod_order_wide(&self.expand(label, detail)))
    }

    /// The cipher with this key.
    pub fn cipher(&self) -> Cipher {
        Cipher(Aes256GcmSiv::new((&self.0).into()))
    }
}

/// AES-256-GCM-SIV. A number may be used again for other content, which shows only that the two differ.
pub struct Cipher(Aes256GcmSiv);

fn nonce(number: u64) -> Nonce {
    let [_, _, _, _, nonce @ ..] = u128::from(number).to_be_bytes();
    nonce.into()
}

impl Cipher {
    /// How much longer a ciphertext is than its content.
    pub const OVERHEAD: usize = 16;

    /// Encrypts `content` as the message with this `number`.
    #[expect(clippy::expect_used, reason = "only 64 GiB are refused")]
    pub fn seal(&self, number: u64, content: &[u8]) -> Vec<u8> {
        self.0.encrypt(&nonce(number), content).expect("no content is that long")
    }

    /// Decrypts what [`Cipher::seal`] gave.
    pub fn open(&self, number: u64, sealed: &[u8]) -> Result<Vec<u8>, Error> {
        self.0.decrypt(&nonce(number), sealed).map_err(|_| Error::Undecryptable("a ciphertext"))
    }
}

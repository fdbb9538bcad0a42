//! Keys that custodians hold in shares, and what is computed with them: tags, tokens and decryptions.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! A custodian does one thing with a [`Share`]: it multiplies blinded points by it, and proves that it did, as a server
//! of RFC 9497 does. The asker checks each [`Evaluation`] against the key's [`Commitment`] and combines enough of them.
//! The result is the OPRF's output for an input, or the key to a [`Ciphertext`]. A [`Matcher`] uses the same OPRF to
//! find the names that two parties share. This crate does no input or output. `docs/formats/private.md` specifies the
//! bytes.

#![cfg_attr(not(test), deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used))]

mod blinding;
mod ceremony;
mod ciphertext;
mod error;
mod identity;
mod key;
mod matching;
pub mod message;
mod point;
mod secret;
mod share;

pub use blinding::{Blinded, Checked, Evaluation};
pub use ceremony::{Dealing, Opening, Roster};
pub use ciphertext::Ciphertext;
pub use error::Error;
pub use identity::{Identity, PublicKey};
pub use key::{Disclosure, Key};
pub use matching::Matcher;
pub use point::Point;
pub use secret::{Cipher, Secret};
pub use share::{Commitment, Share};

//! The owner's side: keys, building a version, and reading one back.

mod build;
mod content;
mod recover;

pub use content::{Content, Tags};
use hexaproof_custody::message::Purpose;
use hexaproof_custody::{Key, Secret};

/// One generation of a graph's keys. They are wiped when it is dropped.
pub struct Owner {
    pub(crate) tokens: Key,
    prefixes: Key,
    decryptions: Key,
    /// For all else that must look random. It is never shared.
    pub(crate) seed: Secret,
}

impl Owner {
    /// The keys with this `number`, of the graph whose owner has `secret` for it.
    pub fn new(secret: &Secret, number: u32) -> Self {
        let keys = secret.derive("hexaproof/keys/1", &number.to_be_bytes());
        Self {
            tokens: Key::derive(&keys, "hexaproof/index-key/1"),
            prefixes: Key::derive(&keys, "hexaproof/prefix-key/1"),
            decryptions: Key::derive(&keys, "hexaproof/decryption-key/1"),
            seed: keys.derive("hexaproof/seed/1", &[]),
        }
    }

    /// The keys that custodians get shares of, in the order of [`Purpose::OF_A_GRAPH`].
    pub fn keys(&self) -> [&Key; Purpose::OF_A_GRAPH.len()] {
        [&self.tokens, &self.prefixes, &self.decryptions]
    }
}

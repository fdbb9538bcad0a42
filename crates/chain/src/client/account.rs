//! Who sends a transaction.

use alloy_primitives::{Address, Signature};
use alloy_signer::SignerSync;
use zeroize::Zeroizing;

use crate::{Error, Key};

/// An account that a chain has admitted, from [`Chain::account`](crate::Chain::account) or
/// [`Chain::account_of`](crate::Chain::account_of).
#[derive(Clone, Debug)]
pub struct Account(pub(crate) Key);

impl Account {
    /// The Ethereum address of the account's key.
    pub fn address(&self) -> Address {
        self.0.address()
    }

    /// Signs `text` by EIP-191, so that the signature cannot pass for that of a transaction.
    pub fn sign(&self, text: &str) -> Result<[u8; 65], Error> {
        let signature = self.0.signer.sign_message_sync(text.as_bytes());
        signature.map(|signature| signature.as_bytes()).map_err(|error| Error::Key(format!("cannot sign: {error}")))
    }

    /// The private key, to derive others from.
    pub fn secret(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(self.0.signer.to_bytes().0)
    }
}

/// The account for which `signature` is what [`Account::sign`] gives for `text`.
pub fn signer_of(text: &str, signature: &[u8]) -> Option<Address> {
    Signature::from_raw(signature).and_then(|signature| signature.recover_address_from_msg(text)).ok()
}

impl PartialEq for Account {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Account {}

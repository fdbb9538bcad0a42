use std::path::Path;

use hexaproof_chain as chain;

use crate::{Address, Error};

/// A private key, for `Client::with_key`. It is wiped from memory when dropped, and
/// no message shows it.
#[derive(Clone, Debug)]
pub struct Key(pub(crate) chain::Key);

impl Key {
    /// Parses 64 hexadecimal digits, with or without `0x`.
    pub fn from_hex(text: &str) -> Result<Self, Error> {
        chain::Key::from_hex(text).map(Self).map_err(Error::invalid)
    }

    /// The key at `m/44'/60'/0'/0/index` of an English BIP-39 phrase, as wallets derive it.
    pub fn from_mnemonic(phrase: &str, index: u32) -> Result<Self, Error> {
        chain::Key::from_mnemonic(phrase, index).map(Self).map_err(Error::invalid)
    }

    /// Decrypts a keystore as `cast wallet` and geth write it.
    pub fn from_keystore(file: impl AsRef<Path>, password: impl AsRef<[u8]>) -> Result<Self, Error> {
        chain::Key::from_keystore(file.as_ref(), password.as_ref()).map(Self).map_err(Error::invalid)
    }

    /// The key's Ethereum address.
    pub fn address(&self) -> Address {
        self.0.address()
    }
}

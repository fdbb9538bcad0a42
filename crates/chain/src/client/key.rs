//! Private keys, from wherever users keep them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use alloy_primitives::{Address, hex};
use alloy_signer_local::{MnemonicBuilder, PrivateKeySigner};
use serde_json::Value;
use zeroize::Zeroizing;

use crate::Error;

/// The phrase behind the accounts of anvil and Hardhat.
const PUBLIC_PHRASE: &str = "test test test test test test test test test test test junk";
/// How many of that phrase's accounts are recognised from their keys alone. Hardhat prints 20.
const PUBLIC_ACCOUNTS: usize = 100;
const MAX_KEYSTORE_BYTES: u64 = 64 << 10;
/// Bounds on scrypt's `n × r × p` and on PBKDF2's rounds: four and forty times what geth writes.
const MAX_SCRYPT_COST: u64 = 1 << 23;
const MAX_PBKDF2_ROUNDS: u64 = 10 << 20;

/// A secp256k1 private key. It is wiped from memory when dropped, and no message shows it.
#[derive(Clone)]
pub struct Key {
    pub(crate) signer: PrivateKeySigner,
    /// Whether its source makes it a development key, whatever its value.
    pub(crate) for_development: bool,
}

impl Key {
    /// Parses 64 hexadecimal digits, with or without `0x`.
    pub fn from_hex(text: &str) -> Result<Self, Error> {
        let secret = hex::decode_to_array::<_, 32>(text.trim()).ok().map(Zeroizing::new);
        let signer = secret.and_then(|secret| PrivateKeySigner::from_slice(&*secret).ok());
        let invalid = || Error::Key("a private key is 64 hexadecimal digits, and not zero".into());
        Ok(Self { signer: signer.ok_or_else(invalid)?, for_development: false })
    }

    /// The key at `m/44'/60'/0'/0/index` of an English BIP-39 phrase, as wallets derive it.
    pub fn from_mnemonic(phrase: &str, index: u32) -> Result<Self, Error> {
        let phrase = Zeroizing::new(phrase.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_lowercase());
        if index >= 1 << 31 {
            return Err(Error::Key("a mnemonic's index is below 2147483648".into()));
        }
        // The library's error would repeat the words.
        let signer = MnemonicBuilder::try_from_phrase_nth(&**phrase, index).map_err(|_| {
            Error::Key("the mnemonic is not 12 to 24 English BIP-39 words with a right checksum".into())
        })?;
        Ok(Self { signer, for_development: *phrase == PUBLIC_PHRASE })
    }

    /// Decrypts a keystore as `cast wallet` and geth write it.
    pub fn from_keystore(path: &Path, password: &[u8]) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_KEYSTORE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|source| Error::Io { path: path.into(), source })?;
        let refused = |why: &str| Error::Key(format!("cannot open the keystore {}: {why}", path.display()));
        let keystore = serde_json::from_slice(&bytes).ok().filter(|_| bytes.len() as u64 <= MAX_KEYSTORE_BYTES);
        check_keystore(&keystore.unwrap_or_default()).map_err(refused)?;
        let signer = PrivateKeySigner::decrypt_keystore(path, password).map_err(|error| match error.to_string() {
            cause if cause.contains("Mac Mismatch") => refused("the password is wrong"),
            cause => refused(&cause),
        })?;
        Ok(Self { signer, for_development: false })
    }

    /// The key's Ethereum address.
    pub fn address(&self) -> Address {
        self.signer.address()
    }

    /// Whether this key is stored in the clear, is published with a development tool, or is a small number.
    pub(crate) fn is_for_development(&self) -> bool {
        let is_small = Zeroizing::new(self.signer.to_bytes().0).starts_with(&[0; 16]);
        self.for_development || is_small || is_published(self.address())
    }
}

/// Whether a development tool prints the key of `address`.
pub(crate) fn is_published(address: Address) -> bool {
    let accounts = MnemonicBuilder::from_phrase(PUBLIC_PHRASE).into_iter().take(PUBLIC_ACCOUNTS);
    accounts.flatten().any(|account| account.address() == address)
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Key").field(&self.address()).finish()
    }
}

/// The library indexes these fields unchecked, and would take any memory and time that they ask for.
fn check_keystore(keystore: &Value) -> Result<(), &'static str> {
    let crypto = &keystore["crypto"];
    let number = |name: &str| crypto["kdfparams"][name].as_u64();
    let has_iv = crypto["cipherparams"]["iv"].as_str().is_some_and(|iv| iv.len() == 32);
    if keystore["version"] != 3 || crypto["cipher"] != "aes-128-ctr" || !has_iv || number("dklen") != Some(32) {
        return Err("it is not the JSON of a version 3 keystore, such as `cast wallet import` writes");
    }
    let scrypt = ["n", "r", "p"].into_iter().try_fold(1_u64, |cost, name| cost.checked_mul(number(name)?));
    match (number("c"), scrypt) {
        (Some(1..=MAX_PBKDF2_ROUNDS), None) | (None, Some(1..=MAX_SCRYPT_COST)) => Ok(()),
        _ => Err("its key derivation is not valid, or asks for more than 1 GiB or 10 million rounds"),
    }
}

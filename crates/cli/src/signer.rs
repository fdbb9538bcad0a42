//! Whose key signs. No secret is ever a command-line argument, where other users could read it.

use std::env;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use hexaproof::{Client, Key};
use zeroize::Zeroizing;

use crate::settings::Config;

const MAX_SECRET_BYTES: usize = 4096;

#[derive(clap::Args)]
pub struct SignerOptions {
    /// The account that sends transactions: one of the home's, or with --rpc, one of Foundry's keystores
    /// [env: HEXAPROOF_ACCOUNT] [default: default]
    #[arg(long, global = true, value_name = "NAME")]
    account: Option<String>,
    /// Sign with this keystore, in Foundry's format; or set HEXAPROOF_PRIVATE_KEY or HEXAPROOF_MNEMONIC
    /// [env: HEXAPROOF_KEYSTORE]
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "mnemonic_file")]
    keystore: Option<PathBuf>,
    /// The keystore's password [default: HEXAPROOF_PASSWORD, or ask]
    #[arg(long, global = true, value_name = "FILE", hide_short_help = true)]
    password_file: Option<PathBuf>,
    /// Sign with a key of the mnemonic in this file
    #[arg(long, global = true, value_name = "FILE", hide_short_help = true)]
    mnemonic_file: Option<PathBuf>,
    /// Which of the mnemonic's keys
    #[arg(
        long,
        global = true,
        env = "HEXAPROOF_MNEMONIC_INDEX",
        value_name = "N",
        default_value = "0",
        hide_short_help = true
    )]
    mnemonic_index: u32,
}

enum Signer {
    Account(String),
    Keystore(PathBuf),
    Mnemonic(Zeroizing<String>),
    Raw(Zeroizing<String>),
}

fn variable(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Err(env::VarError::NotUnicode(_)) => bail!("{name} is not UTF-8"),
        value => Ok(value.ok().filter(|value| !value.is_empty())),
    }
}

/// The text of a small file, without the marks that an editor adds at its ends.
fn read_secret(file: &Path) -> Result<Zeroizing<String>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(2 * MAX_SECRET_BYTES));
    File::open(file)
        .and_then(|file| file.take(MAX_SECRET_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", file.display()))?;
    let text = str::from_utf8(&bytes).ok().filter(|text| text.len() <= MAX_SECRET_BYTES && !text.contains('\0'));
    let text = text.with_context(|| format!("{} is not up to 4 KiB of text in UTF-8", file.display()))?;
    Ok(Zeroizing::new(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned()))
}

impl SignerOptions {
    /// Flags come first, then variables, then the file. At each step a key comes before an account's name.
    fn choose(&self, home: &Path, config: &Config) -> Result<Option<Signer>> {
        let mnemonic = self.mnemonic_file.as_deref().map(read_secret).transpose()?.map(Signer::Mnemonic);
        let flag =
            self.keystore.clone().map(Signer::Keystore).or(mnemonic).or(self.account.clone().map(Signer::Account));
        if flag.is_some() {
            return Ok(flag);
        }
        let keys = [
            variable("HEXAPROOF_PRIVATE_KEY")?.map(|key| Signer::Raw(key.into())),
            variable("HEXAPROOF_MNEMONIC")?.map(|phrase| Signer::Mnemonic(phrase.into())),
            variable("HEXAPROOF_KEYSTORE")?.map(|file| Signer::Keystore(file.into())),
        ];
        if keys.iter().flatten().count() > 1 {
            bail!("set only one of HEXAPROOF_PRIVATE_KEY, HEXAPROOF_MNEMONIC and HEXAPROOF_KEYSTORE");
        }
        Ok((keys.into_iter().flatten().next())
            .or(variable("HEXAPROOF_ACCOUNT")?.map(Signer::Account))
            .or(config.keystore.as_ref().map(|file| Signer::Keystore(home.join(file))))
            .or(config.account.clone().map(Signer::Account)))
    }

    fn password(&self, keystore: &Path, home: &Path, config: &Config) -> Result<Zeroizing<String>> {
        // An empty password is a password.
        match (&self.password_file, env::var("HEXAPROOF_PASSWORD"), &config.password_file) {
            (Some(file), ..) => read_secret(file),
            (_, Ok(password), _) => Ok(password.into()),
            (.., Some(file)) => read_secret(&home.join(file)),
            _ if io::stderr().is_terminal() => {
                Ok(rpassword::prompt_password(format!("Password for {}: ", keystore.display()))?.into())
            }
            _ => bail!("{} needs a password: give --password-file, or set HEXAPROOF_PASSWORD", keystore.display()),
        }
    }

    pub fn apply(&self, client: Client, home: &Path, config: &Config, has_rpc: bool) -> Result<Client> {
        let unlock = |file: &Path| {
            file.metadata().with_context(|| format!("cannot read {}", file.display()))?;
            anyhow::Ok(Key::from_keystore(file, &*self.password(file, home, config)?)?)
        };
        let key = match self.choose(home, config)? {
            None => return Ok(client),
            Some(Signer::Account(name)) => match foundry_keystore(&name).filter(|_| has_rpc) {
                Some(file) => unlock(&file)?,
                None => return Ok(client.with_account(name)),
            },
            Some(Signer::Keystore(file)) => unlock(&file)?,
            Some(Signer::Mnemonic(phrase)) => Key::from_mnemonic(&phrase, self.mnemonic_index)?,
            Some(Signer::Raw(digits)) => Key::from_hex(&digits).context("cannot use HEXAPROOF_PRIVATE_KEY")?,
        };
        Ok(client.with_key(key))
    }
}

/// Returns the path of the keystore that `cast wallet import NAME` made, if it exists.
fn foundry_keystore(name: &str) -> Option<PathBuf> {
    let file =
        dirs::home_dir()?.join(".foundry/keystores").join(Path::new(name).file_name().filter(|file| *file == name)?);
    file.is_file().then_some(file)
}

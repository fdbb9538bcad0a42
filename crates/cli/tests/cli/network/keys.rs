//! Where keys come from, and where development keys are refused.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use super::daemons::{ANVIL_ACCOUNT, ANVIL_KEY, Anvil};
use super::tool;
use crate::home::{DRUGS, Home, Outcome};

const PHRASE: &str = "test test test test test test test test test test test junk";
pub const OWN_KEY: &str = "4c0883a69102937d6231471b5dbb6204fe5129617082792ae468d01a3f362318";
pub const OWN_ACCOUNT: &str = "0x2c7536E3605D9C16a7a3D7b1898e529396a65c23";

fn with(home: &Home, variables: &[(&str, &str)], arguments: &[&str]) -> Outcome {
    let variables = variables.iter().map(|(name, value)| (format!("HEXAPROOF_{name}"), value));
    Outcome::of(home.command(arguments).envs(variables), DRUGS.as_bytes())
}

/// A home whose user has [`OWN_KEY`] in Foundry's keystore `mine`, with the password `pass word `.
fn with_keystore() -> Option<(Home, &'static str)> {
    let (home, mut cast) = (Home::new(), Command::new(tool("cast")?));
    cast.args([
        "wallet",
        "import",
        "mine",
        "--private-key",
        OWN_KEY,
        "--unsafe-password",
        "pass word ",
        "--keystore-dir",
    ]);
    Outcome::of(cast.arg(home.path("user/.foundry/keystores")), &[]).ok();
    Some((home, "user/.foundry/keystores/mine"))
}

#[test]
fn a_key_comes_from_a_flag_a_variable_or_the_file() {
    let Some((home, keystore)) = with_keystore() else { return };
    home.write("password", "\u{feff}pass word \r\n");
    home.write("phrase", PHRASE.to_uppercase().replace(' ', "\r\n"));
    let password = ("PASSWORD", "pass word ");
    for (variables, flags, expected) in [
        (&[("PRIVATE_KEY", ANVIL_KEY)][..], &[][..], ANVIL_ACCOUNT),
        (&[("PRIVATE_KEY", OWN_KEY), ("ACCOUNT", "bob")], &[], OWN_ACCOUNT),
        (&[("MNEMONIC", PHRASE)], &[], ANVIL_ACCOUNT),
        (&[], &["--mnemonic-file", "phrase", "--mnemonic-index", "1"], "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"),
        (&[("PRIVATE_KEY", ANVIL_KEY)], &["--keystore", keystore, "--password-file", "password"], OWN_ACCOUNT),
        (&[("KEYSTORE", keystore), password], &[], OWN_ACCOUNT),
    ] {
        assert_eq!(with(&home, variables, &[&["account"], flags].concat()).ok().trim(), expected);
    }
    assert_eq!(
        with(&home, &[("PRIVATE_KEY", OWN_KEY)], &["account", "--account", "bob"]).ok(),
        home.run(&["account", "--account", "bob"]).ok()
    );

    home.configure(&[("keystore", &format!("../{keystore}"))]);
    with(&home, &[password], &["publish", "drugs", "-"]).ok();
    assert_eq!(home.run(&["info", "drugs", "--json"]).json()["owner"], OWN_ACCOUNT, "reading needs no password");
    home.run(&["account"]).fails(1, "needs a password");
}

#[test]
fn a_bad_key_is_explained_and_never_shown() {
    let Some((home, keystore)) = with_keystore() else { return };
    let mistyped = PHRASE.replace("junk", "junkk");
    for (variables, reason) in [
        (&[("PRIVATE_KEY", &OWN_KEY[1..])][..], "64 hexadecimal digits"),
        (&[("MNEMONIC", &mistyped)], "BIP-39"),
        (&[("MNEMONIC", PHRASE), ("MNEMONIC_INDEX", "2147483648")], "index is below"),
        (&[("MNEMONIC", PHRASE), ("PRIVATE_KEY", OWN_KEY)], "only one of"),
        (&[("KEYSTORE", keystore), ("PASSWORD", "junk")], "the password is wrong"),
        (&[("KEYSTORE", "nowhere")], "cannot read nowhere"),
    ] {
        let outcome = with(&home, variables, &["account"]);
        assert!(!outcome.stderr.contains("junk") && !outcome.stderr.contains(&OWN_KEY[5..15]), "{outcome:?}");
        outcome.fails(1, reason);
    }

    let good: Value = serde_json::from_slice(&fs::read(home.path(keystore)).unwrap()).unwrap();
    home.write("long", format!("{good}{}", " ".repeat(70_000)));
    with(&home, &[("KEYSTORE", "long"), ("PASSWORD", "pass word ")], &["account"]).fails(1, "version 3");
    with(&home, &[], &["account", "--mnemonic-file", "long"]).fails(1, "4 KiB");
    for (pointer, value, reason) in [
        ("", json!("text"), "version 3"),
        ("/version", json!(1), "version 3"),
        ("/crypto/cipher", json!("aes-128-cbc"), "version 3"),
        ("/crypto/cipherparams/iv", json!("00"), "version 3"),
        ("/crypto/kdfparams/dklen", json!(16), "version 3"),
        ("/crypto/kdfparams/n", json!(1_u64 << 31), "1 GiB"),
        ("/crypto/kdfparams/r", json!(0), "not valid"),
        ("/crypto/kdfparams", json!({ "c": u32::MAX, "dklen": 32, "prf": "hmac-sha256", "salt": "00" }), "rounds"),
        ("/crypto/ciphertext", json!("00"), "password is wrong"),
    ] {
        let mut spoiled = good.clone();
        *spoiled.pointer_mut(pointer).unwrap() = value;
        home.write("spoiled", spoiled.to_string());
        with(&home, &[("KEYSTORE", "spoiled"), ("PASSWORD", "pass word ")], &["account"]).fails(1, reason);
    }
}

#[test]
fn development_keys_sign_nothing_on_a_chain_that_is_not_local() {
    let Some(((home, _), anvil)) = with_keystore().zip(Anvil::start(&["--chain-id", "1"])) else { return };
    home.configure(&[("rpc", &anvil.url)]);
    let (one, hardhat_19) = (format!("{:064x}", 1), "df57089febbacf7ba0bc227dafbffa9fc08a93fdc68e1e42411a14efcf23656e");
    for variables in [
        &[][..],
        &[("PRIVATE_KEY", ANVIL_KEY)],
        &[("PRIVATE_KEY", hardhat_19)],
        &[("PRIVATE_KEY", &one)],
        &[("MNEMONIC", PHRASE), ("MNEMONIC_INDEX", "5000")],
    ] {
        with(&home, variables, &["deploy"]).fails(1, "this chain is not local");
    }
    let own = [("ACCOUNT", "mine"), ("PASSWORD", "pass word "), ("TX_TIMEOUT", "0.1")];
    with(&home, &own, &["deploy"]).fails(1, &format!("the account {OWN_ACCOUNT} has 0 ether"));
    assert_eq!(anvil.call("eth_blockNumber", json!([])), "0x0");
    assert!(!home.path("home/chain/accounts").exists());

    anvil.call("anvil_setBalance", json!([OWN_ACCOUNT, "0xde0b6b3a7640000"]));
    with(&home, &own, &["deploy"]).fails(1, "it has 1 of 3 confirmations");
    with(&home, &own[..2], &["deploy", "--confirmations", "1"]).notes("Waiting for the transaction 0x").ok();
    with(&home, &own, &["deploy", "--upgrader", ANVIL_ACCOUNT]).fails(1, "everyone has the key of");
    with(&home, &own[..2], &["publish", "drugs", "-", "--confirmations", "1"]).ok();
    with(&home, &own, &["transfer", "drugs", ANVIL_ACCOUNT]).fails(1, "everyone has the key of");
    with(&home, &own[1..], &["deploy", "--account", "../keystores/mine"]).fails(1, "this chain is not local");
}

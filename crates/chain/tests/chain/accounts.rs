//! Named accounts and their keys.

use std::fs;

use alloy_primitives::{U256, address};
use hexaproof_chain::{Chain, Error, Ledger};

use crate::fixture::Fixture;

#[test]
fn a_name_keeps_its_address_and_is_funded_once() {
    let f = Fixture::new();
    let block = f.chain.snapshot().unwrap().block();

    assert_eq!(Chain::embedded(f.directory.path()).unwrap().account("alice").unwrap(), f.alice);
    assert_ne!(f.alice, f.bob);
    assert_ne!(f.alice, Fixture::new().alice);
    assert_eq!(f.chain.snapshot().unwrap().block(), block);

    let balance =
        f.database().query_row("SELECT balance FROM account WHERE address = ?1", [f.bob.address().as_slice()], |row| {
            row.get(0)
        });
    assert_eq!(U256::from_be_bytes::<32>(balance.unwrap()), U256::from(10_u128.pow(22)));
}

#[test]
fn the_address_is_that_of_the_key() {
    let f = Fixture::new();
    fs::write(f.directory.path().join("accounts/one.key"), format!("{:064x}\r\n", 1)).unwrap();

    // The address of the curve's generator.
    assert_eq!(f.chain.account("one").unwrap().address(), address!("7E5F4552091A69125d5DfCb7b8C2659029395Bdf"));
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_keys() {
    use std::os::unix::fs::PermissionsExt;

    let f = Fixture::new();
    let mode = |path| fs::metadata(f.directory.path().join(path)).unwrap().permissions().mode() & 0o777;

    assert_eq!((mode("accounts"), mode("accounts/alice.key")), (0o700, 0o600));
}

#[test]
fn a_damaged_key_is_reported_and_left_alone() {
    let f = Fixture::new();
    let path = f.directory.path().join("accounts/alice.key");

    for content in [String::new(), "0x1234".into(), "z".repeat(64), "0".repeat(64), "f".repeat(64)] {
        fs::write(&path, &content).unwrap();
        assert!(matches!(f.chain.account("alice"), Err(Error::DamagedKey(found)) if found == path), "{content}");
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
}

#[test]
fn a_name_is_never_a_path() {
    let f = Fixture::new();

    for name in ["", ".", "..", "../alice", "a/b", "a\\b", ".hidden", "a\0", "é", &"a".repeat(65)] {
        assert!(matches!(f.chain.account(name), Err(Error::AccountName(_))), "{name:?}");
    }
    assert_ne!(f.chain.account("Node-2.west_1").unwrap(), f.alice);
}

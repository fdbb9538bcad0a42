//! Each stored format with a later version in it.

use std::collections::BTreeMap;
use std::fs;

use hexaproof_blocks::CarWriter;
use hexaproof_merkle::Block;
use hexaproof_sparql::{Limits, Proof};
use xxhash_rust::xxh3::xxh3_64;

use super::{releases, unpacked};
use crate::home::Home;

const UPGRADE: &str = "upgrade Hexaproof";

fn first_release() -> Home {
    unpacked(&releases().join("0.1.0"))
}

fn with_version(home: &Home, file: &str, at: usize) -> Vec<u8> {
    let mut bytes = home.read(file);
    bytes[at] = 2;
    bytes
}

#[test]
fn a_later_proof_of_any_kind_asks_for_an_upgrade() {
    let home = first_release();
    let checked = |head: &[u8]| [head, &xxh3_64(head).to_be_bytes()].concat();
    let mut succinct = Proof::from_bytes(&home.read("proofs/succinct.proof"), &Limits::default()).unwrap();
    let set_proof = succinct.sets.len() - 417;
    succinct.sets[set_proof] = 2;
    for proof in [
        checked(b"HXPF\x02anything"),
        checked(b"HXSP\x02\x03any"),
        with_version(&home, "proofs/timeline.proof", 4),
        succinct.to_bytes(),
    ] {
        home.verify(&proof, &[]).fails(3, UPGRADE);
    }
    home.feed(&["space", "verify-range", "-"], with_version(&home, "proofs/cold.range", 4)).fails(3, UPGRADE);
    home.write("later.fraud", with_version(&home, "proofs/bad.fraud", 0));
    home.by("default", "--home=market curate market prove bad --proof later.fraud", &[]).fails(1, UPGRADE);
}

#[test]
fn a_later_archive_or_ceremony_asks_for_an_upgrade() {
    let home = first_release();
    let (manifest, mut car) = (Block::cbor(&BTreeMap::from([("hexastore", 2)])).unwrap(), Vec::new());
    let mut writer = CarWriter::new(vec![*manifest.cid()], &mut car).unwrap();
    writer.write(&manifest).and_then(|()| writer.finish()).unwrap();
    home.feed(&["import", "later", "-"], car).fails(1, UPGRADE);

    home.write("later.hxpt", with_version(&home, "ceremony.hxpt", 4));
    home.setup("verify later.hxpt").fails(1, UPGRADE);
}

#[test]
fn a_later_file_in_a_home_asks_for_an_upgrade_and_is_left_alone() {
    let home = first_release();
    let refused = |file: &str, later: &[u8], command: &[&str]| {
        let before = home.read(file);
        home.write(file, later);
        home.run(command).fails(1, UPGRADE);
        assert!(home.read(file) == later, "{file} was changed");
        home.write(file, before);
    };
    let note = fs::read_dir(home.path("home/index")).unwrap().next().unwrap().unwrap().path();
    refused(note.to_str().unwrap(), br#"{"index": 2}"#, &["index", "build"]);

    let custodian = ["custodian", "--dir=c1", "--listen=127.0.0.1:0"];
    refused("c1/key", b"hexaproof custodian key 2\n", &custodian);
    for (file, command) in [
        ("c1/ledger.sqlite", &custodian[..]),
        ("home/blocks.sqlite", &["list"]),
        ("home/chain/chain.sqlite", &["list"]),
    ] {
        let set = |version: u8| {
            rusqlite::Connection::open(home.path(file)).unwrap().pragma_update(None, "user_version", version).unwrap();
        };
        set(2);
        home.run(command).fails(1, UPGRADE);
        set(1);
    }
}

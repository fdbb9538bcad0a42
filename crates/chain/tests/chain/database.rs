//! The embedded chain's file.

use std::fs;

use hexaproof_chain::{Chain, Error};
use hexaproof_database as database;
use rusqlite::Connection;

use crate::fixture::{Fixture, name, release};

#[test]
fn a_new_chain_is_empty_and_has_a_registry_of_its_own() {
    let directory = tempfile::tempdir().unwrap();
    let open = |path| Chain::embedded(directory.path().join(path)).unwrap();

    assert_eq!(open("not/there yet?").snapshot().unwrap().graphs().unwrap(), []);
    assert_ne!(open("one").registry().unwrap(), open("two").registry().unwrap());
}

#[test]
fn the_state_outlives_the_chain_value() {
    let f = Fixture::new();
    let (graph, registry) = (f.graph(), f.chain.registry().unwrap());
    drop(f.chain);

    let chain = Chain::embedded(f.directory.path()).unwrap();

    assert_eq!(chain.registry().unwrap(), registry);
    assert_eq!(chain.snapshot().unwrap().graphs().unwrap(), [graph]);
}

#[test]
fn opening_and_reading_do_not_wait_for_a_writer() {
    let f = Fixture::new();
    let writer = f.database();
    writer.execute_batch("BEGIN IMMEDIATE; DELETE FROM storage").unwrap();

    let chain = Chain::embedded(f.directory.path()).unwrap();

    assert_eq!(chain.account("alice").unwrap(), f.alice);
    assert!(chain.snapshot().unwrap().graph(&name("drugs")).unwrap().is_some());
}

#[test]
fn a_write_that_fails_half_way_leaves_nothing() {
    let f = Fixture::new();
    let before = f.graph();
    let fail = "CREATE TRIGGER fail BEFORE UPDATE ON head BEGIN SELECT RAISE(ABORT, 'the disk is full'); END";
    f.database().execute_batch(fail).unwrap();

    assert!(matches!(
        f.chain.publish(&f.alice, f.drugs, 1, &release(2)),
        Err(Error::Database(database::Error::Failed { .. }))
    ));
    assert_eq!(f.graph(), before);

    f.database().execute_batch("DROP TRIGGER fail").unwrap();
    assert_eq!(f.chain.publish(&f.alice, f.drugs, 1, &release(2)).unwrap().version.number, 2);
}

#[test]
fn a_newer_format_asks_for_an_upgrade() {
    let f = Fixture::new();
    f.database().pragma_update(None, "user_version", 2).unwrap();

    let error = Chain::embedded(f.directory.path()).unwrap_err();

    assert!(matches!(error, Error::Database(database::Error::NewerFormat { found: 2, supported: 1, .. })));
    assert!(error.to_string().contains("chain.sqlite was written by a newer Hexaproof"), "{error}");
}

#[test]
fn other_files_are_refused_and_left_alone() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("chain.sqlite");
    let open = || {
        let before = fs::read(&path).unwrap();
        let error = Chain::embedded(directory.path()).unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), before);
        error
    };

    Connection::open(&path).unwrap().execute_batch("CREATE TABLE notes (text)").unwrap();
    assert!(matches!(open(), Error::Database(database::Error::Foreign(_))));

    fs::write(&path, "not a database ".repeat(100)).unwrap();
    assert!(matches!(open(), Error::Database(database::Error::Damaged { .. })));

    assert!(matches!(Chain::embedded(&path), Err(Error::Io { .. })));
}

#[test]
fn damage_is_an_error_and_never_an_absent_graph() {
    for damage in ["DELETE FROM code", "DELETE FROM account", "DELETE FROM head", "UPDATE storage SET value = x'01'"] {
        let f = Fixture::new();
        f.database().execute_batch(damage).unwrap();

        let result = f.chain.snapshot().and_then(|snapshot| snapshot.graph(&name("drugs")));

        assert!(matches!(result, Err(Error::Database(database::Error::Damaged { .. }))), "{damage}: {result:?}");
    }
}

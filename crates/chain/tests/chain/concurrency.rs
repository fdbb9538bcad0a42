//! Threads and processes that share one chain.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Barrier;
use std::{env, io, thread};

use hexaproof_chain::{Chain, Error, Ledger};

use crate::fixture::{Fixture, name, release};

const WRITERS: u64 = 8;
const VERSIONS_EACH: u64 = 5;

/// Adds this writer's versions to `shared`, which it creates if nobody has, and tries again when it loses a race.
fn write(chain: &Chain, writer: u64) {
    let account = chain.account("default").unwrap();
    for seed in writer * VERSIONS_EACH..(writer + 1) * VERSIONS_EACH {
        loop {
            let result = match chain.snapshot().unwrap().graph(&name("shared")).unwrap() {
                Some(graph) => chain.publish(&account, graph.address, graph.latest.number, &release(seed)),
                None => chain.create(&account, &name("shared"), &release(seed)),
            };
            match result {
                Ok(_) => break,
                Err(Error::Conflict { .. } | Error::NameTaken { .. }) => {}
                Err(error) => panic!("{error:?}"),
            }
        }
    }
}

fn assert_no_version_was_lost(chain: &Chain) {
    let snapshot = chain.snapshot().unwrap();
    let history = snapshot.history(&snapshot.graph(&name("shared")).unwrap().unwrap()).unwrap();

    assert!(history.iter().map(|version| version.number).eq(1..=WRITERS * VERSIONS_EACH));
    assert!(history.is_sorted_by_key(|version| version.time));
    assert_eq!(
        history.iter().map(|version| version.root).collect::<BTreeSet<_>>(),
        (0..WRITERS * VERSIONS_EACH).map(|seed| release(seed).root).collect()
    );
}

#[test]
fn threads_that_share_a_chain_and_a_snapshot_lose_nothing() {
    let f = Fixture::new();
    let (chain, snapshot) = (&f.chain, &f.chain.snapshot().unwrap());

    thread::scope(|scope| {
        for writer in 0..WRITERS {
            scope.spawn(move || {
                write(chain, writer);
                assert_eq!(snapshot.update_count().unwrap(), 1);
            });
        }
    });

    assert_no_version_was_lost(chain);
}

#[test]
fn a_race_on_first_use_makes_one_registry_and_one_account() {
    for _ in 0..10 {
        let directory = tempfile::tempdir().unwrap();
        let start = Barrier::new(8);
        let open = || {
            start.wait();
            let chain = Chain::embedded(directory.path().join("chain")).unwrap();
            (chain.registry().unwrap(), chain.account("default").unwrap().address())
        };

        let found = thread::scope(|scope| [(); 8].map(|()| scope.spawn(open)).map(|thread| thread.join().unwrap()));

        assert_eq!(found, [found[0]; 8]);
    }
}

/// Starts copies of this test as the writers.
#[test]
fn processes_that_start_on_an_empty_directory_lose_nothing() {
    const WRITER: &str = "HEXAPROOF_TEST_WRITER";
    if let Ok(writer) = env::var(WRITER) {
        let directory = io::read_to_string(io::stdin()).unwrap();
        return write(&Chain::embedded(Path::new(&directory)).unwrap(), writer.parse().unwrap());
    }

    let directory = tempfile::tempdir().unwrap();
    let mut writers: Vec<_> = (0..WRITERS)
        .map(|writer| {
            Command::new(env::current_exe().unwrap())
                .args(["--exact", "concurrency::processes_that_start_on_an_empty_directory_lose_nothing"])
                .env(WRITER, writer.to_string())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap()
        })
        .collect();
    // Each waits for its input, so they set off together.
    for mut input in writers.iter_mut().filter_map(|writer| writer.stdin.take()) {
        io::Write::write_all(&mut input, directory.path().to_str().unwrap().as_bytes()).unwrap();
    }
    for writer in writers {
        let output = writer.wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }

    assert_no_version_was_lost(&Chain::embedded(directory.path()).unwrap());
}

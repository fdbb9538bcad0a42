//! What a snapshot shows.

use hexaproof_chain::{Address, Description, Ledger, Release};

use crate::fixture::{Fixture, name, now, release};

#[test]
fn what_does_not_exist_is_none() {
    let f = Fixture::new();
    let (snapshot, graph) = (f.chain.snapshot().unwrap(), f.graph());

    assert_eq!(snapshot.graph(&name("genes")).unwrap(), None);
    assert_eq!(snapshot.graph_by_address(f.drugs).unwrap().as_ref(), Some(&graph));
    for address in [Address::ZERO, f.alice.address(), f.chain.registry().unwrap()] {
        assert_eq!(snapshot.graph_by_address(address).unwrap(), None);
    }
    assert_eq!(snapshot.version(graph.address, 1).unwrap().as_ref(), Some(&graph.latest));
    for number in [0, 2, u64::MAX] {
        assert_eq!(snapshot.version(graph.address, number).unwrap(), None);
    }
    assert_eq!(snapshot.updates(u64::MAX, u64::MAX).unwrap(), []);
}

#[test]
fn a_snapshot_stays_at_its_block_while_its_thread_writes() {
    let f = Fixture::new();
    let before = f.graph();
    let snapshot = f.chain.snapshot().unwrap();

    f.chain.publish(&f.alice, f.drugs, 1, &release(2)).unwrap();
    f.chain.create(&f.chain.account("carol").unwrap(), &name("genes"), &release(1)).unwrap();

    assert_eq!(snapshot.history(&f.graph()).unwrap(), std::slice::from_ref(&before.latest));
    assert_eq!(snapshot.graphs().unwrap(), [before]);
    assert_eq!(snapshot.update_count().unwrap(), 1);
    assert_eq!(f.chain.snapshot().unwrap().update_count().unwrap(), 3);
}

#[test]
fn the_version_at_a_time_is_the_last_one_by_then() {
    let f = Fixture::new();
    let (first, later) = (f.graph().latest.time, now() + 1000);
    for (replaces, time) in [(1, later), (2, later), (3, later + 10)] {
        f.set_block_time(time);
        f.chain.publish(&f.alice, f.drugs, replaces, &release(replaces + 1)).unwrap();
    }

    let (snapshot, graph) = (f.chain.snapshot().unwrap(), f.graph());
    let numbers = [0, first - 1, first, later - 1, later, later + 9, later + 10, u64::MAX]
        .map(|time| snapshot.version_at(graph.address, time).unwrap().map(|version| version.number));
    assert_eq!(numbers, [None, None, Some(1), Some(1), Some(3), Some(3), Some(4), Some(4)]);
}

/// Every field has its largest size, so this also shows that a full page stays within the gas limit.
#[test]
fn lists_run_over_several_pages() {
    let f = Fixture::new();
    let description = Description { license: Some("x".repeat(256)), metadata: Some(vec![1; 128]) };
    let largest = |seed| Release { cid: vec![1; 128], description: description.clone(), ..release(seed) };
    let mut names = vec![name("drugs")];
    let mut history = vec![f.graph().latest];
    let mut log = vec![(1, name("drugs"), f.drugs, f.graph().latest)];
    for i in 1..400 {
        let next = name(&format!("g{i:063}"));
        let created = f.chain.create(&f.bob, &next, &largest(i)).unwrap();
        let published = f.chain.publish(&f.alice, f.drugs, i, &largest(i)).unwrap();
        log.push((2 * i, next.clone(), created.graph, created.version));
        log.push((2 * i + 1, name("drugs"), f.drugs, published.version.clone()));
        names.push(next);
        history.push(published.version);
    }

    let snapshot = f.chain.snapshot().unwrap();
    let updates = |position| -> Vec<_> {
        snapshot
            .updates(position, u64::MAX)
            .unwrap()
            .into_iter()
            .map(|u| (u.position, u.name, u.graph, u.version))
            .collect()
    };
    assert_eq!(snapshot.graphs().unwrap().into_iter().map(|graph| graph.name).collect::<Vec<_>>(), names);
    assert_eq!(snapshot.history(&f.graph()).unwrap(), history);
    assert_eq!(updates(0), log);
    assert_eq!(updates(450), log[450..]);
}

/// Solidity's strings are any bytes, and another client may write them.
#[test]
fn a_licence_that_is_not_utf8_does_not_spoil_the_list() {
    let f = Fixture::new();
    f.chain.describe(&f.alice, f.drugs, &Description { license: Some("MIT".into()), metadata: None }).unwrap();
    let short_string = |bytes: &[u8; 3]| [&bytes[..], &[0; 28], &[6]].concat();
    for table in ["storage", "mirror"] {
        let replace = format!("UPDATE {table} SET value = ?1 WHERE value = ?2");
        assert_eq!(f.database().execute(&replace, [short_string(b"M\xffT"), short_string(b"MIT")]), Ok(1));
    }

    assert_eq!(f.chain.snapshot().unwrap().graphs().unwrap()[0].license.as_deref(), Some("M\u{fffd}T"));
}

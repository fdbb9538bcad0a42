//! Creating graphs, adding versions and describing them.

use hexaproof_chain::{Description, Error, Ledger, Release};

use crate::fixture::{Fixture, name, now, release};

fn license(text: &str) -> Description {
    Description { license: Some(text.into()), metadata: None }
}

#[test]
fn creating_publishes_version_one_in_one_block() {
    let f = Fixture::new();
    let before = f.chain.snapshot().unwrap().block();
    let description = Description { license: Some("CC0-1.0".into()), metadata: Some(vec![7; 36]) };

    let published = f.chain.create(&f.bob, &name("genes"), &Release { description, ..release(5) }).unwrap();

    let snapshot = f.chain.snapshot().unwrap();
    let graph = snapshot.graph(&name("genes")).unwrap().unwrap();
    assert_eq!((snapshot.block(), snapshot.block().number), (published.receipt.block, before.number + 1));
    assert_eq!((graph.id, graph.address, graph.owner), (2, published.graph, f.bob.address()));
    assert_eq!((graph.license.as_deref(), graph.metadata), (Some("CC0-1.0"), Some(vec![7; 36])));
    assert_eq!(graph.latest, published.version);
    assert_eq!((graph.latest.number, graph.latest.root, graph.latest.cid), (1, release(5).root, release(5).cid));
}

#[test]
fn a_name_is_taken_once() {
    let f = Fixture::new();

    let error = f.chain.create(&f.bob, &name("drugs"), &release(2)).unwrap_err();

    assert!(matches!(error, Error::NameTaken { graph, .. } if graph == f.drugs), "{error}");
}

#[test]
fn a_lost_race_is_a_conflict_and_changes_nothing() {
    let f = Fixture::new();
    let published = f.chain.publish(&f.alice, f.drugs, 1, &release(2)).unwrap();
    let before = f.graph();
    assert_eq!((&before.latest, published.version.number), (&published.version, 2));

    let error = f.chain.publish(&f.alice, f.drugs, 1, &Release { description: license("MIT"), ..release(3) });

    let error = error.unwrap_err();
    assert!(matches!(error, Error::Conflict { replaces: 1, latest: 2, .. }));
    assert_eq!(error.to_string(), "`drugs` is now at version 2, and this update was made for version 1");
    assert_eq!(f.graph(), before);
    assert_eq!(f.chain.snapshot().unwrap().block(), published.receipt.block);
}

#[test]
fn a_description_changes_only_what_it_names() {
    let f = Fixture::new();
    let state = || {
        let graph = f.graph();
        (graph.latest.number, graph.license, graph.metadata)
    };
    assert_eq!(state(), (1, None, None));

    f.chain.describe(&f.alice, f.drugs, &Description { license: None, metadata: Some(vec![7; 36]) }).unwrap();
    f.chain.publish(&f.alice, f.drugs, 1, &Release { description: license("MIT"), ..release(2) }).unwrap();
    f.chain.publish(&f.alice, f.drugs, 2, &release(3)).unwrap();
    f.chain.describe(&f.alice, f.drugs, &Description::default()).unwrap();
    assert_eq!(state(), (3, Some("MIT".into()), Some(vec![7; 36])));

    f.chain.describe(&f.alice, f.drugs, &Description { metadata: Some(Vec::new()), ..license("") }).unwrap();
    assert_eq!(state(), (3, None, None));
}

#[test]
fn sizes_out_of_bounds_are_refused_in_words() {
    let f = Fixture::new();
    let before = f.graph();
    let long_metadata = Description { license: None, metadata: Some(vec![1; 200]) };

    for (bad, reason) in [
        (Release { cid: Vec::new(), ..release(2) }, "a version needs a CID"),
        (Release { cid: vec![1; 129], ..release(2) }, "a CID has 129 bytes, and the limit is 128"),
        (Release { description: long_metadata, ..release(2) }, "a CID has 200 bytes, and the limit is 128"),
        (
            Release { description: license(&"x".repeat(257)), ..release(2) },
            "the licence has 257 bytes, and the limit is 256",
        ),
    ] {
        let expected = format!("the contract refused: {reason}");
        assert_eq!(f.chain.publish(&f.alice, f.drugs, 1, &bad).unwrap_err().to_string(), expected);
        assert_eq!(f.chain.create(&f.alice, &name("genes"), &bad).unwrap_err().to_string(), expected);
    }
    let beyond_the_gas_limit = f.chain.describe(&f.alice, f.drugs, &license(&"x".repeat(2_000_000)));
    assert!(matches!(beyond_the_gas_limit, Err(Error::Execution(_))));
    assert_eq!(f.chain.snapshot().unwrap().graphs().unwrap(), [before]);
}

#[test]
fn only_the_registrys_graphs_are_called() {
    let f = Fixture::new();

    for address in [f.bob.address(), f.chain.registry().unwrap(), Fixture::new().drugs] {
        assert!(matches!(f.chain.publish(&f.alice, address, 1, &release(2)), Err(Error::NotAGraph(_))));
        assert!(matches!(f.chain.describe(&f.alice, address, &license("MIT")), Err(Error::NotAGraph(_))));
        assert!(matches!(f.chain.transfer(&f.alice, address, f.bob.address()), Err(Error::NotAGraph(_))));
        assert!(matches!(f.chain.accept(&f.alice, address), Err(Error::NotAGraph(_))));
    }
}

#[test]
fn block_time_follows_the_clock_and_never_goes_back() {
    let f = Fixture::new();
    let publish = |replaces| f.chain.publish(&f.alice, f.drugs, replaces, &release(replaces)).unwrap().version.time;

    for replaces in 1..20 {
        let (before, time) = (now(), publish(replaces));
        assert!((before..=now()).contains(&time));
    }

    let future = now() + 3600;
    f.set_block_time(future);
    assert_eq!(publish(20), future);
}

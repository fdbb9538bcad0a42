//! How long a command waits for the chain before it can begin.

use std::path::Path;
use std::time::{Duration, Instant};

use hexaproof_chain::Chain;

use crate::fixture::{name, release};

/// The median time to open the chain, resolve one name and close it again.
fn startup(directory: &Path) -> Duration {
    let mut times = [(); 201].map(|()| {
        let started = Instant::now();
        assert!(Chain::embedded(directory).unwrap().snapshot().unwrap().graph(&name("g0")).unwrap().is_some());
        started.elapsed()
    });
    times.sort();
    times[times.len() / 2]
}

#[test]
#[ignore = "a measurement that sends 20,000 transactions"]
fn startup_does_not_grow_with_history() {
    let directory = tempfile::tempdir().unwrap();
    let started = Instant::now();
    let chain = Chain::embedded(directory.path()).unwrap();
    let owner = chain.account("default").unwrap();
    println!("first use: {:?}", started.elapsed());
    let graph = chain.create(&owner, &name("g0"), &release(0)).unwrap().graph;
    drop(chain);
    let short = startup(directory.path());

    let chain = Chain::embedded(directory.path()).unwrap();
    let started = Instant::now();
    for i in 1..=20_000 {
        if i <= 19_000 {
            chain.publish(&owner, graph, i, &release(i)).unwrap();
        } else {
            chain.create(&owner, &name(&format!("g{i}")), &release(i)).unwrap();
        }
    }
    println!("a transaction: {:?}", started.elapsed() / 20_000);
    let started = Instant::now();
    let graphs = chain.snapshot().unwrap().graphs().unwrap().len();
    println!("listing {graphs} graphs: {:?}", started.elapsed());
    drop(chain);
    let long = startup(directory.path());

    println!("start-up: {short:?} after one transaction, {long:?} after 20,000 more");
    assert!(long < 3 * short);
}

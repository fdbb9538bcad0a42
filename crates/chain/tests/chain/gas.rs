//! What each transaction costs. With `--nocapture` this prints the figures that docs/formats/contracts.md gives.

use hexaproof_chain::{Description, Release};

use crate::fixture::{Fixture, name, release};

#[test]
fn each_transaction_stays_within_its_budget() {
    let Fixture { chain, alice, bob, drugs, directory: _directory } = Fixture::new();
    let description = Description { license: Some("CC-BY-4.0".into()), metadata: Some(release(9).cid) };
    let described = Release { description: description.clone(), ..release(1) };

    for (what, receipt, budget) in [
        ("create", chain.create(&alice, &name("genes"), &release(1)).unwrap().receipt, 430_000),
        ("create, described", chain.create(&alice, &name("cells"), &described).unwrap().receipt, 530_000),
        ("publish", chain.publish(&alice, drugs, 1, &release(2)).unwrap().receipt, 200_000),
        ("describe", chain.describe(&alice, drugs, &description).unwrap(), 140_000),
        ("transfer", chain.transfer(&alice, drugs, bob.address()).unwrap(), 55_000),
        ("accept", chain.accept(&bob, drugs).unwrap(), 35_000),
    ] {
        println!("{what}: {}", receipt.gas_used);
        assert!((21_000..=budget).contains(&receipt.gas_used), "{what} used {} gas", receipt.gas_used);
    }
}

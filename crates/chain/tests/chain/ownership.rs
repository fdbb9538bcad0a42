//! Who may change a graph.

use hexaproof_chain::{Address, Description, Error};

use crate::fixture::{Fixture, release};

#[test]
fn others_are_told_who_the_owner_is() {
    let f = Fixture::new();
    let description = Description { license: Some("MIT".into()), metadata: Some(vec![1]) };

    for error in [
        f.chain.publish(&f.bob, f.drugs, 1, &release(2)).unwrap_err(),
        f.chain.describe(&f.bob, f.drugs, &description).unwrap_err(),
        f.chain.transfer(&f.bob, f.drugs, f.bob.address()).unwrap_err(),
    ] {
        assert!(matches!(error, Error::NotOwner { .. }));
        assert_eq!(
            error.to_string(),
            format!("the account {} does not own `drugs`; its owner is {}", f.bob.address(), f.alice.address())
        );
    }
}

#[test]
fn a_transfer_takes_effect_when_accepted() {
    let f = Fixture::new();
    let owners = || (f.graph().owner, f.graph().pending_owner);

    f.chain.transfer(&f.alice, f.drugs, f.bob.address()).unwrap();
    assert_eq!(owners(), (f.alice.address(), Some(f.bob.address())));
    assert!(matches!(f.chain.publish(&f.bob, f.drugs, 1, &release(2)), Err(Error::NotOwner { .. })));

    f.chain.accept(&f.bob, f.drugs).unwrap();
    assert_eq!(owners(), (f.bob.address(), None));
    assert!(matches!(f.chain.publish(&f.alice, f.drugs, 1, &release(2)), Err(Error::NotOwner { .. })));
    assert_eq!(f.chain.publish(&f.bob, f.drugs, 1, &release(2)).unwrap().version.number, 2);
}

#[test]
fn only_a_standing_offer_can_be_accepted() {
    let f = Fixture::new();
    assert!(matches!(f.chain.accept(&f.bob, f.drugs), Err(Error::NotOffered { .. })));

    f.chain.transfer(&f.alice, f.drugs, f.bob.address()).unwrap();
    f.chain.transfer(&f.alice, f.drugs, Address::ZERO).unwrap();

    assert!(matches!(f.chain.accept(&f.bob, f.drugs), Err(Error::NotOffered { .. })));
    assert_eq!((f.graph().owner, f.graph().pending_owner), (f.alice.address(), None));
}

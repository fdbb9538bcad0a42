//! Generating a key through a relay that may change what it passes on.

use hexaproof_custody::{Blinded, Commitment, Dealing, Error, Identity, Opening, Roster, Secret, Share};
use serde_bytes::ByteBuf;

use crate::threshold::evaluations;

fn identity(number: usize) -> Identity {
    Identity::new(&Secret([number as u8; 32]))
}

fn roster() -> Roster {
    Roster { custodians: (0..3).map(|at| identity(at).public()).collect(), threshold: 2 }
}

fn open(contexts: [&str; 3]) -> (Vec<Opening>, Vec<ByteBuf>) {
    let open = |at: usize| Opening::new(roster(), identity(at).public(), contexts[at].as_bytes()).unwrap();
    (0..3)
        .map(open)
        .map(|opening| (opening.message().to_vec().into(), opening))
        .map(|(message, opening)| (opening, message))
        .unzip()
}

/// Each custodian's state, and the shares that it has sealed.
fn deal(openings: Vec<Opening>, shown: [&[ByteBuf]; 3]) -> (Vec<Dealing>, Vec<Vec<ByteBuf>>) {
    openings.into_iter().enumerate().map(|(at, opening)| opening.deal(&identity(at), shown[at]).unwrap()).unzip()
}

fn finish(dealings: Vec<Dealing>, sealed: &[Vec<ByteBuf>]) -> Vec<Result<(Commitment, Share), Error>> {
    let finish = |(at, dealing): (usize, Dealing)| {
        dealing.finish(&identity(at), &Vec::from_iter(sealed.iter().map(|from| from[at].clone())))
    };
    dealings.into_iter().enumerate().map(finish).collect()
}

#[test]
fn any_two_of_three_custodians_have_the_same_key() {
    let (openings, messages) = open(["space"; 3]);
    let (dealings, sealed) = deal(openings, [&messages; 3]);
    let (commitments, shares): (Vec<_>, Vec<_>) = finish(dealings, &sealed).into_iter().map(Result::unwrap).unzip();
    assert!(commitments.iter().all(|commitment| *commitment == commitments[0]));
    let outputs = [[0, 1], [1, 2], [2, 0]].map(|custodians| {
        let blinded = Blinded::inputs(&["term"]).unwrap();
        blinded.outputs(&["term"], &evaluations(&blinded, &commitments[0], &shares, &custodians)).unwrap()
    });
    assert!(outputs[0] == outputs[1] && outputs[1] == outputs[2]);
}

#[test]
fn a_relay_that_shows_different_messages_or_purposes_makes_the_ceremony_fail() {
    let ((openings, messages), (_, others)) = (open(["space"; 3]), open(["space"; 3]));
    let changed = [messages[0].clone(), messages[1].clone(), others[2].clone()];
    let (dealings, sealed) = deal(openings, [&changed, &messages, &messages]);
    let errors = Vec::from_iter(finish(dealings, &sealed).into_iter().map(Result::err));
    assert_eq!(errors, [2, 1, 1].map(|culprit| Some(Error::Culprit(culprit))));

    let (openings, messages) = open(["space", "space", "another"]);
    let (dealings, sealed) = deal(openings, [&messages; 3]);
    assert!(finish(dealings, &sealed).iter().all(Result::is_err));
}

#[test]
fn a_relay_cannot_stand_in_for_a_custodian() {
    let (mut openings, messages) = open(["space"; 3]);
    let (_, forged) = openings.pop().unwrap().deal(&identity(9), &messages).unwrap();
    let (dealings, mut sealed) = deal(openings, [&messages; 3]);
    sealed.push(forged);
    assert!(finish(dealings, &sealed).iter().all(|outcome| outcome.as_ref().err() == Some(&Error::Culprit(3))));
}

#[test]
fn a_false_first_message_names_its_sender() {
    let wider = Opening::new(Roster { threshold: 3, ..roster() }, identity(1).public(), b"space").unwrap();
    let spoil = |change: &dyn Fn(&mut Vec<ByteBuf>)| {
        let (mut openings, mut messages) = open(["space"; 3]);
        change(&mut messages);
        openings.remove(0).deal(&identity(0), &messages).err()
    };
    assert_eq!(spoil(&|all| all[1] = all[2].clone()), Some(Error::Culprit(2)));
    assert_eq!(spoil(&|all| all[1] = wider.message().to_vec().into()), Some(Error::Culprit(2)));
    assert_eq!(spoil(&|all| all[2].truncate(40)), Some(Error::Culprit(3)));
    assert!(matches!(spoil(&|all| all[0] = all[1].clone()), Some(Error::Malformed(_))));
    assert!(matches!(spoil(&|all| all.truncate(2)), Some(Error::Malformed(_))));
}

#[test]
fn no_custodian_may_have_two_shares_or_the_whole_key() {
    let twice = Roster { custodians: vec![identity(0).public(); 2], threshold: 2 };
    for roster in [twice, Roster { threshold: 1, ..roster() }, Roster { threshold: 4, ..roster() }] {
        assert_eq!(Opening::new(roster, identity(0).public(), b"").err(), Some(Error::Threshold));
    }
    assert!(Opening::new(roster(), identity(5).public(), b"").is_err());
}

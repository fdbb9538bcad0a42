//! Private set intersection.

use hexaproof_custody::{Matcher, Point, Secret};

fn party(seed: u8) -> Matcher {
    Matcher::new(&Secret([seed; 32]))
}

/// Whether `own` finds its `name` among the `tags` of `holder`, who answers as `answering` does.
fn finds(own: &Matcher, name: &[u8], answering: &Matcher, holder: &[u8], tags: &[[u8; 16]]) -> bool {
    let answer = answering.answer(own.offer(name, b"alice").unwrap().1).unwrap();
    tags.contains(&own.partners_tag(name, answer, holder).unwrap())
}

#[test]
fn a_party_finds_the_names_that_both_have_and_no_others() {
    let (alice, bob, long) = (party(1), party(2), vec![b'x'; 100_000]);
    let tags = [&b"aspirin"[..], b"fever", &long].map(|name| bob.offer(name, b"bob").unwrap().0);
    let found = [&b"fever"[..], b"Fever", b"", &long].map(|name| finds(&alice, name, &bob, b"bob", &tags));
    assert_eq!(found, [true, false, false, true]);
}

#[test]
fn two_parties_publish_different_things_for_one_name() {
    let [(tag, point), (other_tag, other_point)] = [1, 2].map(|seed| party(seed).offer(b"fever", b"x").unwrap());
    assert!(tag != other_tag && point != other_point);
    // With one factor for all names, a partner who knew one of them could test guesses at the others.
    let answer = party(2).answer(party(1).offer(b"cough", b"x").unwrap().1).unwrap();
    assert_ne!(party(1).partners_tag(b"fever", answer, b"x").unwrap(), other_tag);
}

#[test]
fn passing_on_a_third_partys_tags_and_answers_matches_nothing() {
    let (alice, bob) = (party(1), party(2));
    assert!(!finds(&alice, b"fever", &bob, b"mallory", &[bob.offer(b"fever", b"bob").unwrap().0]));
}

#[test]
fn the_identity_and_invalid_points_are_refused() {
    for point in [Point([0; 32]), Point([0xff; 32])] {
        assert!(party(1).answer(point).is_err() && party(1).partners_tag(b"fever", point, b"bob").is_err());
    }
}

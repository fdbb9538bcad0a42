//! Range proofs.

use hexaproof_emst::range::{Claim, Shown, verify};
use hexaproof_emst::{Error, Tags};
use hexaproof_merkle::wire::{Input, put_bytes};
use hexaproof_sparql::{Limits, Rejection};
use oxrdf::NamedNode;

use crate::fixture::{Space, dataset};

const READINGS: &str = ":cold :celsius 2, 5.5, 8.0e0, 5.50 ; :note 'kept' . :log { :cold :celsius 2, 3 }
    :frozen :celsius -18.25, -20 . :one :celsius 4 . :odd :celsius 3, 'warm' . :near :celsius 8.00000000001 .
    :paid :celsius 123456789012345.67, -1e20 . :text :celsius 'cold' .";

fn claim(subject: &str, min: &str, max: &str) -> Claim {
    let [subject, predicate] = [subject, "celsius"].map(|name| NamedNode::new(format!("urn:x:{name}")).unwrap());
    Claim { graph: "trips".into(), version: 1, subject, predicate, min: min.into(), max: max.into() }
}

fn prove(space: &Space, claim: &Claim) -> Result<Vec<u8>, Error> {
    claim.prove(&space.members[0].owner, &space.members[0].emst)
}

fn check(space: &Space, proof: &[u8]) -> Result<Shown, Rejection> {
    let key = space.members[0].owner.keys()[0].deal(2, 2).unwrap().0;
    verify(proof, space.members[0].emst.root(), &key, &Limits::default()).map_err(|error| match error {
        Error::Rejected(rejection) => rejection,
        other => panic!("{other}"),
    })
}

#[test]
fn true_ranges_are_proved_with_their_ends_and_for_any_sign_or_size() {
    let many: String = (0..17).map(|at| format!(":many :celsius {at} .")).collect();
    let space = Space::new(&[("trips", &format!("{READINGS}{many}"))]);
    let cases = [
        ("cold", "2", "8", 5),
        ("frozen", "-20", "-18.25", 2),
        ("one", "4", "4", 1),
        ("near", "8", "8.000000001", 1),
        ("paid", "-1e20", "1e15", 2),
        ("many", "0", "16", 17),
    ];
    for (subject, min, max, values) in cases {
        let proof = prove(&space, &claim(subject, min, max)).unwrap();
        let shown = check(&space, &proof).unwrap();
        assert_eq!((Claim::of(&proof).unwrap(), shown.values), (claim(subject, min, max), values));
        assert!(values > 1 || proof.len() - shown.path_bytes <= 1000);
    }
}

#[test]
fn the_owner_is_told_why_a_range_is_not_true() {
    let space = Space::new(&[("trips", READINGS)]);
    let cases = [
        ("cold", "2.000000001", "8", "of 5 values, 1 are outside"),
        ("near", "2", "8", "1 are outside"),
        ("odd", "2", "8", "1 are not finite numbers"),
        ("text", "2", "8", "no number"),
        ("absent", "2", "8", "no number"),
        ("one", "8", "2", "minimum is above"),
        ("one", "0.0000000001", "8", "at most 9 decimals"),
        ("one", "2", "1e27", "below 10^27"),
    ];
    for (subject, min, max, reason) in cases {
        let error = prove(&space, &claim(subject, min, max)).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_proof_serves_no_other_claim_version_or_key() {
    let mut space = Space::new(&[("trips", READINGS)]);
    let proof = prove(&space, &claim("one", "2", "8")).unwrap();
    let replaced = |old: &[u8], new: &[u8]| {
        let at = proof.windows(old.len()).position(|part| part == old).unwrap();
        check(&space, &[&proof[..at], new, &proof[at + old.len()..]].concat()).unwrap_err().to_string()
    };
    assert!(replaced(b":one", b":odd").contains("its token is not"));
    assert!(replaced(b"\x012\x018", b"\x015\x018").contains("lie in the range"));
    assert!(replaced(b"trips", b"other").contains("lie in the range"));
    assert!(replaced(b"HXRP\x01", b"HXRP\x02").contains("format version 2"));
    assert!(check(&space, &[&proof[..], &[0]].concat()).is_err());
    // The witness's hashes follow the claim, the token and the summary.
    let mut rest = Input(&proof[proof.windows(4).position(|part| part == b"\x012\x018").unwrap() + 4 + 96 + 40..]);
    let (mut longer, hashes) = (proof[..proof.len() - rest.0.len()].to_vec(), rest.bytes().unwrap());
    put_bytes(&mut longer, &[hashes, &[0]].concat());
    assert!(check(&space, &[&longer, rest.0].concat()).unwrap_err().to_string().contains("bytes follow"));
    for at in (0..proof.len()).step_by(7) {
        let mut changed = proof.clone();
        changed[at] ^= 1;
        assert!(check(&space, &changed).is_err() && check(&space, &proof[..at]).is_err(), "{at}");
    }
    space.publish("trips", dataset(&format!("{READINGS} :one :celsius 12 .")), 1, Tags::default());
    assert!(matches!(check(&space, &proof), Err(Rejection::OtherGraphs(_))));
    space.publish("trips", dataset(READINGS), 2, Tags::default());
    assert!(check(&space, &proof).unwrap_err().to_string().contains("its token is not"));
}

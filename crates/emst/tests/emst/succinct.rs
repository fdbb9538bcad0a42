//! Set proofs where large fragments meet.

use std::sync::LazyLock;

use hexaproof_accumulator::{Ceremony, Setup};
use hexaproof_emst::Tags;
use hexaproof_emst::node::Request;
use hexaproof_prove::Source;
use hexaproof_sparql::Rejection;

use crate::fixture::{Space, dataset, query, rows};
use crate::nodes::{changing, rejection};

const BOTH: &str = "SELECT * { ?b :wentBy :sea ; :recall ?why }";

/// Two large sets, each with a few more members in a third graph, that have four in common.
fn space() -> Space {
    static SETUP: LazyLock<Setup> = LazyLock::new(|| Ceremony::new(1400, "tester").unwrap().into_setup());
    let mut space = Space { setup: Some(SETUP.clone()), ..Space::new(&[]) };
    let graphs = [
        ("carrier", (0..1300).map(|at| format!(":b{at} :wentBy :sea .")).collect()),
        ("maker", (1297..2600).map(|at| format!(":b{at} :recall {} .", at % 7)).collect()),
        ("shop", ":b5 :recall 9 . :b9000 :wentBy :sea .".to_owned()),
    ];
    graphs.iter().for_each(|(name, trig): &(_, String)| space.publish(name, dataset(trig), 1, Tags::default()));
    space
}

/// The node answers as if the request had `new` in place of the first `old`.
fn misreading<'a>(space: &'a Space, old: &'a [u8], new: &'a [u8]) -> impl Fn(&Request, Vec<u8>) -> Vec<u8> + 'a {
    move |request, _| {
        let mut bytes = request.to_bytes().unwrap();
        let at = bytes.windows(old.len()).position(|part| part == old).unwrap();
        bytes[at..at + old.len()].copy_from_slice(new);
        let proof = space.prove(&Request::from_bytes(&bytes).unwrap(), &space.emsts()).unwrap();
        assert_eq!(crate::nodes::Parts::of(request, &proof).steps[0], 0);
        proof
    }
}

#[test]
fn a_set_proof_gives_the_same_rows_in_a_smaller_proof() {
    let space = space();
    let [plain, succinct] =
        [false, true].map(|succinct| space.ask_through(&query(BOTH), succinct, &|_, proof| proof).unwrap());
    assert_eq!(rows(succinct.answer.results()), rows(plain.answer.results()));
    assert_eq!((rows(plain.answer.results()).len(), plain.usage.set_proof_bytes), (4, 0));
    assert!(
        succinct.usage.set_proof_bytes > 0 && 5 * succinct.usage.proof_bytes < plain.usage.proof_bytes,
        "{:?}",
        succinct.usage
    );

    // Where nearly all is in common, a set proof would spare nothing.
    let dense = space.ask_through(&query("ASK { ?b :recall ?a, ?c }"), true, &|_, proof| proof).unwrap();
    assert_eq!(dense.usage.set_proof_bytes, 0);
}

#[test]
fn a_false_or_unwanted_set_proof_is_rejected() {
    let mut space = space();
    // A meeting is five numbers, and then the tags after their length.
    let without_a_tag = changing(|parts| {
        parts.steps[5] -= 16;
        parts.steps.drain(6..22);
    });
    assert!(rejection(&space, BOTH, true, without_a_tag).to_string().contains("a set proof fails"));
    assert!(matches!(rejection(&space, BOTH, true, changing(|parts| parts.steps[5] -= 1)), Rejection::Plan));
    assert!(matches!(rejection(&space, BOTH, true, changing(|parts| parts.steps[2] = 3)), Rejection::Plan));
    // A node cannot repeat a set proof to use up time.
    let again = changing(|parts| {
        let meeting = parts.steps[..parts.steps.len() - 2].to_vec();
        parts.steps = [&meeting[..], &meeting, &[1, 2]].concat();
    });
    assert!(matches!(rejection(&space, BOTH, true, again), Rejection::Plan));
    let unasked = misreading(&space, b"succinct\xf4", b"succinct\xf5");
    assert!(rejection(&space, BOTH, false, unasked).to_string().contains("none was asked for"));

    // These are true of the sets, and say nothing about the query's solutions.
    let crossed = "SELECT * { ?a :wentBy :sea . ?b :recall ?why }";
    assert!(matches!(
        rejection(&space, crossed, true, misreading(&space, b"variable\x00", b"variable\x01")),
        Rejection::Plan
    ));
    // A pattern without a constant is not opened yet, so nothing shows what tags it has.
    let unopened = changing(|parts| parts.steps = vec![0, 0, 0, 1, 0, 0]);
    assert!(matches!(rejection(&space, "ASK { ?b :wentBy :sea ; ?p ?o }", true, unopened), Rejection::Plan));
    space.public.push(Source { name: "open".into(), version: 1, dataset: dataset(":b7 :recall 1 .") });
    let mixed = "SELECT * FROM <dkg:maker> FROM <dkg:open> { ?b :recall ?why GRAPH <dkg:carrier> { ?b :wentBy :sea } }";
    assert_eq!(rows(space.ask_through(&query(mixed), true, &|_, proof| proof).unwrap().answer.results()).len(), 4);
    assert!(matches!(rejection(&space, mixed, true, misreading(&space, b"binds\xf4", b"binds\xf5")), Rejection::Plan));
}

//! The bytes of version 1. Other bytes here would break saved proofs, and part auditors on different releases.

use hexaproof_accumulator::{Ceremony, Claim, Expression, Members};
use hexaproof_merkle::{Hash, MemoryBlocks};

use crate::fixture::{Sets, element, set};

/// Two contributions for sets of up to three elements. Its secret was erased like any other.
const CEREMONY: &str = include_str!("ceremony.hex");

#[test]
fn a_ceremony_its_setup_and_proofs_of_every_form_have_their_bytes() {
    let bytes = hex::decode(CEREMONY.replace('\n', "")).unwrap();
    let ceremony = Ceremony::from_bytes(&bytes).unwrap();
    assert_eq!(ceremony.to_bytes(), bytes);
    assert_eq!(
        ceremony.contributions()[1].receipt.to_string(),
        "0x3f32ef7b98d3db0f734474d77f5858159c9856c80aa03d547307d9a92fb78f80"
    );
    assert_eq!(
        ceremony.setup().store(&MemoryBlocks::default()).unwrap().to_string(),
        "bafyreihbpumbtc5yph57dclblhpctcth2h3yuktvrnbwgpsaa6p23nxqli"
    );

    let mut sets = Sets(Members::new(), ceremony.setup());
    let [a, b, c] = [[1, 2], [2, 3], [3, 4]].map(|numbers| sets.add(numbers));
    let common = Expression::Intersection(vec![c, b.clone(), Expression::Listed(set([3, 5]))]);
    let nested = Expression::Difference(Box::new([Expression::Union(vec![a.clone(), b]), common]));
    let claims =
        [Claim::Is(nested, set([1, 2])), Claim::member(element(1), a.clone()), Claim::non_member(element(3), a)];
    let proofs = claims.map(|claim| sets.prove(&claim).inspect(|proof| sets.verify(&claim, proof).unwrap()).unwrap());
    assert_eq!(
        Hash::of(b"", &proofs.concat()).to_string(),
        "0xfe492bdc55f360df2f597d05d2cc002954b80ddf2ce7f7c0316a495c21a7dc50"
    );
}

//! The OPRF and decryption with a key in shares.

use hexaproof_custody::{Blinded, Checked, Ciphertext, Commitment, Error, Evaluation, Key, Point, Secret, Share};

fn bytes<const N: usize>(digits: &str) -> [u8; N] {
    hex::decode(digits).unwrap().try_into().unwrap()
}

pub fn evaluations(blinded: &Blinded, key: &Commitment, shares: &[Share], custodians: &[usize]) -> Vec<Checked> {
    let check = |&at: &usize| blinded.check(&shares[at].evaluate(blinded.points()).unwrap(), key, at).unwrap();
    custodians.iter().map(check).collect()
}

fn dealt(threshold: usize, custodians: usize) -> (Key, Commitment, Vec<Share>) {
    let key = Key::derive(&Secret([7; 32]), "test");
    let (commitment, shares) = key.deal(threshold, custodians).unwrap();
    (key, commitment, shares)
}

/// The VOPRF with ristretto255 and SHA-512, from section A.1.2 of RFC 9497.
#[test]
fn any_threshold_of_shares_gives_the_outputs_of_rfc_9497() {
    let key = Key::from_bytes(bytes("e6f73f344b79b379f1a0dd37e07ff62e38d9f71345ce62ae3a9bc60b04ccd909")).unwrap();
    let inputs = [vec![0], vec![0x5a; 17]];
    let expected = [
        "b58cfbe118e0cb94d79b5fd6a6dafb98764dff49c14e1770b566e42402da1a7da4d8527693914139caee5bd03903af43a491351d23b430948dd50cde10d32b3c",
        "8a9a2f3c7f085b65933594309041fc1898d42d0858e59f90814ae90571a6df60356f4610bf816f27afdd84f47719e480906d27ecd994985890e5f539e7ea74b6",
    ];
    for (threshold, count, custodians) in
        [(2, 2, &[0, 1][..]), (2, 3, &[2, 0]), (3, 5, &[4, 1, 2]), (2, 32, &[31, 7, 8])]
    {
        let ((commitment, shares), blinded) = (key.deal(threshold, count).unwrap(), Blinded::inputs(&inputs).unwrap());
        assert_eq!(
            hex::encode(&commitment.to_bytes()[..32]),
            "c803e2cc6b05fc15064549b5920659ca4a77b2cca6f04f6b357009335476ad4e"
        );
        let outputs = blinded.whole_outputs(&inputs, &evaluations(&blinded, &commitment, &shares, custodians)).unwrap();
        assert_eq!(Vec::from_iter(outputs.iter().map(|output| hex::encode(**output))), expected);
    }
    assert_eq!(hex::encode(key.output(&inputs[1]).unwrap().0), expected[1][..64]);
}

#[test]
fn a_custodian_sees_other_points_each_time() {
    let [first, second] = [(); 2].map(|()| Blinded::inputs(&["same", "same"]).unwrap().points().to_vec());
    assert!(first[0] != first[1] && first[0] != second[0]);
}

#[test]
fn fewer_shares_than_the_threshold_give_nothing() {
    let ((_, commitment, shares), blinded) = (dealt(3, 4), Blinded::inputs(&["term"]).unwrap());
    for custodians in [&[0, 3][..], &[0, 3, 3], &[0, 1, 2, 2]] {
        let outputs = blinded.outputs(&["term"], &evaluations(&blinded, &commitment, &shares, custodians));
        assert_eq!(outputs, Err(Error::TooFewShares(3)));
    }
    for (threshold, custodians) in [(1, 1), (1, 3), (3, 2), (2, 33)] {
        assert_eq!(dealt(2, 2).0.deal(threshold, custodians).err(), Some(Error::Threshold));
    }
}

#[test]
fn an_evaluation_that_is_not_by_the_right_share_is_refused() {
    let ((_, commitment, shares), blinded) = (dealt(2, 3), Blinded::inputs(&["a", "b"]).unwrap());
    let (honest, other) =
        (shares[1].evaluate(blinded.points()).unwrap(), shares[2].evaluate(blinded.points()).unwrap());
    assert!(blinded.check(&honest, &commitment, 1).is_ok());
    let (points, proof) = (honest.points.clone(), honest.proof.clone());
    let false_ones = [
        Evaluation { points: vec![points[0], other.points[1]], proof: proof.clone() },
        Evaluation { points: vec![points[1], points[0]], proof: proof.clone() },
        Evaluation { points: vec![points[0], Point([0; 32])], proof: proof.clone() },
        Evaluation { points: [&points[..], &points].concat(), proof: proof.clone() },
        Evaluation { points: points.clone(), proof: [&proof[..], &[0]].concat() },
        Evaluation { points, proof: other.proof.clone() },
        shares[1].evaluate(&blinded.points()[..1]).unwrap(),
        other,
    ];
    for evaluation in false_ones {
        assert_eq!(blinded.check(&evaluation, &commitment, 1).err(), Some(Error::FalseEvaluation));
    }
    assert!([[0; 32], [0xff; 32]].iter().all(|point| shares[0].evaluate(&[Point(*point)]).is_err()));
}

#[test]
fn a_share_is_taken_only_for_its_own_place_in_its_own_sharing() {
    let ((key, commitment, shares), (_, again, _)) = (dealt(2, 3), dealt(2, 3));
    let share = shares[1].to_secret().0;
    assert!(Share::checked(&share, &commitment, 1).is_ok() && key.is_shared_by(&again));
    assert_eq!(Share::checked(&share, &commitment, 2).err(), Some(Error::FalseShare));
    assert_eq!(Share::checked(&share, &again, 1).err(), Some(Error::FalseShare));
    assert!(!Key::derive(&Secret([8; 32]), "test").is_shared_by(&commitment));

    let points = commitment.to_bytes();
    assert_eq!(Commitment::from_bytes(&points, 2), Ok(commitment));
    // The polynomial a(1 - x) gives the first custodian zero.
    let first =
        curve25519_dalek::ristretto::CompressedRistretto::from_slice(&points[..32]).unwrap().decompress().unwrap();
    let vanishing = Commitment::from_bytes(&[&points[..32], &(-first).compress().0].concat(), 2).unwrap();
    assert_eq!(Share::checked(&[0; 32], &vanishing, 0).err(), Some(Error::FalseShare));
    let with_identity = [&points[..32], &[0; 32]].concat();
    for (bytes, threshold) in [(&points[..], 3), (&points[..32], 1), (&points[..63], 2), (&with_identity, 2)] {
        assert!(Commitment::from_bytes(bytes, threshold).is_err());
    }
}

#[test]
fn shares_decrypt_what_the_key_has_encrypted_and_nothing_that_was_changed() {
    let (key, commitment, shares) = dealt(2, 3);
    let sealed = key.encrypt(&Secret([1; 32]), b"a term");
    assert_ne!(sealed, key.encrypt(&Secret([2; 32]), b"a term"));
    let open = |sealed: &[u8]| {
        let ciphertexts = [Ciphertext::from_bytes(sealed)?];
        let blinded = Blinded::ciphertexts(&ciphertexts)?;
        assert_ne!(blinded.points()[0].0, sealed[..32]);
        blinded.contents(&ciphertexts, &evaluations(&blinded, &commitment, &shares, &[2, 1]))
    };
    assert_eq!(open(&sealed).unwrap(), [b"a term"]);
    for at in 0..sealed.len() {
        let mut changed = sealed.clone();
        changed[at] ^= 2;
        assert!(open(&changed).is_err() && open(&sealed[..at]).is_err());
    }
}

#[test]
fn a_disclosure_proves_the_output_for_its_own_input_and_key() {
    let (key, commitment, _) = dealt(2, 2);
    let disclosure = key.disclose(b"this").unwrap();
    assert_eq!(disclosure.output(b"this", &commitment), key.output(b"this"));
    assert_eq!(disclosure.output(b"that", &commitment), Err(Error::FalseEvaluation));
    let other = Key::derive(&Secret([9; 32]), "test").disclose(b"this").unwrap();
    assert_eq!(other.output(b"this", &commitment), Err(Error::FalseEvaluation));
}

use fastrand::Rng;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Error, Hash, WitnessReader, WitnessWriter};
use hexaproof_rgb_trie::View;

use crate::fixture::{Memory, postings, received, witness};

#[test]
fn no_change_to_a_witness_changes_an_answer() {
    let model = postings(&mut Rng::with_seed(3), 400);
    let trie = Memory::default().trie(&model);
    for (term, colour, _) in model.keys().filter(|key| key.0.len() < 9).step_by(60) {
        let view = View::new(&trie).unwrap();
        let (answer, honest) = (view.holders(term, *colour).unwrap(), witness(&view));
        for at in 0..honest.body.len() + honest.hashes.len() {
            for change in [1, 2, 0x80, 0xff] {
                let mut forged = honest.clone();
                *forged.body.iter_mut().chain(&mut forged.hashes).nth(at).unwrap() ^= change;
                let forged = received(&forged, trie.root()).and_then(|view| view.holders(term, *colour));
                assert!(forged.is_err() || forged.unwrap() == answer);
            }
        }
        assert!(matches!(received(&honest, Hash([1; 32])), Err(Error::RootMismatch)));
        let mut input = WitnessReader { body: Input(&honest.body), hashes: Input(&honest.hashes), memory: 2_000 };
        assert!(matches!(View::from_witness(&mut input, trie.root()), Err(Error::TooLarge)));
    }
}

#[test]
fn what_a_witness_leaves_out_is_an_error_and_never_an_absence() {
    let model = postings(&mut Rng::with_seed(4), 400);
    let (trie, (shown, colour, _)) = (Memory::default().trie(&model), model.keys().next().unwrap());
    let view = View::new(&trie).unwrap();
    let closed = received(&witness(&view), trie.root()).unwrap();
    assert!(matches!(closed.holders(shown, *colour), Err(Error::Withheld)));
    assert!(matches!(closed.search(&[], *colour, 0, &mut |_, _, _| true), Err(Error::Withheld)));
    view.holders(shown, *colour).unwrap();
    let partial = received(&witness(&view), trie.root()).unwrap();
    for (term, colour, _) in model.keys().filter(|key| key.0 != *shown) {
        assert!(matches!(partial.holders(term, *colour), Err(Error::Withheld)));
    }
}

#[test]
fn a_node_that_no_trie_can_have_is_refused_whatever_it_hashes_to() {
    let leaf = |key: &[u8], rest: &[u8]| {
        let mut body = vec![1];
        hexaproof_merkle::wire::put_bytes(&mut body, key);
        [&body[..], rest].concat()
    };
    let long = |length: usize| [&vec![2; length][..], b"\0\0\0\0\0\0\x01"].concat();
    let most = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x3f];
    for (body, reason) in [
        (vec![3, 0], "neither shown nor left out"),
        (leaf(b"\x02a\0\0\x03\0\0\0\x01", &[1]), "key of the index is not valid"),
        (leaf(b"\x01a\0\0\x00\0\0\0\x01", &[1]), "key of the index is not valid"),
        (leaf(b"\x02\0a\0\0\x00\0\0\0\x01", &[1]), "key of the index is not valid"),
        (leaf(b"\0\0\0\x01", &[0, 0]), "key of the index is not valid"),
        (leaf(&long(256), &[1]), "key of the index is not valid"),
        (leaf(&long(9_000), &[1]), "too long"),
        (leaf(b"\0\0\0\0\x01", &[&[0, 0x80, 2][..], &[0; 256]].concat()), "too long"),
        (leaf(&long(1), &[0, 6, 0, 0, 0, 0, 0, 0]), "counts nothing"),
        (leaf(&long(1), &[0, 7, 0, 0, 0, 0, 0, 1, 0]), "bytes follow"),
        (leaf(b"\x01\0\0\0\x01", &[0, 1, 0]), "bytes follow"),
        (vec![2, 1, 0x01, 1], "prefix that is not valid"),
        (vec![2, 1, 0x00, 8], "prefix that is not valid"),
        ([&[2, 0x86, 4][..], &[0; 518], &[0]].concat(), "prefix that is not valid"),
        ([&[2, 1, 0x80, 7][..], &leaf(&long(1), &[1])].concat(), "not where its keys belong"),
        (vec![2, 1, 0x80, 7, 2, 1, 0x80, 7], "not where its keys belong"),
        ([&[2, 0, 0, 0][..], &most, &[0, 0, 0, 1, 0, 0]].concat(), "too large"),
        ([&[2, 0, 0, 0][..], &[0xff; 9], &[1, 0, 0]].concat(), "too large"),
    ] {
        let refusal =
            received(&WitnessWriter { body: body.clone(), hashes: vec![0; 64] }, Hash([1; 32])).err().unwrap();
        assert!(refusal.to_string().contains(reason), "{refusal} for {body:?}");
    }
}

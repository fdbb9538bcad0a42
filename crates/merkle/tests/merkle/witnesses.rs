//! What a witness must hold to open, and what a cursor refuses to conclude from it.

use fastrand::Rng;
use hexaproof_merkle::{Bound, Cursor, Error, Hash, Summary, Witness, WitnessWriter};

use crate::fixture::{Memory, assert_refused, open, open_within, own, page_of_letters, random_set, recorded};

/// The witness of a right-leaning tree with a page for each word, and that tree's summary. A word
/// in capitals is withheld.
fn witness_of(words: &[&str]) -> (WitnessWriter, Summary) {
    let (mut out, mut leaves) = (WitnessWriter::default(), Vec::new());
    for (at, word) in words.iter().enumerate() {
        let page = page_of_letters(&word.to_lowercase());
        leaves.push(Summary::page(&page, word.len()));
        if at + 1 < words.len() {
            out.branch();
        }
        if word.contains(char::is_uppercase) { out.pruned(leaves[at]) } else { out.page(&page) }
    }
    (out, leaves.into_iter().rev().reduce(|right, left| Summary::join(left, right).unwrap()).unwrap())
}

fn opened(words: &[&str]) -> Witness {
    let (written, summary) = witness_of(words);
    open(&written, summary).unwrap()
}

#[test]
fn a_witness_must_match_the_hash_and_the_count() {
    let (written, summary) = witness_of(&["ab", "CD"]);
    assert_eq!(open(&written, summary).unwrap().pages(), 1);
    for other in [witness_of(&["ab", "CE"]).1, Summary { count: 5, ..summary }] {
        assert!(matches!(open(&written, other), Err(Error::RootMismatch)));
    }
}

#[test]
fn counts_cannot_move_between_withheld_subtrees() {
    let part = |count| Summary { hash: Hash([7; 32]), count };
    let mut written = WitnessWriter::default();
    written.branch();
    written.pruned(part(1));
    written.pruned(part(3));
    open(&written, Summary::join(part(1), part(3)).unwrap()).unwrap();
    let result = open(&written, Summary::join(part(2), part(2)).unwrap());
    assert!(matches!(result, Err(Error::RootMismatch)));
}

#[test]
fn the_bytes_of_a_node_do_not_hash_to_it_as_a_page() {
    let [left, right] = ["ab", "cd"].map(|word| witness_of(&[word]).1);
    let as_page = Summary::page(&[left.to_bytes(), right.to_bytes()].concat(), 4);
    assert_ne!(as_page, Summary::join(left, right).unwrap());
}

#[test]
fn pages_must_be_in_order_even_if_the_root_commits_to_them() {
    for words in [["cd", "EF", "ab"], ["ab", "EF", "bc"]] {
        let (written, summary) = witness_of(&words);
        assert_refused(open(&written, summary), "pages are out of order");
    }
}

#[test]
fn a_page_must_be_valid_even_if_the_root_commits_to_it() {
    let page = [page_of_letters("ab"), vec![4]].concat();
    let mut written = WitnessWriter::default();
    written.page(&page);
    assert_refused(open(&written, Summary::page(&page, 3)), "cannot start at");
}

#[test]
fn no_page_lies_deeper_than_64() {
    let (deepest, summary) = witness_of(&["A"; 65]);
    open(&deepest, summary).unwrap();
    let (deeper, summary) = witness_of(&["A"; 66]);
    assert_refused(open(&deeper, summary), "too deep");
    let endless = WitnessWriter { body: vec![0; 1 << 22], hashes: Vec::new() };
    assert_refused(open(&endless, summary), "too deep");
}

#[test]
fn a_tree_has_at_most_2_to_the_40_entries() {
    let part = |count| Summary { hash: Hash([7; 32]), count };
    assert_eq!(Summary::join(part(1 << 39), part(1 << 39)).unwrap().count, 1 << 40);
    assert_refused(Summary::join(part(1 << 39), part((1 << 39) + 1)), "2^40");
    let mut written = WitnessWriter::default();
    for _ in 0..3 {
        written.branch();
        written.pruned(part(u64::MAX - 1));
    }
    written.pruned(part(2));
    assert_refused(open(&written, part(0)), "2^40");
}

#[test]
fn each_withheld_subtree_needs_its_hash() {
    let (mut written, summary) = witness_of(&["ab", "CD"]);
    written.hashes.pop();
    assert_refused(open(&written, summary), "cut short");
}

#[test]
fn pages_count_against_the_memory_limit() {
    let (written, summary) = witness_of(&["ab", "cd", "ef", "gh"]);
    open_within(&written, summary, 10_000).unwrap();
    assert!(matches!(open_within(&written, summary, 100), Err(Error::TooLarge)));
}

#[test]
fn a_seek_needs_the_entries_on_both_sides() {
    let seek = |words: &[&str], letter: &[u8]| {
        Cursor::new(&opened(words)).seek(Bound::before(&[letter])).map_err(|error| {
            assert!(matches!(error, Error::Withheld), "{error}");
        })
    };
    assert_eq!(seek(&["bd", "fh", "JL"], b"e"), Ok(2));
    assert_eq!(seek(&["BD", "fh", "JL"], b"g"), Ok(3));
    assert_eq!(seek(&["bd", "FH", "JL"], b"a"), Ok(0));
    assert_eq!(seek(&["BD", "FH", "jl"], b"m"), Ok(6));

    assert_eq!(seek(&["BD", "fh", "jl"], b"e"), Err(()));
    assert_eq!(seek(&["bd", "FH", "jl"], b"e"), Err(()));
    assert_eq!(seek(&["bd", "FH", "jl"], b"i"), Err(()));
    assert_eq!(seek(&["bd", "fh", "JL"], b"m"), Err(()));
    assert_eq!(seek(&["BD", "FH", "JL"], b"a"), Err(()));
}

#[test]
fn only_a_whole_entry_is_found_without_the_page_before_it() {
    let witness = opened(&["BD", "fh"]);
    let mut cursor = Cursor::new(&witness);
    assert_eq!(cursor.seek(Bound::before(&[b"f", &[], &[], &[]])).unwrap(), 2);
    // The withheld page could end with another entry that starts with `f`.
    assert!(matches!(cursor.seek(Bound::before(&[b"f"])), Err(Error::Withheld)));
}

#[test]
fn a_scan_or_a_jump_stops_at_a_withheld_page() {
    let witness = opened(&["AB", "cd", "EF", "gh", "IJ"]);
    let mut cursor = Cursor::new(&witness);
    for (rank, letter) in (0..).zip(b"..cd..gh..") {
        cursor.jump(rank);
        match cursor.advance() {
            Ok(entry) => assert_eq!(entry.unwrap()[0], [*letter]),
            Err(error) => assert!(matches!((error, letter), (Error::Withheld, b'.'))),
        }
    }
    cursor.jump(10);
    assert_eq!(cursor.advance().unwrap(), None);
}

#[test]
fn a_closed_witness_is_not_an_empty_tree() {
    let closed = Witness::closed(witness_of(&["ab"]).1);
    assert!(matches!(Cursor::new(&closed).peek(), Err(Error::Withheld)));
    assert!(matches!(Cursor::new(&closed).seek(Bound::after(&[])), Err(Error::Withheld)));
}

#[test]
fn a_change_to_any_byte_of_a_witness_is_refused() {
    let (mut rng, memory) = (Rng::with_seed(1), Memory::new());
    let set = random_set(&mut rng, 3000, 4);
    let tree = memory.build(&set).unwrap();
    let reader = memory.reader(&tree);
    reader.record();
    let mut cursor = Cursor::new(&reader);
    for rank in [100, 1500, 2999] {
        cursor.jump(rank as u64);
        assert_eq!(cursor.peek().unwrap().map(own).as_ref(), set.iter().nth(rank));
    }
    let honest = recorded(&reader);
    assert_eq!(open(&honest, tree.summary).unwrap().pages(), 3);
    for at in (0..honest.body.len() + honest.hashes.len()).flat_map(|at| [at; 4]) {
        let mut forged = honest.clone();
        *forged.body.iter_mut().chain(&mut forged.hashes).nth(at).unwrap() ^= rng.u8(1..);
        assert!(open(&forged, tree.summary).is_err(), "byte {at}");
    }
    for _ in 0..10_000 {
        let body = (0..rng.usize(..60)).map(|_| [0, 1, 2, rng.u8(..)][rng.usize(..4)]).collect();
        assert!(open(&WitnessWriter { body, hashes: honest.hashes.clone() }, tree.summary).is_err());
    }
}

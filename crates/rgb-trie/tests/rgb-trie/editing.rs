use fastrand::Rng;
use hexaproof_rgb_trie::{Changes, Colour, Record, TrieKey};

use crate::fixture::{Memory, Postings, postings, proved, root};

#[test]
fn the_root_and_the_blocks_depend_on_the_content_alone() {
    for seed in 0..12 {
        let (mut rng, memory) = (Rng::with_seed(seed), Memory::default());
        let (mut trie, mut model) = (memory.empty(), Postings::new());
        for round in 0..10 {
            let (added, kept) = (rng.choice([0, 1, 30, 2_000]).unwrap(), rng.choice([0.3, 0.99, 1.0]).unwrap());
            let mut next = postings(&mut rng, added);
            next.extend(model.clone().into_iter().filter(|_| rng.f64() < kept));
            next.values_mut().for_each(|count| *count += u64::from(rng.u8(..100) == 0));
            next.retain(|_, _| round < 9);
            (trie, model) = (memory.edit(&trie, &model, &next), next);
            assert_eq!(
                (trie.root(), trie.cid()),
                (root(&model), Memory::default().trie(&model).cid()),
                "{seed} {round}"
            );
            assert_eq!(trie.counts().total(), model.values().sum::<u64>());
        }
        assert_eq!(trie.cid(), memory.empty().cid());
    }
}

#[test]
fn a_small_change_shares_all_but_the_packs_above_it() {
    let (memory, before) = (Memory::default(), postings(&mut Rng::with_seed(1), 60_000));
    let (trie, mut after) = (memory.trie(&before), before.clone());
    let blocks = memory.0.contents().len();
    *after.values_mut().nth(5_000).unwrap() += 1;
    memory.edit(&trie, &before, &after);
    assert!(blocks > 30 && memory.0.contents().len() - blocks <= 3, "{blocks}");
}

#[test]
fn the_deepest_trie_needs_no_deep_stack() {
    let longest = [[2].as_slice(), &[0x55; 254]].concat();
    let beside = |bit: usize| {
        Vec::from_iter((0..).zip(&longest).map(|(at, byte)| byte ^ (u8::from(at == bit / 8) << (bit % 8))))
    };
    let model =
        Postings::from_iter((8..8 * 255).map(beside).chain([longest.clone()]).map(|term| ((term, Colour::Red, 1), 1)));
    let work = move || proved(&Memory::default().trie(&model), |view| view.holders(&longest, Colour::Red));
    assert_eq!(std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap(), [(1, 1)]);
}

#[test]
fn records_and_marks_are_set_and_removed_and_a_count_stays_in_its_range() {
    let (memory, mut changes) = (Memory::default(), Changes::default());
    let record = |version| Record { name: "drugs".to_owned(), version, root: Default::default(), cid: vec![9; 128] };
    for graph in [1, 2, 256, u32::MAX] {
        changes.record(graph, Some(&record(1)));
        changes.skip(graph, true);
    }
    changes.record(1, Some(&record(2)));
    changes.record(2, None);
    changes.skip(2, false);
    changes.count(b"\x01blank", Colour::Red, 1, 1);
    let trie = memory.empty().edit(changes, &*memory.0).unwrap();
    assert_eq!(proved(&trie, |view| Ok([view.record(1)?, view.record(2)?])), [Some(record(2)), None]);
    assert_eq!(proved(&trie, |view| Ok([view.skipped()?, view.graphs()?])), [[1, 256, u32::MAX]; 2]);
    let after = [0, 1, 256, u32::MAX].map(|graph| proved(&trie, |view| view.graph_after(graph)));
    assert_eq!((after, trie.counts().total()), ([Some(1), Some(256), Some(u32::MAX), None], 0));

    for (counts, reason) in
        [([-1, 1], "more occurrences"), ([1 << 48, 1], "too large"), ([1 << 47, 1 << 47], "too large")]
    {
        let mut changes = Changes::default();
        (1..).zip(counts).for_each(|(graph, count)| changes.count(b"\x02a", Colour::Red, graph, count));
        assert!(trie.edit(changes, &*memory.0).is_err_and(|error| error.to_string().contains(reason)), "{counts:?}");
    }
}

#[test]
fn keys_are_those_of_the_format() {
    assert_eq!(
        TrieKey::Posting(b"\x21en\0a".to_vec(), Colour::Blue, 258).to_bytes(),
        b"\x21en\0\xffa\0\0\x02\0\0\x01\x02"
    );
    assert_eq!([TrieKey::Record(7).to_bytes(), TrieKey::Skipped(7).to_bytes()], [[0, 0, 0, 0, 7], [1, 0, 0, 0, 7]]);
}

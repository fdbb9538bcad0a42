use fastrand::Rng;
use hexaproof_merkle::Error;
use hexaproof_rgb_trie::{Colour, View};

use crate::fixture::{Memory, Postings, postings, proved, term, witness};

fn search(view: &View, head: &[u8], colour: Colour, share: u16) -> Result<(Postings, u64), Error> {
    let mut found = Postings::new();
    let left_out = view.search(head, colour, share, &mut |term, graph, count| {
        found.insert((term.to_vec(), colour, graph), count).is_none()
    })?;
    Ok((found, left_out))
}

#[test]
fn presence_and_absence_are_proved_as_a_plain_map_has_them() {
    for (seed, size) in (0..).zip([0, 1, 2, 5, 40, 300, 5_000]) {
        let mut rng = Rng::with_seed(seed);
        let model = postings(&mut rng, size);
        let trie = Memory::default().trie(&model);
        for _ in 0..150 {
            let known = rng.choice(model.keys()).filter(|_| rng.bool()).map(|key| key.0.clone());
            let (term, colour) = (known.unwrap_or_else(|| term(&mut rng)), rng.choice(Colour::ALL).unwrap());
            let own = model.iter().filter(|(key, _)| key.0 == term && key.1 == colour);
            let holders = Vec::from_iter(own.map(|(key, count)| (key.2, *count)));
            assert_eq!(proved(&trie, |view| view.holders(&term, colour)), holders);

            let kept = proved(&trie, |view| {
                let mut graphs = vec![(1, 0), (3, 0), (4, 0)];
                view.keep_holders(&term, colour, &mut graphs).map(|()| graphs)
            });
            assert!(
                kept.iter()
                    .map(|kept| kept.0)
                    .eq(holders.iter().map(|own| own.0).filter(|own| [1, 3, 4].contains(own)))
            );

            let next = model.keys().map(|key| key.0.clone()).find(|own| *own >= term).filter(|own| own[0] == term[0]);
            assert_eq!(proved(&trie, |view| view.term_from(&term)), next);

            let head = &term[..rng.usize(1..=term.len().min(5))];
            let mut matches = model.clone();
            matches.retain(|key, _| key.0.starts_with(head) && key.1 == colour);
            assert_eq!(proved(&trie, |view| search(view, head, colour, 0)), (matches.clone(), 0));
            let share = rng.u16(..=10_000);
            let (found, left_out) = proved(&trie, |view| search(view, head, colour, share));
            assert!(found.iter().all(|(key, count)| matches[key] == *count));
            assert_eq!(found.values().sum::<u64>() + left_out, matches.values().sum::<u64>());
        }
    }
}

#[test]
fn a_branch_is_left_out_just_below_the_share_and_one_without_the_colour_is_not_opened() {
    let posting = |term: &[u8], colour, count| ((term.to_vec(), colour, 1), count);
    let mut model = Postings::from([
        posting(b"\x02a", Colour::Red, 1),
        posting(b"\x02a", Colour::Blue, 9),
        posting(b"\x02b", Colour::Red, 500),
    ]);
    model.extend((0..=255).map(|last| posting(&[2, b'c', last], Colour::Green, 1)));
    let trie = Memory::default().trie(&model);
    let found = |share| proved(&trie, |view| search(view, b"\x02", Colour::Red, share));
    assert_eq!(
        [1_000, 1_001, 7_000].map(found).map(|(found, left_out)| (found.len(), left_out)),
        [(2, 0), (1, 1), (0, 501)]
    );

    let view = View::new(&trie).unwrap();
    search(&view, b"\x02", Colour::Red, 0).unwrap();
    assert_eq!(view.holders(b"\x02c\x07", Colour::Red).unwrap(), []);
    assert_eq!(witness(&view).hashes.len(), 2 * 32);
}

#[test]
fn a_view_counts_the_packs_that_it_keeps_alive() {
    let model = postings(&mut Rng::with_seed(1), 20_000);
    let view = View::new(&Memory::default().trie(&model)).unwrap();
    model.keys().step_by(1_000).for_each(|(term, colour, _)| _ = view.holders(term, *colour).unwrap());
    assert!(view.memory() > 500_000, "{}", view.memory());
}

//! Rust and Solidity on the same proofs, honest and forged.

use std::io::BufRead;
use std::sync::Arc;

use fastrand::Rng;
use hexaproof_chain::SolCall;
use hexaproof_chain::bindings::FactChecker;
use hexaproof_hexastore::on_chain::{Audit, Fault, audit};
use hexaproof_hexastore::{Dataset, Order};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Hash, Opening, Page, Path, Store, Summary};

use super::forged::{Forged, Owned, iri, page_of, pages, quads};
use super::twins::{Twins, pattern_of};
use crate::home::{DRUGS, Home, text};

/// The version and the summaries.
const HEAD: usize = 401;

fn honest() -> Dataset {
    let forged = Forged::with_pages(0, |_| {});
    Dataset::open(&forged.store(), &forged.cid).unwrap()
}

fn keys(pattern: &Owned) -> [&[u8]; 4] {
    pattern.each_ref().map(Vec::as_slice)
}

/// `proof` with a byte changed, cut short or made longer.
fn damaged(proof: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut proof, at) = (proof.to_vec(), rng.usize(if rng.clone().u8(..4) == 0 { 0 } else { HEAD - 1 }..proof.len()));
    match rng.u8(..8) {
        0 => proof.truncate(at),
        1 => proof.push(rng.u8(..2)),
        _ => proof[at] ^= 1 << rng.u8(..8),
    }
    proof
}

/// The root and the head of a proof for a dataset that has only tree 0.
fn only_tree(top: Summary) -> (Hash, Vec<u8>) {
    let summaries = [&top.to_bytes()[..], &[0; 360]].concat();
    (Hash::of(b"hexaproof/dataset/1", &summaries), [&[1], &summaries[..]].concat())
}

fn written(write: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes);
    bytes
}

fn opening(dataset: &Dataset, tree: usize, rank: u64) -> Vec<u8> {
    dataset.prove_page(tree, rank).unwrap().split_off(HEAD)
}

#[test]
fn a_count_is_true_or_refused_whatever_pages_are_shown() {
    let (twins, dataset, mut rng, mut accepted) = (Twins::new(), honest(), Rng::with_seed(1), 0);
    let mut all = quads();
    all.sort();
    all.dedup();
    for round in 0..240_usize {
        // Some terms come before or after all that the dataset has, and some between two.
        let term = |rng: &mut Rng| {
            [iri(rng.u8(..10)), iri(rng.u8(..4)), iri(""), iri("z")][rng.usize(..8).saturating_sub(4)].clone()
        };
        let known =
            if round.is_multiple_of(3) { rng.choice(&all).unwrap().clone() } else { [(); 4].map(|()| term(&mut rng)) };
        let mut pattern: Owned =
            std::array::from_fn(|at| if round >> at & 1 == 1 { known[at].clone() } else { Vec::new() });
        pattern[3] = [Vec::new(), iri("g"), Vec::new(), iri("h")][round >> 3 & 3].clone();
        let matches =
            |quad: &&Owned| quad[3] == pattern[3] && (0..3).all(|at| pattern[at].is_empty() || pattern[at] == quad[at]);
        let (truth, proof) = (all.iter().filter(matches).count() as u64, dataset.prove_count(keys(&pattern)).unwrap());
        assert_eq!(twins.count(dataset.root(), &pattern, &proof), Some(truth), "{pattern:?}");
        assert_eq!(twins.count(Hash::default(), &pattern, &proof), None);
        for _ in 0..4 {
            assert_eq!(
                twins.count(dataset.root(), &pattern, &damaged(&proof, &mut rng)).filter(|&count| count != truth),
                None
            );
        }

        // The honest pages and some true ones from anywhere, with some left out, repeated or swapped.
        let (mut input, tree) =
            (Input(&proof[HEAD + 1 + usize::from(proof[HEAD] > 0)..]), [0, 0, 2, 0, 4, 1, 3, 0][round & 7]);
        let own = Vec::from_iter(std::iter::from_fn(|| Opening::read(&mut input).ok()));
        // Any one entry, for any pattern.
        for (page, place) in own.iter().flat_map(|page| [(page, 1), (page, 2), (page, 4)]) {
            let forged = [
                &proof[..HEAD],
                &[place, Page::decode(&page.page).unwrap().count() as u8],
                &written(|out| page.write(out)),
            ]
            .concat();
            assert!(
                twins.count(dataset.root(), &pattern, &forged).is_none_or(|count| count == truth && round & 7 == 7)
            );
        }
        for _ in 0..8 {
            let mut shown = Vec::from_iter(own.iter().filter(|_| rng.u8(..4) > 0).cloned());
            for _ in 0..rng.u8(..3) {
                let other = opening(&dataset, if rng.u8(..8) > 0 { tree } else { 5 }, rng.u64(..all.len() as u64));
                shown.push(Opening::read(&mut Input(&other)).unwrap());
            }
            (rng.u8(..8) > 0).then(|| shown.sort_by_key(Opening::start));
            let forged =
                [proof[..HEAD].to_vec(), vec![0], written(|out| shown.iter().for_each(|page| page.write(out)))]
                    .concat();
            let count = twins.count(dataset.root(), &pattern, &forged);
            assert!(count.is_none_or(|count| count == truth), "{pattern:?}");
            accepted += usize::from(count.is_some());
        }
    }
    assert!((300..1600).contains(&accepted), "{accepted}");
}

#[test]
fn both_decoders_take_the_same_pages() {
    let (twins, mut rng, mut seen) = (Twins::new(), Rng::with_seed(2), std::collections::HashSet::new());
    let entry = |first: &[u8], last: &[u8]| [first.to_vec(), Vec::new(), vec![0; 40], last.to_vec()];
    let many = |count: u8| page_of(&Vec::from_iter((0..count).map(|n| entry(b"", &[n])))).0;
    let long = |count: u8, extra: usize| {
        let entries = (0..count).map(|n| entry(b"", &vec![n; if n == 0 { extra } else { 246 }]));
        page_of(&Vec::from_iter(entries)).0
    };
    let mut samples = vec![
        many(128),
        many(129),
        long(9, 7),
        long(9, 8),
        page_of(&[entry(&[7; 255], b"a"), entry(&[7; 255], b"ab")]).0,
    ];
    assert_eq!((samples[2].len(), samples[3].len()), (2048, 2049));
    samples.extend([[&samples[4][..], &[0, 255, 1, 9, 0, 0, 40, 0, 2, 0]].concat(), Vec::new()]);
    samples.extend(pages(Order::Gpos, &quads()).into_iter().take(4).map(|page| page.0));
    for round in 0..4000 {
        let mut page = samples[round % samples.len()].clone();
        for _ in (0..rng.u8(1..3)).filter(|_| round >= samples.len()) {
            let (at, value) = (rng.usize(..=page.len()), if rng.bool() { rng.u8(..5) } else { rng.u8(..) });
            match rng.u8(..5) {
                0 => page.truncate(at),
                1 => page.insert(at, value),
                _ => page.get_mut(at).into_iter().for_each(|byte| *byte = value),
            }
        }
        let count = Page::decode(&page).map_or(1, |page| page.count());
        let ((root, head), opening) =
            (only_tree(Summary::page(&page, count)), written(|out| Opening { page, path: Path::default() }.write(out)));
        let fault = twins.convict(root, &[&head[..], &[0, 0], &(count as u64).to_be_bytes(), &opening].concat());
        let pattern = [Vec::new(), Vec::new(), Vec::new(), vec![7; 255 * (round % 2)]];
        // Whatever the page, both find the same in the place of the second entry.
        let second = Page::decode(&samples[round % samples.len()])
            .ok()
            .map(|page| [1, 2, 3, 0].map(|field| page.entry(1)[field].to_vec()));
        let found = twins.count(root, &second.unwrap_or_default(), &[&head[..], &[2, count as u8], &opening].concat());
        assert!(!(samples.len() - 4..samples.len()).contains(&round) || found == Some(1));
        assert_eq!(twins.count(root, &pattern, &[head, vec![0], opening].concat()).is_some(), fault.is_none());
        seen.insert(fault);
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn each_kind_of_malformed_graph_is_convicted() {
    let (twins, mut rng, honest) = (Twins::new(), Rng::with_seed(3), honest());
    for (number, (forged, expected)) in Forged::every_kind().into_iter().enumerate() {
        let outcome = audit(&forged.store(), &forged.cid, Some(forged.root)).unwrap();
        let Audit::Faulty(_, proof) = outcome else { panic!("{number}: {outcome:?}") };
        assert_eq!(twins.convict(forged.root, &proof), Some(expected), "{number}");
        assert_eq!(twins.convict(honest.root(), &proof), None);
        assert_eq!(twins.convict(forged.root, &[&proof[..], &[0]].concat()), None, "{number}");
        (0..40).for_each(|_| _ = twins.convict(forged.root, &damaged(&proof, &mut rng)));
    }
}

#[test]
fn a_page_that_lies_too_deep_proves_nothing_but_that() {
    let (twins, (page, _)) = (Twins::new(), page_of(&[[Vec::new(), iri("s"), iri("p"), iri("o")]]));
    let (leaf, triple) = (Summary::page(&page, 1), [iri("s"), iri("p"), iri("o"), Vec::new()]);
    for (depth, fault) in [(64, None), (65, Some(Fault::TooDeep))] {
        let path = Path(vec![(false, leaf); depth]);
        let (root, head) = only_tree(path.climb(leaf).unwrap().0);
        assert_eq!(
            twins.convict(root, &[&head[..], &[2, 0], &leaf.to_bytes(), &written(|out| path.write(out))].concat()),
            fault
        );
        let opening = written(|out| Opening { page: page.clone(), path }.write(out));
        assert_eq!(twins.count(root, &triple, &[&head[..], &[1, 1], &opening].concat()).is_some(), fault.is_none());
        assert_eq!(twins.opens(root, 0, 0, &[head, opening].concat()), fault.is_none());
    }

    // A subtree of nothing, and counts that overflow.
    for (subtree, beside, fault) in
        [(Summary::default(), 1, Some(Fault::FalseCount)), (Summary { count: 1 << 63, ..leaf }, 1 << 63, None)]
    {
        let beside = Summary { count: beside, ..leaf };
        let top =
            Summary { hash: Summary::hash_above(subtree, beside), count: subtree.count.wrapping_add(beside.count) };
        let ((root, head), path) = (only_tree(top), written(|out| Path(vec![(false, beside)]).write(out)));
        assert_eq!(twins.convict(root, &[&head[..], &[2, 0], &subtree.to_bytes(), &path].concat()), fault);
    }
}

#[test]
fn each_value_that_a_proof_cannot_hold_is_refused_for_that() {
    let (twins, stray) = (Twins::new(), Forged::every_kind().pop().unwrap().0);
    let Audit::Faulty(_, proof) = audit(&stray.store(), &stray.cid, None).unwrap() else { panic!() };
    let page = usize::from(u16::from_be_bytes([proof[HEAD + 2], proof[HEAD + 3]]));
    let (side, end) = (HEAD + 5 + page, proof.len());
    assert_eq!(proof[side], 1);
    // The form, the tree, a sibling's side, the entry's place, and the other ordering.
    for (at, value) in [(HEAD, 5), (HEAD + 1, 10), (side, 2), (end - 2, 1), (end - 1, 9)] {
        let mut changed = proof.clone();
        changed[at] = value;
        assert!(twins.refusal(stray.root, &changed).contains("the proof is not valid"), "{at}");
    }
    assert_eq!(twins.convict(stray.root, &[&[2], &proof[1..]].concat()), None);

    for (count, fault) in [(1 << 40, None), ((1 << 40) + 1, Some(Fault::FalseCount))] {
        let top = Summary { count, hash: Hash::default() };
        let (root, head) = only_tree(top);
        assert_eq!(twins.convict(root, &[&head[..], &[2, 0], &top.to_bytes(), &[0]].concat()), fault);
    }

    // An entry that shares what the one above does not have, and one that would end in the path.
    let shares = [&[0, 0, 0, 0, 1, 2, 0, 1, 2, 0, 1, 2][..], &[3, 2, 0]].concat();
    for (page, place, object) in [(shares, 2, vec![2, 0]), (vec![0, 0, 0, 0, 1, 2, 0, 1, 2, 0, 2, 2], 1, vec![2, 0])] {
        let (root, head) = only_tree(Summary::page(&page, 2));
        let proof = [head, vec![place, 2], written(|out| Opening { page, path: Path::default() }.write(out))].concat();
        assert_eq!(twins.count(root, &[vec![2], vec![2], object, Vec::new()], &proof), None);
    }

    let dataset = honest();
    for missing in 0..3 {
        let mut pattern = quads().swap_remove(1);
        pattern[missing].clear();
        let (root, triple, proof) =
            (dataset.root().0.into(), pattern_of(&pattern), dataset.prove_count(keys(&pattern)).unwrap().into());
        assert_eq!(twins.solidity(&FactChecker::containsCall { root, triple, proof }), None);
    }
    let other = audit(&stray.store(), &stray.cid, Some(dataset.root())).unwrap();
    assert!(matches!(other, Audit::Unreadable { tree: 0, rank: 0, .. }));
}

/// A page ends once it has 128 entries or 1,000 bytes, so the dearest has as many fields as fit. Its path is three
/// steps longer than the mean for a million triples.
#[test]
fn inclusion_in_the_dearest_page_of_a_million_triples() {
    let twins = Twins::new();
    let entries = Vec::from_iter((0..122).map(|n: u8| [Vec::new(), vec![2, n], iri("p"), iri("o")]));
    let (page, count) = page_of(&entries);
    let (leaf, last) = (Summary::page(&page, count.into()), &entries[121]);
    assert!((990..=1008).contains(&page.len()));
    let path = Path(vec![(true, Summary { hash: Hash([7; 32]), count: 50_000 }); 18]);
    let (root, head) = only_tree(path.climb(leaf).unwrap().0);
    let proof = [head, vec![count; 2], written(|out| Opening { page, path }.write(out))].concat().into();
    let triple = pattern_of(&[last[1].clone(), last[2].clone(), last[3].clone(), Vec::new()]);
    let gas = twins.gas(&FactChecker::containsCall { root: root.0.into(), triple, proof });
    println!("the dearest page: {gas} gas");
    assert!(gas <= 150_000);
}

#[test]
fn no_fraud_proof_succeeds_against_a_graph_that_publish_made_and_every_page_of_it_opens() {
    let (twins, home, mut rng) = (Twins::new(), Home::new(), Rng::with_seed(4));
    let named = format!(
        "{} <urn:x:g> {{ {} [] a '{}' }}",
        crate::store::triples(0, 4000),
        crate::store::triples(1, 300),
        "long ".repeat(999)
    );
    for content in [&named[..], DRUGS, ""] {
        let cid = text(&home.publish("graph", content), "cid").parse().unwrap();
        let store = Store::new(
            Arc::new(hexaproof_blocks::EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap()),
            1 << 24,
        );
        assert!(matches!(audit(&store, &cid, None).unwrap(), Audit::Sound));
        let dataset = Dataset::open(&store, &cid).unwrap();
        let (root, head) = (dataset.root(), dataset.prove_page(0, u64::MAX).unwrap());
        let top = |tree: usize| Summary::from_bytes(head[1 + 40 * tree..][..40].try_into().unwrap());
        for round in 0..150 {
            let tree = round % 10;
            let attempt = |form: u8, parts: &[&[u8]]| {
                assert_eq!(
                    twins.convict(root, &[&head[..], &[form, tree as u8], &parts.concat()].concat()),
                    None,
                    "form {form}"
                );
            };
            attempt(2, &[&top(tree).to_bytes(), &[0]]);
            attempt(5, &[]);
            assert!(twins.opens(root, tree, top(tree).count, &head) && !twins.opens(root, 10, 0, &head));
            if top(tree).count == 0 {
                continue;
            }
            let rank = rng.u64(..top(tree).count);
            let bytes = opening(&dataset, tree, rank);
            let own = Opening::read(&mut Input(&bytes)).unwrap();
            let (page, proof) = (Page::decode(&own.page).unwrap(), [&head[..], &bytes].concat());
            let (leaf, end) = (Summary::page(&own.page, page.count()), own.start() + page.count() as u64);
            assert!(twins.opens(root, tree, rank, &proof) && !twins.opens(root, tree, rank, &head));
            assert!(
                !twins.opens(root, tree, end, &proof) && !twins.opens(root, tree, own.start().wrapping_sub(1), &proof)
            );

            for count in [leaf.count, leaf.count + 1, 0] {
                attempt(0, &[&count.to_be_bytes(), &bytes]);
                attempt(2, &[&Summary { count, ..leaf }.to_bytes(), &written(|out| own.path.write(out))]);
            }
            if let Some((&(is_left, beside), above)) = own.path.0.split_first() {
                let children = if is_left { [beside, leaf] } else { [leaf, beside] }.map(Summary::to_bytes);
                let path = written(|out| Path(above.to_vec()).write(out));
                for count in [leaf.count + beside.count, leaf.count] {
                    attempt(1, &[&count.to_be_bytes(), children.as_flattened(), &path]);
                    // A node's bytes, passed off as a page that does not decode.
                    attempt(0, &[&count.to_be_bytes(), &[0, 80], children.as_flattened(), &path]);
                }
            }
            for other in [rank, end, own.start().saturating_sub(1), rng.u64(..top(tree).count)] {
                attempt(3, &[&bytes, &opening(&dataset, tree, other)]);
            }
            let (index, other) = (rng.usize(..page.count()), rng.usize(..10));
            let quad = Order::ALL[tree.min(8)].quad(page.entry(index));
            let place = |order: &Order| {
                let before = |rank| {
                    let page = Opening::read(&mut Input(&opening(&dataset, other, rank))).unwrap().page;
                    Page::decode(&page).unwrap().last() < order.entry(quad)
                };
                Vec::from_iter(0..top(other).count).partition_point(|&rank| before(rank)) as u64
            };
            let place = Order::ALL.get(other).map_or(0, place);
            let [before, at, after] =
                [place.saturating_sub(1), place, place + 128].map(|rank| opening(&dataset, other, rank));
            for shown in [&[&at[..]][..], &[], &[&before, &after], &[&before], &[&after], &[&before, &at]] {
                attempt(4, &[&bytes, &[index as u8, other as u8], &shown.concat()]);
            }
            attempt(4, &[&bytes, &[page.count() as u8, 0]]);
        }
    }
}

#[test]
fn the_command_gives_calldata_for_every_kind_of_term() {
    let (twins, home, long) = (Twins::new(), Home::new(), format!("\"{}\"", "long ".repeat(99)));
    home.publish("drugs", &format!("{DRUGS} :g {{ :aspirin :note {long} }}"));
    for (flags, count) in [
        (&["--s", "urn:x:aspirin", "--p", "urn:x:dose", "--o", "0500"][..], 1),
        (&["--s", "urn:x:aspirin", "--p", "urn:x:dose", "--o", "500"], 0),
        (&["--o", "\"fever\"@EN"], 2),
        (&["--o", &long, "--g", "urn:x:g"], 1),
        (&["--o", &long], 0),
        (&[], 4),
    ] {
        let report = home.run(&[&["calldata", "drugs", "--json"], flags].concat()).json();
        assert_eq!(home.run(&[&["calldata", "drugs"], flags].concat()).ok().trim(), text(&report, "calldata"));
        let call = FactChecker::countCall::abi_decode(&hex::decode(&text(&report, "calldata")[2..]).unwrap()).unwrap();
        assert_eq!((twins.solidity(&call).unwrap().to::<u64>(), report["count"].as_u64()), (count, Some(count)));
        let FactChecker::countCall { root, pattern: triple, proof } = call;
        assert_eq!(
            twins.solidity(&FactChecker::containsCall { root, triple, proof }),
            (flags.len() == 6).then_some(count == 1)
        );
    }
    home.run(&["calldata", "drugs", "--s", "\"text\""]).fails(1, "only the object can be");
}

#[test]
fn inclusion_in_a_million_triples_costs_at_most_150_000_gas() {
    let Some(folder) = crate::data::folder("watdiv/scale-10") else { return };
    let (twins, home, file) = (Twins::new(), Home::new(), folder.join("data.nt.zst"));
    assert!(
        home.run(&["publish", "big", file.to_str().unwrap(), "--json"]).json()["triples"].as_u64().unwrap() > 1_000_000
    );
    let (client, mut gas) = (home.client(), [Vec::new(), Vec::new(), Vec::new()]);
    let lines = std::io::BufReader::new(zstd::Decoder::new(std::fs::File::open(file).unwrap()).unwrap()).lines();
    for line in lines.step_by(2200).map(Result::unwrap) {
        let terms = Vec::from_iter(line.trim_end_matches([' ', '.']).splitn(3, char::is_whitespace));
        let cases = [
            [Some(terms[0]), Some(terms[1]), Some(terms[2])],
            [Some(terms[0]), Some(terms[1]), Some("urn:x:no")],
            [None, Some(terms[1]), None],
        ];
        for (kind, pattern) in cases.into_iter().enumerate().take(if gas[1].len() < 100 { 3 } else { 1 }) {
            let fact = client.prove_fact("big", pattern, None).unwrap();
            assert_eq!(fact.count == 0, kind == 1);
            let call = FactChecker::countCall {
                root: fact.graph.root.0.into(),
                pattern: pattern_of(&fact.pattern),
                proof: fact.proof.into(),
            };
            gas[kind].push(twins.gas(&call));
        }
    }
    for (kind, gas) in ["there", "not there", "a count"].iter().zip(&mut gas) {
        gas.sort_unstable();
        println!("{kind}: {} gas as a median of {}, {} at most", gas[gas.len() / 2], gas.len(), gas[gas.len() - 1]);
    }
    assert!(gas[0].iter().all(|&gas| gas <= 150_000));
}

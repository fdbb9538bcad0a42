//! The accumulators that a fold leaves in a trie.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use hexaproof_accumulator::{Accumulator, Ceremony, Set, Setup};
use hexaproof_hexastore::scope::suffix;
use hexaproof_hexastore::{Dataset, Order};
use hexaproof_merkle::Error;
use hexaproof_rgb_trie::{
    Accumulating, Accumulation, Changes, Colour, Folded, Folding, Record, SetName, Side, Target, Trie, TrieKey,
    VersionSets, View, fold,
};

use crate::fixture::{Memory, proved};
use crate::folding::{publish, quads};

struct Auditor {
    memory: Memory,
    setups: [Setup; 2],
    /// How many sets it has accumulated.
    work: Cell<usize>,
}

impl Auditor {
    fn new() -> Self {
        let setups = [40, 24].map(|capacity| Ceremony::new(capacity, "").unwrap().into_setup());
        Self { memory: Memory::default(), setups, work: Cell::new(0) }
    }

    /// `choice` is a setup and a threshold.
    fn fold(&self, base: &Trie, targets: &[Target], choice: Option<(usize, u32)>) -> Folded {
        let (setup, threshold) =
            choice.map_or((&self.setups[0], 0), |(setup, threshold)| (&self.setups[setup], threshold));
        let (sink, capacity) = (&*self.memory.0, setup.capacity() as u32);
        let settings = Accumulation { setup: setup.store(sink).unwrap(), key: *setup.key(), threshold, capacity };
        let accumulate = |set: &Set| {
            self.work.set(self.work.get() + 1);
            Ok(Accumulator::of(set, setup).unwrap())
        };
        let wanted = choice.map(|_| Accumulating { settings, accumulate: &accumulate });
        let accumulating = wanted.as_ref();
        let open = |record: &Record| Dataset::open_version(&self.memory.store(), &record.cid, record.root);
        fold(
            base,
            targets,
            &Folding { open: &open, sink, flush: &|| Ok(()), memory: 20_000, accumulating, progress: &|_| () },
        )
        .unwrap()
    }

    /// Every set of a version, under its key, from its statements one by one.
    fn sets(&self, record: &Record) -> BTreeMap<Vec<u8>, Set> {
        let dataset = Dataset::open_version(&self.memory.store(), &record.cid, record.root).unwrap();
        let (version, mut sets) = (VersionSets::of(&record.name, record.root), BTreeMap::<_, BTreeSet<_>>::new());
        let add = |[subject, predicate, object, own]: [&[u8]; 4]| {
            for graph in [Some(own)].into_iter().chain((!own.is_empty()).then_some(None)) {
                for (side, term) in
                    [(Side::Subjects, subject), (Side::Objects, object), (Side::SubjectsWith(object), subject)]
                {
                    let key = version.key(SetName { graph, predicate, side }).to_bytes();
                    sets.entry(key).or_default().insert(VersionSets::element(term, &suffix(&record.name)));
                }
            }
            Ok::<_, Error>(())
        };
        dataset.for_each_in(Order::Gspo, add).unwrap();
        sets.into_iter().map(|(key, set)| (key, set.into_iter().collect())).collect()
    }
}

#[test]
fn any_way_to_the_same_versions_and_settings_gives_an_accumulator_to_exactly_the_large_sets() {
    let (auditor, mut rng, mut found) = (Auditor::new(), Rng::with_seed(1), 0);
    let (mut trie, mut graphs, mut choice) = (auditor.memory.empty(), BTreeMap::new(), None);
    for _ in 0..30 {
        let (graph, size) = (rng.u32(1..4), rng.usize(..400));
        let record = Record { name: format!("g{graph}"), ..publish(&auditor.memory, &quads(&mut rng, size)).0 };
        let target = Target { graph, record: Some(record).filter(|_| rng.u8(..8) > 0), skip: rng.u8(..8) == 0 };
        choice = if rng.bool() { choice } else { Some((rng.usize(..2), rng.u32(3..20))).filter(|_| rng.u8(..5) > 0) };
        trie = auditor.fold(&trie, std::slice::from_ref(&target), choice).trie;
        graphs.insert(graph, target);

        let mut expected = BTreeMap::new();
        let counted = graphs.values().filter(|target| !target.skip).filter_map(|target| target.record.as_ref());
        for ((setup, threshold), record) in counted.filter_map(|record| Some((choice?, record))) {
            let (setup, sets) = (&auditor.setups[setup], auditor.sets(record).into_iter());
            let large = sets.filter(|(_, set)| (threshold as usize..=setup.capacity()).contains(&set.len()));
            expected.extend(large.map(|(key, set)| (key, Accumulator::of(&set, setup).unwrap())));
        }
        let stored = proved(&trie, |view| view.accumulators(None)).into_iter();
        assert!(BTreeMap::from_iter(stored.map(|(key, set)| (key.to_bytes(), set.accumulator))) == expected);
        assert_eq!(proved(&trie, View::accumulation).map(|settings| settings.threshold), choice.map(|choice| choice.1));
        assert_eq!(
            auditor.fold(&auditor.memory.empty(), &Vec::from_iter(graphs.values().cloned()), choice).trie.cid(),
            trie.cid()
        );
        found += expected.len();
    }
    assert!(found > 300, "{found}");
}

#[test]
fn an_update_accumulates_only_the_sets_that_it_changed() {
    let (auditor, mut rng) = (Auditor::new(), Rng::with_seed(2));
    let mut statements = quads(&mut rng, 200);
    statements.retain(|quad| quad.graph_name.is_default_graph() && quad.object.is_named_node());
    let target = |statements| [Target { graph: 1, record: Some(publish(&auditor.memory, statements).0), skip: false }];
    let base = auditor.fold(&auditor.memory.empty(), &target(&statements), Some((0, 5))).trie;
    assert_eq!(auditor.work.take(), 8);
    let updated = auditor.fold(&base, &target(&statements[1..]), Some((0, 5))).trie;
    assert_eq!(auditor.work.take(), 2);
    auditor.fold(&updated, &[], Some((0, 6)));
    assert_eq!(auditor.work.take(), 0);
}

#[test]
fn two_graphs_that_trade_names_keep_their_accumulators() {
    let (auditor, mut rng) = (Auditor::new(), Rng::with_seed(3));
    let records =
        ["a", "b"].map(|name| Record { name: name.to_owned(), ..publish(&auditor.memory, &quads(&mut rng, 100)).0 });
    let targets =
        |ids: [u32; 2]| [0, 1].map(|at| Target { graph: ids[at], record: Some(records[at].clone()), skip: false });
    let [before, after] =
        [[1, 2], [2, 1]].map(|ids| auditor.fold(&auditor.memory.empty(), &targets(ids), Some((0, 3))).trie);
    assert_eq!(auditor.fold(&before, &targets([2, 1]), Some((0, 3))).trie.root(), after.root());
}

#[test]
fn a_version_whose_sets_cannot_be_read_is_skipped_whole() {
    let (auditor, mut rng, mut failures) = (Auditor::new(), Rng::with_seed(4), 0);
    let (record, dataset) = publish(&auditor.memory, &quads(&mut rng, 150));
    let target = |skip| [Target { graph: 1, record: Some(record.clone()), skip }];
    let from_nothing = |skip, choice| auditor.fold(&auditor.memory.empty(), &target(skip), choice).trie;
    let (plain, [whole, skipped]) =
        (from_nothing(false, None), [false, true].map(|skip| from_nothing(skip, Some((0, 3)))));
    for cid in dataset.blocks_beyond(None).unwrap() {
        let bytes = auditor.memory.0.contents().remove(&cid).unwrap();
        let Folded { trie, unreadable } = auditor.fold(&plain, &[], Some((0, 3)));
        assert_eq!(trie.root(), if unreadable.is_empty() { whole.root() } else { skipped.root() });
        failures += unreadable.len();
        auditor.memory.0.contents().insert(cid, bytes);
    }
    // The manifest, GPOS and POSG.
    assert_eq!(failures, 3);
}

#[test]
fn no_term_and_no_longer_key_passes_for_the_settings() {
    let (auditor, mut changes) = (Auditor::new(), Changes::default());
    changes.count(&[0xff], Colour::Red, 1, 1);
    assert_eq!(auditor.memory.empty().edit(changes, &*auditor.memory.0).unwrap().root(), auditor.memory.empty().root());

    let settings = proved(&auditor.fold(&auditor.memory.empty(), &[], Some((0, 3))).trie, View::accumulation).unwrap();
    for rests in [&[[0, 0]][..], &[[0, 0], [0, 0x80]]] {
        let mut changes = Changes::default();
        rests.iter().for_each(|rest| changes.set(&TrieKey::Sets(rest.to_vec()), Some(&settings.to_bytes())));
        assert_eq!(
            proved(&auditor.memory.empty().edit(changes, &*auditor.memory.0).unwrap(), View::accumulation),
            None
        );
    }
}

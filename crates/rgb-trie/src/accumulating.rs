//! Finds the large sets of a version, and keeps their accumulators in step with the trie's records.

use foldhash::{HashMap, HashSet};
use hexaproof_accumulator::{Accumulator, Element, Set};
use hexaproof_hexastore::scope::suffix;
use hexaproof_hexastore::{self as hexastore, Dataset, Order};
use hexaproof_merkle::{Error, Hash};

use crate::fold::Stop;
use crate::{Accumulated, Accumulation, Changes, Record, SetName, Side, VersionSets, View};

/// The accumulators that a trie is to have.
pub struct Accumulating<'a> {
    /// Which, and with which setup.
    pub settings: Accumulation,
    /// Accumulates a set with that setup.
    pub accumulate: &'a dyn Fn(&Set) -> Result<Accumulator, Error>,
}

/// The accumulators of one fold.
pub(crate) struct Sets<'a> {
    base: &'a View,
    wanted: Option<&'a Accumulating<'a>>,
    /// Whether the base has the wanted settings.
    is_alike: bool,
    /// The accumulator for each digest that has been met under the wanted setup.
    known: HashMap<Hash, Accumulator>,
}

fn is_same(old: &Record, new: &Record) -> bool {
    (&old.name, old.root, &old.cid) == (&new.name, new.root, &new.cid)
}

impl<'a> Sets<'a> {
    /// If `base` has other settings, `changes` replace them, and remove all its accumulators.
    pub(crate) fn new(
        base: &'a View,
        wanted: Option<&'a Accumulating<'a>>,
        changes: &mut Changes,
    ) -> Result<Self, Error> {
        let (old, new) = (base.accumulation()?, wanted.map(|wanted| wanted.settings));
        let mut sets = Self { base, wanted, is_alike: old == new, known: HashMap::default() };
        if !sets.is_alike {
            changes.set(&Accumulation::key(), new.map(|settings| settings.to_bytes()).as_deref());
            sets.remove(None, changes)?;
        }
        if old.map(|old| old.setup) != new.map(|new| new.setup) {
            sets.known.clear();
        }
        Ok(sets)
    }

    fn remove(&mut self, version: Option<VersionSets>, changes: &mut Changes) -> Result<(), Error> {
        for (key, Accumulated { accumulator, digest }) in self.base.accumulators(version)? {
            changes.set(&key, None);
            self.known.insert(digest, accumulator);
        }
        Ok(())
    }

    /// Whether every version must be accumulated, changed or not.
    pub(crate) fn are_all_new(&self) -> bool {
        self.wanted.is_some() && !self.is_alike
    }

    /// Whether `new` must be accumulated in place of `old`.
    pub(crate) fn are_wanted(&self, old: Option<&Record>, new: &Record) -> bool {
        self.wanted.is_some() && !(self.is_alike && old.is_some_and(|old| is_same(old, new)))
    }

    /// Removes the accumulators of `old`, unless they are those of `new`.
    pub(crate) fn replace(&mut self, old: &Record, new: Option<&Record>, changes: &mut Changes) -> Result<(), Error> {
        if self.wanted.is_some() && self.is_alike && !new.is_some_and(|new| is_same(old, new)) {
            self.remove(Some(VersionSets::of(&old.name, old.root)), changes)?;
        }
        Ok(())
    }

    /// The changes that put in the accumulators of a version.
    pub(crate) fn accumulate(&mut self, record: &Record, dataset: &Dataset) -> Result<Changes, Stop> {
        let mut changes = Changes::default();
        let version = VersionSets::of(&record.name, record.root);
        let Some(Accumulating { settings, accumulate }) = self.wanted else { return Ok(changes) };
        if dataset.entries_in(Order::Gpos) > dataset.most_counted() {
            return Err(hexastore::Error::Malformed("its orderings have different numbers of statements").into());
        }
        let sizes = settings.threshold.max(1) as usize..=settings.capacity as usize;
        let mut keep = |name: SetName<'_>, elements: HashSet<Element>| {
            if sizes.contains(&elements.len()) {
                let set = Set::from_iter(elements);
                let digest = set.digest();
                let accumulator = self.known.get(&digest).copied().map_or_else(|| accumulate(&set), Ok);
                let accumulator = *self.known.entry(digest).or_insert(accumulator.map_err(Stop::Fatal)?);
                changes.set(&version.key(name), Some(&Accumulated { accumulator, digest }.to_bytes()));
            }
            Ok(())
        };
        for order in [Order::Gpos, Order::Posg] {
            for_each_set(dataset, order, &suffix(&record.name), *sizes.end(), &mut keep)?;
        }
        Ok(changes)
    }
}

type Visit<'v> = dyn FnMut(SetName<'_>, HashSet<Element>) -> Result<(), Stop> + 'v;

/// The sets of the predicate that a pass has come to.
#[derive(Default)]
struct Current {
    graph: Option<Vec<u8>>,
    predicate: Vec<u8>,
    object: Vec<u8>,
    subjects: HashSet<Element>,
    objects: HashSet<Element>,
    subjects_with_object: HashSet<Element>,
}

impl Current {
    fn end_object(&mut self, visit: &mut Visit<'_>) -> Result<(), Stop> {
        let graph = self.graph.as_deref();
        let side = Side::SubjectsWith(&self.object);
        visit(SetName { graph, predicate: &self.predicate, side }, std::mem::take(&mut self.subjects_with_object))
    }

    fn end(mut self, visit: &mut Visit<'_>) -> Result<(), Stop> {
        self.end_object(visit)?;
        let name = |side| SetName { graph: self.graph.as_deref(), predicate: &self.predicate, side };
        visit(name(Side::Subjects), self.subjects).and_then(|()| visit(name(Side::Objects), self.objects))
    }
}

/// Passes to `visit` the sets of each graph from GPOS, or those of all named graphs together from POSG. A set of more
/// than `most` elements is cut to one more than that.
fn for_each_set(
    dataset: &Dataset,
    order: Order,
    suffix: &[u8],
    most: usize,
    visit: &mut Visit<'_>,
) -> Result<(), Stop> {
    let mut current = Current::default();
    dataset.for_each_in(order, |[subject, predicate, object, graph]| {
        let graph = order.holds_default_graph().then_some(graph);
        if (graph, predicate) != (current.graph.as_deref(), &current.predicate[..]) {
            let next = Current { graph: graph.map(Vec::from), predicate: predicate.into(), ..Current::default() };
            std::mem::replace(&mut current, next).end(visit)?;
        }
        let add = |set: &mut HashSet<Element>, element| _ = set.len() <= most && set.insert(element);
        if object != current.object || current.objects.is_empty() {
            current.end_object(visit)?;
            object.clone_into(&mut current.object);
            add(&mut current.objects, VersionSets::element(object, suffix));
        }
        let subject = VersionSets::element(subject, suffix);
        [&mut current.subjects, &mut current.subjects_with_object].into_iter().for_each(|set| add(set, subject));
        Ok::<_, Stop>(())
    })?;
    current.end(visit)
}

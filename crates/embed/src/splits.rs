//! Triples as numbers, for training, validation and testing.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use crate::Error;

/// The numbers of a head, a relation and a tail.
pub type Triple = [u32; 3];

/// Names, numbered in the order in which they first occur.
pub type Names = IndexSet<String, RandomState>;

/// Held-out splits take this share of the triples each, and at most this many.
const HELD_OUT: (usize, usize) = (20, 10_000);

/// The part of a data set that a triple belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// The triples that the model learns from.
    Train,
    /// The validation triples, which decide when training stops.
    Valid,
    /// The triples on which the reported metrics are measured.
    Test,
}

/// A graph in three parts.
#[derive(Clone, Debug, Default)]
pub struct Splits {
    /// The heads and tails of all parts.
    pub entities: Names,
    /// The relations of all parts.
    pub relations: Names,
    parts: [Vec<Triple>; 3],
}

fn number(names: &mut Names, name: &str) -> Result<u32, Error> {
    let at = names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.to_owned()).0);
    u32::try_from(at).ok().filter(|at| *at < u32::MAX).ok_or_else(|| Error::Invalid("there are too many names".into()))
}

impl Splits {
    /// Adds a triple to one part.
    pub fn add(&mut self, split: Split, [head, relation, tail]: [&str; 3]) -> Result<(), Error> {
        let triple = [
            number(&mut self.entities, head)?,
            number(&mut self.relations, relation)?,
            number(&mut self.entities, tail)?,
        ];
        self.parts[split as usize].push(triple);
        Ok(())
    }

    /// One part.
    pub fn of(&self, split: Split) -> &[Triple] {
        &self.parts[split as usize]
    }

    /// The triples of all parts.
    pub fn all(&self) -> impl Iterator<Item = Triple> {
        self.parts.iter().flatten().copied()
    }

    /// Drops repeats within each part. Returns how many triples of the other two are in training too.
    pub fn drop_repeats(&mut self) -> usize {
        let mut seen = [(); 3].map(|()| HashSet::default());
        self.parts.iter_mut().zip(&mut seen).for_each(|(part, seen)| part.retain(|triple| seen.insert(*triple)));
        self.parts[1..].iter().flatten().filter(|triple| seen[0].contains(*triple)).count()
    }

    /// Fills `split`, if it is empty, with training triples whose names all stay in training.
    pub fn hold_out(&mut self, split: Split, seed: u64) {
        if !self.of(split).is_empty() {
            return;
        }
        let mut train = std::mem::take(&mut self.parts[Split::Train as usize]);
        fastrand::Rng::with_seed(seed).shuffle(&mut train);
        let mut entities = vec![0_usize; self.entities.len()];
        let mut relations = vec![0_usize; self.relations.len()];
        for [head, relation, tail] in train.iter().map(|triple| triple.map(|at| at as usize)) {
            entities[head] += 1;
            entities[tail] += 1;
            relations[relation] += 1;
        }
        let mut wanted = train.len().div_ceil(HELD_OUT.0).min(HELD_OUT.1);
        let is_spare = |triple: &mut Triple| {
            let [head, relation, tail] = triple.map(|at| at as usize);
            let is_spare =
                wanted > 0 && head != tail && entities[head].min(entities[tail]).min(relations[relation]) > 1;
            if is_spare {
                (entities[head], entities[tail]) = (entities[head] - 1, entities[tail] - 1);
                (relations[relation], wanted) = (relations[relation] - 1, wanted - 1);
            }
            is_spare
        };
        self.parts[split as usize] = train.extract_if(.., is_spare).collect();
        self.parts[Split::Train as usize] = train;
    }

    /// Like [`Splits::hold_out`], by a hash of each triple's names. So no triple has a say in another's fate, which
    /// differential privacy needs.
    pub fn hold_out_each(&mut self, split: Split, seed: u64) {
        let hash = |triple| xxh3_64_with_seed(self.names(triple).join("\t").as_bytes(), seed);
        if self.of(split).is_empty() {
            let (held, kept) =
                self.of(Split::Train).iter().partition(|triple| hash(**triple).is_multiple_of(HELD_OUT.0 as u64));
            (self.parts[split as usize], self.parts[Split::Train as usize]) = (held, kept);
        }
    }

    /// Deals the relations out at random, equally many to each of `count` parts, and each triple with its relation.
    pub fn by_relation(&self, count: usize, seed: u64) -> Result<Vec<Self>, Error> {
        let trained = std::collections::BTreeSet::from_iter(self.of(Split::Train).iter().map(|triple| triple[1]));
        if !(2..=trained.len()).contains(&count) {
            let relations = trained.len();
            return Err(Error::Invalid(format!(
                "a split has 2 or more parts, each with a relation to train on, and the data has {relations}"
            )));
        }
        let mut order = Vec::from_iter(trained);
        let mut owners = vec![0; self.relations.len()];
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        order.into_iter().enumerate().for_each(|(at, relation)| owners[relation as usize] = at % count);
        let mut parts = vec![Self::default(); count];
        for split in [Split::Train, Split::Valid, Split::Test] {
            for triple in self.of(split) {
                parts[owners[triple[1] as usize]].add(split, self.names(*triple))?;
            }
        }
        Ok(parts)
    }

    /// The entities that a partner may have too, in the order of their names. A blank node belongs to its graph.
    pub fn shareable(&self) -> Vec<(u32, &str)> {
        let mut rows = Vec::from_iter((0..).zip(self.entities.iter().map(String::as_str)));
        rows.retain(|(_, name)| !name.starts_with("_:"));
        rows.sort_unstable_by_key(|row| row.1);
        rows
    }

    /// The names of a triple.
    pub fn names(&self, triple: Triple) -> [&str; 3] {
        let [head, relation, tail] = triple.map(|at| at as usize);
        [&self.entities[head], &self.relations[relation], &self.entities[tail]]
    }

    /// Tells these splits from others, though not from forged ones.
    pub fn digest(&self) -> u128 {
        let mut hash = Xxh3::new();
        self.entities.iter().chain(&self.relations).for_each(|name| hash.update(&[name.as_bytes(), &[0xff]].concat()));
        for part in &self.parts {
            hash.update(&(part.len() as u64).to_le_bytes());
            part.iter().flatten().for_each(|number| hash.update(&number.to_le_bytes()));
        }
        hash.digest128()
    }
}

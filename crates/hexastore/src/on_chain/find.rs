//! The search for a fault that a contract can check.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};

use hexaproof_merkle::{self as merkle, Cid, Defect, Hash, Store};

use super::{Fault, convict};
use crate::root::TREES;
use crate::{Dataset, Error, GRAPH, Order, Quad};

/// Orderings are compared in this many parts, so that only the statements of one are ever held.
const PARTS: usize = 1 << 16;

/// The result of searching a dataset for a fault that can be proved to a contract.
#[derive(Debug)]
pub enum Audit {
    /// Every page can be opened, and no fraud proof exists.
    Sound,
    /// A fault, and its proof for [`convict`].
    Faulty(Fault, Vec<u8>),
    /// No fault was found, but the page of `tree` with the entry at `rank` cannot be read.
    Unreadable {
        /// The tree, from 0 to 9.
        tree: usize,
        /// The entry's place in it.
        rank: u64,
        /// The reason why the page cannot be read.
        cause: Error,
    },
}

type Owned = [Vec<u8>; 4];

/// For each part, the sum of the hashes of its statements: of those in the default graph, and in named ones.
type Sums = Vec<[u64; 2]>;

struct Search<'a> {
    dataset: &'a Dataset,
    /// Keyed afresh for each search, so no publisher can make two sets of statements look alike.
    hasher: RandomState,
}

/// Looks for a fault in the dataset at `cid`, which should have `root`, or if that is `None`, may have any.
pub fn audit(store: &Store, cid: &Cid, root: Option<Hash>) -> Result<Audit, Error> {
    let other_root = || Error::Malformed("its blocks do not have the root that the chain holds");
    let opened = Dataset::open_with_any_counts(store, cid).and_then(|dataset| {
        Some(dataset).filter(|dataset| root.is_none_or(|root| root == dataset.root())).ok_or_else(other_root)
    });
    match opened {
        Ok(dataset) => Search { dataset: &dataset, hasher: RandomState::new() }.run(),
        Err(cause) => unreadable(0, 0, cause),
    }
}

/// A failure of the home's own disk says nothing about the graph. A claim of a later format is the publisher's word.
fn unreadable(tree: usize, rank: u64, cause: Error) -> Result<Audit, Error> {
    match cause {
        Error::Tree(merkle::Error::Storage(_)) => Err(cause),
        cause => Ok(Audit::Unreadable { tree, rank, cause }),
    }
}

impl Search<'_> {
    fn run(&self) -> Result<Audit, Error> {
        let mut sums = Vec::new();
        let mut hidden = None;
        for tree in 0..TREES {
            let mut own: Sums = vec![[0; 2]; PARTS];
            let outcome = self.scan(tree, &mut |quad, part, hash| {
                let sum = &mut own[part][usize::from(!quad[GRAPH].is_empty())];
                *sum = sum.wrapping_add(hash);
            });
            match outcome.map_err(|defect| *defect) {
                Ok(()) => sums.extend(Order::ALL.get(tree).map(|order| (*order, own))),
                Err(Defect::Unreadable(rank, cause)) => _ = hidden.get_or_insert((tree, rank, cause)),
                Err(defect) => return self.convicted(self.proof_of(tree, &defect)),
            }
        }
        for (order, own) in &sums {
            let (first, expected) = &sums[0];
            let differs = |part: &usize| match (first.holds_default_graph(), order.holds_default_graph()) {
                (true, true) => own[*part] != expected[*part],
                _ => own[*part][1] != expected[*part][1] || (!order.holds_default_graph() && own[*part][0] != 0),
            };
            if let Some(part) = (0..PARTS).find(differs) {
                return self.convicted(self.missing_entry([*first, *order], part)?);
            }
        }
        hidden.map_or(Ok(Audit::Sound), |(tree, rank, cause)| unreadable(tree, rank, cause.into()))
    }

    fn convicted(&self, proof: Vec<u8>) -> Result<Audit, Error> {
        Ok(Audit::Faulty(convict(self.dataset.root(), &proof)?, proof))
    }

    /// Passes each statement of `tree` to `visit` with its part and its hash. The bodies' tree is only checked.
    fn scan(&self, tree: usize, visit: &mut dyn FnMut(Quad<'_>, usize, u64)) -> Result<(), Box<Defect>> {
        // A link that says what no link says hides nothing.
        let Some(stored) = self.dataset.trees[tree].as_ref().filter(|tree| tree.summary != Default::default()) else {
            return Ok(());
        };
        self.dataset.store.audit(stored, &mut |entry| {
            if let Some(quad) = Order::ALL.get(tree).map(|order| order.quad(entry)) {
                let hash = self.hasher.hash_one(quad);
                visit(quad, (hash >> 48) as usize, hash);
            }
        })
    }

    fn proof_of(&self, tree: usize, defect: &Defect) -> Vec<u8> {
        let mut proof = self.dataset.proof_head();
        match defect {
            Defect::Page { count, opening } => {
                proof.extend([0, tree as u8].into_iter().chain(count.to_be_bytes()));
                opening.write(&mut proof);
            }
            Defect::Node { count, children, path } => {
                proof.extend([1, tree as u8].into_iter().chain(count.to_be_bytes()));
                proof.extend(children.iter().flat_map(|child| child.to_bytes()));
                path.write(&mut proof);
            }
            Defect::Subtree(summary, path) => {
                proof.extend([2, tree as u8].into_iter().chain(summary.to_bytes()));
                path.write(&mut proof);
            }
            Defect::Overlap(first, second) => {
                proof.extend([3, tree as u8]);
                [first, second].iter().for_each(|opening| opening.write(&mut proof));
            }
            Defect::Unreadable(..) => {}
        }
        proof
    }

    /// The proof for a statement of `part` in which two sorted orderings differ.
    fn missing_entry(&self, orders: [Order; 2], part: usize) -> Result<Vec<u8>, Error> {
        let changed = || Error::Malformed("its blocks changed while they were read");
        let mut held = [BTreeSet::<Owned>::new(), BTreeSet::new()];
        for (order, held) in orders.iter().zip(&mut held) {
            let mut keep = |quad: Quad<'_>, own, _| _ = (own == part).then(|| held.insert(quad.map(Vec::from)));
            self.scan(*order as usize, &mut keep).map_err(|_| changed())?;
        }
        let belongs_in = |order: Order, quad: &Owned| order.holds(&quad[GRAPH]);
        let stray = |(has, lacks): (usize, usize)| {
            let is_stray = |quad: &&Owned| {
                !belongs_in(orders[has], quad) || (belongs_in(orders[lacks], quad) && !held[lacks].contains(*quad))
            };
            held[has].iter().find(is_stray).map(|quad| (orders[has], orders[lacks], quad))
        };
        let (has, lacks, owned) = [(0, 1), (1, 0)].into_iter().find_map(stray).ok_or_else(changed)?;

        let dataset = self.dataset;
        let quad = owned.each_ref().map(Vec::as_slice);
        let tree = dataset.trees[has as usize].as_ref().ok_or_else(changed)?;
        let rank = dataset.rank(tree, &has.entry(quad), false)?;
        let opening = dataset.store.open(tree, rank)?;
        let mut proof = dataset.proof_head();
        proof.extend([4, has as u8]);
        opening.write(&mut proof);
        proof.extend([(rank - opening.start()) as u8, lacks as u8]);
        if belongs_in(has, owned) {
            dataset.write_range(lacks as usize, &lacks.entry(quad), &mut proof)?;
        }
        Ok(proof)
    }
}

//! Orders the blank nodes of a component in a way that does not depend on their labels.
//!
//! Nodes are coloured by what surrounds them until the colours stop splitting. Nodes with a colour
//! of their own are settled. The rest falls into pieces, which are ordered alone and then sorted,
//! so trees and repeated structures need no search. Only where nothing is settled is each node of
//! the rarest colour tried as the first.

use foldhash::HashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::partition::Partition;

/// The work allowed, in visits to a statement: this much for each statement, and at most
/// `WORK_CAP` beyond what a large component needs when it has no symmetry.
const WORK_PER_STATEMENT: usize = 4096;
const WORK_CAP: usize = 1 << 26;
const MAX_DEPTH: usize = 128;

#[derive(Clone, Copy)]
pub(super) enum Part {
    /// A node that is still to be ordered.
    Node(u32),
    /// Anything else, by its hash.
    Fixed(u64),
}

pub(super) type Statement = [Part; 4];

/// For each of `nodes` connected nodes, its place. `None` if that takes too much work.
pub(super) fn places(statements: Vec<Statement>, nodes: usize) -> Option<Vec<u32>> {
    let mut work = (WORK_PER_STATEMENT * statements.len()).min(WORK_CAP + 64 * statements.len());
    Piece { statements, colours: vec![0; nodes] }.places(&mut work, 0)
}

#[derive(Clone, Default)]
struct Piece {
    statements: Vec<Statement>,
    colours: Vec<u64>,
}

fn mix(a: u64, b: u64) -> u64 {
    xxh3_64([a.to_le_bytes(), b.to_le_bytes()].as_flattened())
}

fn hash(statement: Statement, name: impl Fn(usize) -> u64) -> u128 {
    let words = statement.map(|part| match part {
        Part::Node(node) => name(node as usize),
        Part::Fixed(hash) => hash,
    });
    xxh3_128(words.map(u64::to_le_bytes).as_flattened())
}

fn nodes_of(statement: &Statement) -> impl Iterator<Item = u32> {
    statement.iter().filter_map(|part| if let Part::Node(node) = part { Some(*node) } else { None })
}

impl Piece {
    fn places(&self, work: &mut usize, depth: usize) -> Option<Vec<u32>> {
        if self.colours.len() == 1 {
            return Some(vec![0]);
        }
        if depth == MAX_DEPTH {
            return None;
        }
        let (colours, sizes) = self.refine(work)?;
        let (&rarest, &size) = sizes.iter().min_by_key(|&(colour, size)| (size, colour))?;
        if size == 1 {
            return self.split(&colours, |node| sizes[&colours[node as usize]] == 1, work, depth);
        }
        let mut best: Option<(u128, Vec<u32>)> = None;
        for first in (0..colours.len()).filter(|&node| colours[node] == rarest) {
            let mut piece = Self { statements: self.statements.clone(), colours: colours.clone() };
            piece.colours[first] = mix(rarest, 0);
            let places = piece.places(work, depth + 1)?;
            let certificate = self.certificate(&places);
            if best.as_ref().is_none_or(|best| certificate < best.0) {
                best = Some((certificate, places));
            }
        }
        best.map(|best| best.1)
    }

    /// Colours that split no further, and how many nodes have each.
    fn refine(&self, work: &mut usize) -> Option<(Vec<u64>, HashMap<u64, u32>)> {
        let mut colours = self.colours.clone();
        let mut classes = 0;
        loop {
            *work = work.checked_sub(self.statements.len())?;
            let mut next: Vec<_> = colours.iter().map(|&colour| mix(colour, 1)).collect();
            for statement in &self.statements {
                let whole = hash(*statement, |node| colours[node]) as u64;
                for (position, part) in (2..).zip(statement) {
                    if let Part::Node(node) = *part {
                        next[node as usize] = next[node as usize].wrapping_add(mix(whole, position));
                    }
                }
            }
            colours = next;
            let mut sizes = HashMap::default();
            colours.iter().for_each(|&colour| *sizes.entry(colour).or_default() += 1);
            if sizes.len() == classes || sizes.len() == colours.len() {
                return Some((colours, sizes));
            }
            classes = sizes.len();
        }
    }

    /// Orders the settled nodes by colour, then the pieces that they leave by certificate.
    fn split(
        &self,
        colours: &[u64],
        settled: impl Fn(u32) -> bool,
        work: &mut usize,
        depth: usize,
    ) -> Option<Vec<u32>> {
        let mut partition = Partition::new(colours.len());
        for statement in &self.statements {
            partition.connect(nodes_of(statement).filter(|&node| !settled(node)));
        }
        let leaders = partition.leaders();
        let (mut order, open): (Vec<u32>, Vec<u32>) = (0..colours.len() as u32).partition(|&node| settled(node));
        order.sort_unstable_by_key(|&node| colours[node as usize]);

        let mut pieces = std::collections::BTreeMap::<u32, (Self, Vec<u32>)>::new();
        let mut local = vec![0; colours.len()];
        for node in open {
            let (piece, members) = pieces.entry(leaders[node as usize]).or_default();
            local[node as usize] = members.len() as u32;
            members.push(node);
            piece.colours.push(colours[node as usize]);
        }
        for statement in &self.statements {
            let Some(node) = nodes_of(statement).find(|&node| !settled(node)) else { continue };
            pieces.get_mut(&leaders[node as usize])?.0.statements.push(statement.map(|part| match part {
                Part::Node(node) if settled(node) => Part::Fixed(colours[node as usize]),
                Part::Node(node) => Part::Node(local[node as usize]),
                fixed => fixed,
            }));
        }

        let mut ordered = Vec::with_capacity(pieces.len());
        for (piece, members) in pieces.into_values() {
            let places = piece.places(work, depth + 1)?;
            let mut sorted = members.clone();
            members.iter().zip(&places).for_each(|(&node, &place)| sorted[place as usize] = node);
            ordered.push((piece.certificate(&places), sorted));
        }
        ordered.sort_unstable();
        order.extend(ordered.into_iter().flat_map(|(_, nodes)| nodes));
        (0..).zip(order).for_each(|(place, node)| local[node as usize] = place);
        Some(local)
    }

    /// A hash of the piece with its nodes in these places. Equal hashes mean equal structures.
    fn certificate(&self, places: &[u32]) -> u128 {
        let name = |node: usize| mix(self.colours[node], places[node].into());
        self.statements.iter().fold(0, |sum, statement| sum.wrapping_add(hash(*statement, name)))
    }
}

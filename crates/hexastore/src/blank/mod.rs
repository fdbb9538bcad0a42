//! Labels blank nodes from their content, one connected component at a time.
//!
//! A label is `b<hash>_<copy>_<node>`: the component's hash, its number among identical
//! components, and the node's place in the component's canonical order.

mod canonical;
mod partition;
mod pending;
pub(crate) mod relabel;

use foldhash::{HashMap, HashSet};
use partition::Partition;
pub(crate) use pending::Pending;
use sha2::{Digest, Sha256};
use xxhash_rust::xxh3::xxh3_64;

use self::canonical::{Part, Statement};
use crate::term::Kind;
use crate::{Batch, Error};

const COMPONENT_LABEL: &[u8] = b"hexaproof/component/1";

fn is_blank(encoding: &[u8]) -> bool {
    Kind::of(encoding) == Some(Kind::Blank)
}

/// One copy of a component in a dataset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stored {
    hash: u64,
    copy: u64,
}

impl Stored {
    /// Returns the prefix that the labels of this component's blank nodes start with.
    fn prefix(self) -> String {
        format!("b{:016x}_{}_", self.hash, self.copy)
    }

    /// The component of the node with this label, if that is a label that a dataset could have.
    pub(crate) fn parse(label: &[u8]) -> Option<Self> {
        let label = str::from_utf8(label).ok()?;
        let mut parts = label.strip_prefix('b')?.split('_');
        let stored = Self { hash: u64::from_str_radix(parts.next()?, 16).ok()?, copy: parts.next()?.parse().ok()? };
        let place: u32 = parts.next()?.parse().ok()?;
        (label == format!("{}{place}", stored.prefix())).then_some(stored)
    }
}

/// Statements that blank nodes connect, with those nodes in canonical order.
pub(crate) struct Component<'a> {
    batch: &'a Batch,
    quads: &'a [[u32; 4]],
    /// Each blank node's place in the order.
    places: HashMap<u32, u32>,
    pub(crate) hash: u64,
    /// False if finding the order took too much work, so that it is the order of the input.
    pub(crate) stable: bool,
}

impl<'a> Component<'a> {
    fn new(batch: &'a Batch, quads: &'a [[u32; 4]]) -> Self {
        let mut places = HashMap::default();
        let mut part = |id| {
            if batch.is_blank(id) {
                let next = places.len() as u32;
                Part::Node(*places.entry(id).or_insert(next))
            } else {
                Part::Fixed(xxh3_64(batch.term(id)))
            }
        };
        let statements: Vec<Statement> = quads.iter().map(|quad| quad.map(&mut part)).collect();
        let order = canonical::places(statements, places.len());
        if let Some(order) = &order {
            places.values_mut().for_each(|place| *place = order[*place as usize]);
        }
        let mut component = Self { batch, quads, places, hash: 0, stable: order.is_some() };
        component.hash = component.content_hash();
        component
    }

    fn content_hash(&self) -> u64 {
        let part = |id| self.places.get(&id).map_or((0, self.batch.term(id)), |place| (place + 1, &[][..]));
        let mut statements: Vec<_> = self.quads.iter().map(|quad| quad.map(part)).collect();
        statements.sort_unstable();
        let mut hasher = Sha256::new_with_prefix(COMPONENT_LABEL);
        for (place, term) in statements.as_flattened() {
            hasher.update(place.to_be_bytes());
            hasher.update((term.len() as u32).to_be_bytes());
            hasher.update(term);
        }
        hasher.finalize().iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte))
    }

    /// Passes each statement to `emit`, labelled as copy number `copy` of this component.
    pub(crate) fn emit(&self, copy: u64, mut emit: impl FnMut([&[u8]; 4]) -> Result<(), Error>) -> Result<(), Error> {
        let prefix = Stored { hash: self.hash, copy }.prefix();
        let labels: Vec<_> =
            (0..self.places.len()).map(|place| Kind::Blank.with_text(&format!("{prefix}{place}"))).collect();
        let term = |id| self.places.get(&id).map_or(self.batch.term(id), |&place| &labels[place as usize]);
        self.quads.iter().try_for_each(|quad| emit(quad.map(term)))
    }
}

/// Passes the components of `batch`, each of whose statements has a blank node, to `visit`.
pub(crate) fn for_each_component(
    mut batch: Batch,
    mut visit: impl FnMut(Component<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut quads = std::mem::take(&mut batch.quads);
    let mut partition = Partition::new(batch.terms.strings.count() as usize);
    for quad in &quads {
        partition.connect(quad.iter().copied().filter(|&id| batch.is_blank(id)));
    }
    let leaders = partition.leaders();
    let leader = |quad: &[u32; 4]| quad.iter().find(|&&id| batch.is_blank(id)).map(|&id| leaders[id as usize]);
    // A component keeps the order of the input, which numbers its nodes if nothing else can.
    quads.sort_by_cached_key(leader);
    quads.chunk_by(|a, b| leader(a) == leader(b)).try_for_each(|quads| {
        let mut seen = HashSet::default();
        let distinct: Vec<_> = quads.iter().copied().filter(|quad| seen.insert(*quad)).collect();
        visit(Component::new(&batch, &distinct))
    })
}

/// Fails unless the statements of `batch` have the labels that a build gives them.
pub(crate) fn check_labels(batch: Batch) -> Result<(), Error> {
    const MISLABELLED: Error = Error::Malformed("blank nodes are not labelled from their content");
    let mut stored = Vec::new();
    for_each_component(batch, |component| {
        let term = |id| component.batch.term(id);
        let mut claims = component.places.keys().map(|&id| Stored::parse(&term(id)[1..]));
        let claimed =
            claims.next().flatten().filter(|first| claims.all(|other| other == Some(*first))).ok_or(MISLABELLED)?;
        stored.push(claimed);
        if !component.stable {
            return Ok(());
        }
        let statements: HashSet<_> = component.quads.iter().map(|quad| quad.map(term)).collect();
        component.emit(claimed.copy, |quad| if statements.contains(&quad) { Ok(()) } else { Err(MISLABELLED) })
    })?;
    stored.sort_unstable();
    let is_numbered = |copies: &[Stored]| copies.iter().zip(0..).all(|(stored, copy)| stored.copy == copy);
    if stored.chunk_by(|a, b| a.hash == b.hash).all(is_numbered) { Ok(()) } else { Err(MISLABELLED) }
}

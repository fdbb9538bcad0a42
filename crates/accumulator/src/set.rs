//! Sets, their elements and their accumulators.

use std::sync::Arc;

use ark_bn254::{Fr, G1Affine};
use hexaproof_merkle::Hash;

use crate::point::{self, Word};
use crate::{Error, Setup, tree};

/// An element of a set: the number that stands for a byte string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element(pub(crate) Word);

impl Element {
    /// Hashes `bytes` into the scalar field.
    pub fn of(bytes: &[u8]) -> Self {
        Self(point::shortened(Hash::of(b"hexaproof/element/1", bytes).0))
    }
}

/// Elements in order, each once. Clones are cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Set(Arc<[Element]>);

/// Repeats are dropped.
impl FromIterator<Element> for Set {
    fn from_iter<I: IntoIterator<Item = Element>>(elements: I) -> Self {
        let mut elements = Vec::from_iter(elements);
        elements.sort_unstable();
        elements.dedup();
        Self(elements.into())
    }
}

impl Set {
    /// The set that a prover has listed, which must have no element twice.
    pub fn distinct(elements: impl ExactSizeIterator<Item = Element>) -> Result<Self, Error> {
        let listed = elements.len();
        Some(Self::from_iter(elements))
            .filter(|set| set.len() == listed)
            .ok_or(Error::Unproved("an element is repeated"))
    }

    /// The elements, in order.
    pub fn elements(&self) -> &[Element] {
        &self.0
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it has `element`.
    pub fn contains(&self, element: &Element) -> bool {
        self.0.binary_search(element).is_ok()
    }

    /// A hash that tells it from other sets, at a hundredth of the cost of its accumulator.
    pub fn digest(&self) -> Hash {
        Hash::of(b"hexaproof/set/1", Vec::from_iter(self.0.iter().map(|element| element.0)).as_flattened())
    }

    /// Returns the elements of this set that are in `other` if `are_in` is true, and otherwise those that are not.
    pub(crate) fn those(&self, are_in: bool, other: &Self) -> Self {
        Self(self.0.iter().filter(|element| other.contains(element) == are_in).copied().collect())
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(other.elements()).copied().collect()
    }

    pub(crate) fn roots(&self) -> Vec<Fr> {
        self.0.iter().map(|element| point::scalar(element.0)).collect()
    }
}

/// A commitment to a set. It is never the point at infinity, which would have every element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Accumulator(pub(crate) G1Affine);

impl Accumulator {
    /// Accumulates `set`.
    pub fn of(set: &Set, setup: &Setup) -> Result<Self, Error> {
        setup.check_takes(set.len())?;
        setup.commit(&tree::product(&set.roots())).map(Self)
    }

    /// Its two coordinates, as the EVM takes them.
    pub fn to_words(self) -> [[u8; 32]; 2] {
        point::g1_words(self.0)
    }

    /// Reads those words, end to end.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        point::words(bytes).and_then(point::g1).map(Self).map_err(|flaw| Error::malformed("an accumulator", flaw))
    }
}

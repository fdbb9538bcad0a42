//! The four models, each as a way to make a query of one end of a triple and its relation.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Triple;
use crate::kernel::Kernel;

/// How a triple is scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// A relation moves the head to the tail. The score is minus the L1 distance.
    TransE,
    /// A relation rotates each complex part of the head to that of the tail. The score is minus the sum of the
    /// distances.
    RotatE,
    /// The score is the sum of the three vectors' products, so every relation is symmetric.
    DistMult,
    /// The real part of the same for complex numbers, with the tail conjugated.
    ComplEx,
}

/// The end of a triple that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The subject.
    Head,
    /// The object.
    Tail,
}

impl End {
    /// The entity that is given, the relation, and the entity that is asked for.
    pub(crate) fn parts(self, [head, relation, tail]: Triple) -> Triple {
        if self == Self::Tail { [head, relation, tail] } else { [tail, relation, head] }
    }

    /// Going back from the tail undoes the relation: it subtracts it, or takes its conjugate.
    fn sign(self) -> f32 {
        if self == Self::Tail { 1.0 } else { -1.0 }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["transe", "rotate", "distmult", "complex"][*self as usize])
    }
}

/// Text that names no model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the models are transe, rotate, distmult and complex")]
#[non_exhaustive]
pub struct ParseModelError;

impl FromStr for Model {
    type Err = ParseModelError;

    fn from_str(name: &str) -> Result<Self, ParseModelError> {
        let known = Self::ALL.into_iter().find(|model| model.to_string().eq_ignore_ascii_case(name));
        known.ok_or(ParseModelError)
    }
}

impl Model {
    /// Every model.
    pub const ALL: [Self; 4] = [Self::TransE, Self::RotatE, Self::DistMult, Self::ComplEx];

    pub(crate) fn kernel(self) -> Kernel {
        match self {
            Self::TransE => Kernel::Manhattan,
            Self::RotatE => Kernel::Modulus,
            Self::DistMult | Self::ComplEx => Kernel::Product,
        }
    }

    /// The numbers in the vector of an entity and in that of a relation.
    pub(crate) fn widths(self, dimension: usize) -> [usize; 2] {
        match self {
            Self::TransE | Self::DistMult => [dimension; 2],
            Self::RotatE => [2 * dimension, dimension],
            Self::ComplEx => [2 * dimension; 2],
        }
    }

    /// A relation's vector as queries use it. RotatE keeps angles.
    pub(crate) fn operator(self, relation: &[f32]) -> Vec<f32> {
        match self {
            Self::RotatE => {
                relation.iter().map(|angle| angle.cos()).chain(relation.iter().map(|angle| angle.sin())).collect()
            }
            _ => relation.to_vec(),
        }
    }

    /// The gradient of a relation's vector, from that of its operator.
    pub(crate) fn relation_gradient(self, operator: &[f32], gradient: Vec<f32>) -> Vec<f32> {
        let half = operator.len() / 2;
        match self {
            Self::RotatE => {
                (0..half).map(|at| gradient[half + at] * operator[at] - gradient[at] * operator[half + at]).collect()
            }
            _ => gradient,
        }
    }

    /// Writes to `query` the vector that the candidates for `end` are compared with, if the triple's other end is
    /// `given`.
    pub(crate) fn query(self, end: End, given: &[f32], operator: &[f32], query: &mut [f32]) {
        let sign = end.sign();
        let half = given.len() / 2;
        let pairs = given.iter().zip(operator);
        match self {
            Self::TransE => query.iter_mut().zip(pairs).for_each(|(q, (e, r))| *q = e + sign * r),
            Self::DistMult => query.iter_mut().zip(pairs).for_each(|(q, (e, r))| *q = e * r),
            Self::RotatE | Self::ComplEx => {
                for (re, im) in (0..half).zip(half..) {
                    query[re] = given[re] * operator[re] - sign * given[im] * operator[im];
                    query[im] = given[im] * operator[re] + sign * given[re] * operator[im];
                }
            }
        }
    }

    /// Adds the gradients of `given` and `operator`, from that of their query.
    pub(crate) fn add_gradients(
        self,
        end: End,
        [given, operator, of_query]: [&[f32]; 3],
        of_given: &mut [f32],
        of_operator: &mut [f32],
    ) {
        let sign = end.sign();
        let half = given.len() / 2;
        match self {
            Self::TransE | Self::DistMult => {
                for (at, slope) in of_query.iter().enumerate() {
                    let (by_given, by_operator) =
                        if self == Self::TransE { (1.0, sign) } else { (operator[at], given[at]) };
                    of_given[at] += slope * by_given;
                    of_operator[at] += slope * by_operator;
                }
            }
            Self::RotatE | Self::ComplEx => {
                for (re, im) in (0..half).zip(half..) {
                    of_given[re] += of_query[re] * operator[re] + sign * of_query[im] * operator[im];
                    of_given[im] += of_query[im] * operator[re] - sign * of_query[re] * operator[im];
                    of_operator[re] += of_query[re] * given[re] + of_query[im] * given[im];
                    of_operator[im] += sign * (of_query[im] * given[re] - of_query[re] * given[im]);
                }
            }
        }
    }
}

//! Set expressions, and the claims about them that can be proved.

use std::collections::HashMap;

use crate::{Accumulator, Element, Error, Set};

/// The sets behind accumulators, which only a prover needs.
pub type Members = HashMap<Accumulator, Set>;

/// A set, as a verifier knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    /// By an accumulator, which it trusts to be that of a set.
    Accumulated(Accumulator),
    /// A set that is given by listing its elements.
    Listed(Set),
    /// The elements that are in all of the operands, of which there is at least one. Proving takes the least work if
    /// the first operand is the smallest.
    Intersection(Vec<Self>),
    /// The elements that are in any of the operands.
    Union(Vec<Self>),
    /// The elements that are in the first operand and not in the second.
    Difference(Box<[Self; 2]>),
}

/// A statement about sets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    /// The set has these elements, and no others.
    Is(Expression, Set),
    /// The second has every element of the first.
    Subset(Expression, Expression),
    /// They have no element in common.
    Disjoint(Expression, Expression),
}

pub(crate) const NO_OPERANDS: Error = Error::Unproved("an intersection of no sets is no set");

pub(crate) fn members_of(accumulator: &Accumulator, members: &Members) -> Result<Set, Error> {
    members.get(accumulator).cloned().ok_or(Error::Unproved("the set behind an accumulator is not known"))
}

impl Expression {
    fn operands(&self) -> &[Self] {
        match self {
            Self::Accumulated(_) | Self::Listed(_) => &[],
            Self::Intersection(operands) | Self::Union(operands) => operands,
            Self::Difference(operands) => operands.as_slice(),
        }
    }

    /// The elements, and the size of the largest set that is an operand on the way. A setup must take that.
    pub fn evaluate(&self, members: &Members) -> Result<(Set, usize), Error> {
        let mut result = None::<Set>;
        let mut largest = 0;
        for operand in self.operands() {
            let (set, within) = operand.evaluate(members)?;
            largest = largest.max(within).max(set.len()).max(result.as_ref().map_or(0, Set::len));
            result = Some(match (result, self) {
                (None, _) => set,
                (Some(so_far), Self::Union(_)) => so_far.union(&set),
                (Some(so_far), _) => so_far.those(matches!(self, Self::Intersection(_)), &set),
            });
        }
        match self {
            Self::Accumulated(accumulator) => members_of(accumulator, members).map(|set| (set.clone(), set.len())),
            Self::Listed(set) => Ok((set.clone(), 0)),
            Self::Union(_) => Ok((result.unwrap_or_default(), largest)),
            _ => Ok((result.ok_or(NO_OPERANDS)?, largest)),
        }
    }

    /// Whether any of its sets is known by an accumulator.
    pub fn has_accumulator(&self) -> bool {
        matches!(self, Self::Accumulated(_)) || self.operands().iter().any(Self::has_accumulator)
    }

    /// How many polynomials a prover commits to for it.
    fn witnesses(&self) -> usize {
        let own = match self {
            Self::Accumulated(_) | Self::Listed(_) => 0,
            Self::Intersection(operands) => operands.len() + 3,
            Self::Union(operands) => 5 * operands.len().saturating_sub(1),
            Self::Difference(_) => 5,
        };
        own + self.operands().iter().map(Self::witnesses).sum::<usize>()
    }

    fn accumulators(&self, found: &mut Vec<Accumulator>) {
        match self {
            Self::Accumulated(accumulator) => found.push(*accumulator),
            _ => self.operands().iter().for_each(|operand| operand.accumulators(found)),
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Accumulated(accumulator) => out.extend([&[0], accumulator.to_words().as_flattened()].concat()),
            Self::Listed(set) => write_set(set, out),
            Self::Intersection(operands) => write_head(2, operands.len(), out),
            Self::Union(operands) => write_head(3, operands.len(), out),
            Self::Difference(operands) => write_head(4, operands.len(), out),
        }
        self.operands().iter().for_each(|operand| operand.write(out));
    }
}

fn write_head(kind: u8, count: usize, out: &mut Vec<u8>) {
    out.push(kind);
    out.extend((count as u64).to_be_bytes());
}

fn write_set(set: &Set, out: &mut Vec<u8>) {
    write_head(1, set.len(), out);
    out.extend(set.elements().iter().flat_map(|element| element.0));
}

impl Claim {
    /// Returns the claim that `set` contains `element`.
    pub fn member(element: Element, set: Expression) -> Self {
        Self::Subset(Expression::Listed(Set::from_iter([element])), set)
    }

    /// Returns the claim that `set` does not contain `element`.
    pub fn non_member(element: Element, set: Expression) -> Self {
        Self::Disjoint(Expression::Listed(Set::from_iter([element])), set)
    }

    /// Its number in a transcript, which is also how many witnesses it needs of its own, and its expressions.
    fn parts(&self) -> (u8, Vec<&Expression>) {
        match self {
            Self::Is(expression, _) => (0, vec![expression]),
            Self::Subset(part, whole) => (1, vec![part, whole]),
            Self::Disjoint(first, second) => (2, vec![first, second]),
        }
    }

    pub(crate) fn witnesses(&self) -> usize {
        let (own, expressions) = self.parts();
        usize::from(own) + expressions.into_iter().map(Expression::witnesses).sum::<usize>()
    }

    /// From left to right, with repeats.
    pub(crate) fn accumulators(&self) -> Vec<Accumulator> {
        let mut found = Vec::new();
        self.parts().1.into_iter().for_each(|expression| expression.accumulators(&mut found));
        found
    }

    /// The bytes that a transcript starts from. No two claims have the same.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let (kind, expressions) = self.parts();
        out.push(kind);
        expressions.into_iter().for_each(|expression| expression.write(out));
        if let Self::Is(_, set) = self {
            write_set(set, out);
        }
    }
}

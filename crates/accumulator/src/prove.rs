//! The prover. It finds the polynomials whose values the verifier asks for, in the same order.

use ark_bn254::Fr;

use crate::claim::{NO_OPERANDS, members_of};
use crate::polynomial::{Polynomial, add_scaled, deflate, evaluate, multiply_monic};
use crate::transcript::Transcript;
use crate::tree::{Tree, product};
use crate::{Claim, Error, Expression, Members, Proof, Set, Setup, VerifyingKey};

pub(crate) const FALSE: Error = Error::Unproved("the claim is false");

/// An expression's set.
struct Operand {
    set: Set,
    /// For an accumulator, its place among the claim's.
    place: Option<usize>,
}

impl From<Set> for Operand {
    fn from(set: Set) -> Self {
        Self { set, place: None }
    }
}

struct Prover<'a> {
    setup: &'a Setup,
    members: &'a Members,
    interrupt: &'a dyn Fn() -> bool,
    mixer: Fr,
    /// Each accumulator's set, and its polynomial if that has come cheaply from its factors.
    accumulated: Vec<(Set, Option<Polynomial>)>,
    witnesses: Vec<Polynomial>,
}

/// The sum of `polynomials`, each times the next power of `weight`.
fn mixed<'p>(polynomials: impl IntoIterator<Item = &'p Polynomial>, weight: Fr) -> Polynomial {
    let mut sum = Vec::new();
    let mut factor = Fr::from(1);
    for polynomial in polynomials {
        add_scaled(&mut sum, factor, polynomial);
        factor *= weight;
    }
    sum
}

impl Prover<'_> {
    /// Comes before each piece of work on so many elements.
    fn start(&self, size: usize) -> Result<(), Error> {
        if (self.interrupt)() { Err(Error::Interrupted) } else { self.setup.check_takes(size) }
    }

    fn polynomial(&self, set: &Set) -> Result<Polynomial, Error> {
        self.start(set.len()).map(|()| product(&set.roots()))
    }

    fn tree(&self, set: &Set) -> Result<Tree, Error> {
        self.start(set.len()).map(|()| Tree::new(&set.roots()))
    }

    fn share_nothing(&self, first: &Tree, others: &[Polynomial]) -> Result<[Polynomial; 2], Error> {
        self.start(0).and_then(|()| first.cofactors(&mixed(others, self.mixer)).ok_or(FALSE))
    }

    /// Returns the intersection of `operands`, and the first operand without that intersection. Records the witnesses
    /// that prove both.
    fn split(&mut self, operands: &[Operand]) -> Result<(Set, Set), Error> {
        let (first, others) = operands.split_first().ok_or(NO_OPERANDS)?;
        let common = others.iter().fold(first.set.clone(), |common, other| common.those(true, &other.set));
        let divisor = self.polynomial(&common)?;
        let left = first.set.those(false, &common);
        let tree = self.tree(&left)?;
        let rests = others.iter().map(|other| self.polynomial(&other.set.those(false, &common)));
        let rests = rests.collect::<Result<Vec<_>, _>>()?;
        let cofactors = self.share_nothing(&tree, &rests)?;
        let rests = Vec::from_iter([tree.product].into_iter().chain(rests));
        for (operand, rest) in operands.iter().zip(&rests) {
            if let Some((_, whole)) = operand.place.and_then(|place| self.accumulated.get_mut(place)) {
                *whole = Some(multiply_monic(&divisor, rest));
            }
        }
        self.witnesses.extend([divisor].into_iter().chain(rests).chain(cofactors));
        Ok((common, left))
    }

    fn all(&mut self, expressions: &[Expression]) -> Result<Vec<Operand>, Error> {
        expressions.iter().map(|expression| self.of(expression)).collect()
    }

    fn of(&mut self, expression: &Expression) -> Result<Operand, Error> {
        match expression {
            Expression::Accumulated(accumulator) => {
                let set = members_of(accumulator, self.members)?;
                self.start(set.len())?;
                self.accumulated.push((set.clone(), None));
                Ok(Operand { set, place: Some(self.accumulated.len() - 1) })
            }
            Expression::Listed(set) => Ok(set.clone().into()),
            Expression::Intersection(operands) => self.all(operands).and_then(|all| Ok(self.split(&all)?.0.into())),
            Expression::Difference(operands) => self.all(&**operands).and_then(|all| Ok(self.split(&all)?.1.into())),
            Expression::Union(operands) => {
                let mut all = self.all(operands)?.into_iter();
                let first = all.next().unwrap_or_else(|| Set::default().into());
                all.try_fold(first, |so_far, next| {
                    let before = so_far.set.clone();
                    Ok(before.union(&self.split(&[next, so_far])?.1).into())
                })
            }
        }
    }

    fn find_witnesses(&mut self, claim: &Claim) -> Result<(), Error> {
        match claim {
            Claim::Is(expression, set) => (self.of(expression)?.set == *set).then_some(()).ok_or(FALSE)?,
            Claim::Subset(part, whole) => {
                let part = self.of(part)?.set;
                let whole = self.of(whole)?.set;
                let rest = Some(whole.those(false, &part)).filter(|rest| rest.len() + part.len() == whole.len());
                self.witnesses.push(self.polynomial(&rest.ok_or(FALSE)?)?);
            }
            Claim::Disjoint(first, second) => {
                let first = self.of(first)?.set;
                let second = self.of(second)?.set;
                self.witnesses.extend(self.share_nothing(&self.tree(&first)?, &[self.polynomial(&second)?])?);
            }
        }
        Ok(())
    }

    fn open(&self, start: &Transcript) -> Result<Proof, Error> {
        let commit = |polynomial: &Polynomial| self.start(0).and_then(|()| self.setup.commit(polynomial));
        let witnesses = self.witnesses.iter().map(commit).collect::<Result<Vec<_>, _>>()?;
        let whole = |(set, known): &(Set, Option<Polynomial>)| known.clone().map_or_else(|| self.polynomial(set), Ok);
        let accumulated = self.accumulated.iter().map(whole).collect::<Result<Vec<_>, _>>()?;
        let committed = start.with_witnesses(&witnesses);
        let opened = accumulated.iter().chain(&self.witnesses);
        let at = committed.challenge();
        let values = Vec::from_iter(opened.clone().map(|polynomial| evaluate(polynomial, at)));
        let opening = commit(&deflate(&mixed(opened, committed.with_values(&values).challenge()), at))?;
        Ok(Proof { witnesses, values, opening })
    }
}

impl Proof {
    /// About the most memory that proving takes for each element of each set in a claim.
    pub const MEMORY_PER_ELEMENT: usize = 1536;

    /// Proves `claim`, on all cores. `interrupt` is asked between the steps whether to give up.
    ///
    /// If an accumulator is not that of its `members` under `setup`, the proof will not verify.
    pub fn new(claim: &Claim, members: &Members, setup: &Setup, interrupt: &dyn Fn() -> bool) -> Result<Self, Error> {
        let start = Transcript::new(setup.key(), claim);
        let accumulated = Vec::new();
        let witnesses = Vec::new();
        let mut prover = Prover { setup, members, interrupt, mixer: start.challenge(), accumulated, witnesses };
        prover.find_witnesses(claim).and_then(|()| prover.open(&start))
    }

    /// Like [`Proof::new`], for accumulators and a `key` that others have made. It fails unless the proof verifies.
    pub fn checked(
        claim: &Claim,
        members: &Members,
        setup: &Setup,
        key: &VerifyingKey,
        interrupt: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        if setup.key() != key {
            return Err(Error::Unproved("the setup has another key than the epoch gives"));
        }
        let proof = Self::new(claim, members, setup, interrupt)?;
        proof.verify(claim, key).map_err(|_| {
            Error::Unproved("an accumulator or the setup is false: `hexaproof index audit` tells which")
        })?;
        Ok(proof)
    }
}

#[cfg(test)]
mod forgeries;

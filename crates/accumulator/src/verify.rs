//! The verifier. It checks identities between polynomials at one point, and then that the values are theirs.
//!
//! Each expression stands for its set's polynomial times a constant that is not zero. The identities keep that true
//! from an operation's operands to its result.

use std::slice::Iter;

use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field};

use crate::claim::NO_OPERANDS;
use crate::polynomial::evaluate;
use crate::transcript::Transcript;
use crate::{Claim, Error, Expression, Proof, Set, VerifyingKey};

const OTHER_FORM: Error = Error::Unproved("it is a proof of another operation");

/// The values of a proof that have not been used yet.
struct Values<'a> {
    accumulators: Iter<'a, Fr>,
    witnesses: Iter<'a, Fr>,
    /// Makes several polynomials into one, which has the roots that they all have.
    mixer: Fr,
    at: Fr,
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Unproved(otherwise)) }
}

impl Values<'_> {
    fn witness(&mut self) -> Result<Fr, Error> {
        self.witnesses.next().copied().ok_or(OTHER_FORM)
    }

    fn listed(&self, set: &Set) -> Fr {
        set.roots().into_iter().map(|root| self.at - root).product()
    }

    /// Returns the value for the set `whole` without its subset `part`. That value is the next witness, which is
    /// checked to be the quotient of the two.
    fn divide(&mut self, whole: Fr, part: Fr) -> Result<Fr, Error> {
        let rest = self.witness()?;
        require(part * rest == whole, "it does not show that a set has the elements that are claimed of it")?;
        Ok(rest)
    }

    fn share_nothing(&mut self, first: Fr, others: &[Fr]) -> Result<(), Error> {
        let sum = self.witness()? * first + self.witness()? * evaluate(others, self.mixer);
        require(sum == Fr::ONE, "it does not show that the sets have nothing more in common")
    }

    /// Returns the values for the intersection of `sets` and for the first set without that intersection, after
    /// checking the witnesses for both.
    fn split(&mut self, sets: &[Fr]) -> Result<(Fr, Fr), Error> {
        let common = self.witness()?;
        let rests = sets.iter().map(|set| self.divide(*set, common)).collect::<Result<Vec<_>, _>>()?;
        let (first, others) = rests.split_first().ok_or(NO_OPERANDS)?;
        self.share_nothing(*first, others).map(|()| (common, *first))
    }

    fn all(&mut self, expressions: &[Expression]) -> Result<Vec<Fr>, Error> {
        expressions.iter().map(|expression| self.of(expression)).collect()
    }

    fn of(&mut self, expression: &Expression) -> Result<Fr, Error> {
        match expression {
            Expression::Accumulated(_) => self.accumulators.next().copied().ok_or(OTHER_FORM),
            Expression::Listed(set) => Ok(self.listed(set)),
            Expression::Intersection(operands) => self.all(operands).and_then(|sets| Ok(self.split(&sets)?.0)),
            Expression::Difference(operands) => self.all(&**operands).and_then(|sets| Ok(self.split(&sets)?.1)),
            Expression::Union(operands) => {
                let mut sets = self.all(operands)?.into_iter();
                let first = sets.next().unwrap_or(Fr::ONE);
                sets.try_fold(first, |so_far, set| Ok(so_far * self.split(&[set, so_far])?.1))
            }
        }
    }

    fn check(&mut self, claim: &Claim) -> Result<(), Error> {
        match claim {
            Claim::Is(expression, set) => {
                require(self.of(expression)? == self.listed(set), "it is a proof of another result")
            }
            Claim::Subset(part, whole) => {
                let part = self.of(part)?;
                let whole = self.of(whole)?;
                self.divide(whole, part).map(drop)
            }
            Claim::Disjoint(first, second) => {
                let first = self.of(first)?;
                let second = self.of(second)?;
                self.share_nothing(first, &[second])
            }
        }
    }
}

impl Proof {
    /// Fails unless this shows `claim`, whose accumulators were made with the setup of `key`.
    pub fn verify(&self, claim: &Claim, key: &VerifyingKey) -> Result<(), Error> {
        let accumulators = claim.accumulators();
        if [self.witnesses.len(), self.values.len()] != [claim.witnesses(), accumulators.len() + claim.witnesses()] {
            return Err(OTHER_FORM);
        }
        let (of_accumulators, of_witnesses) = self.values.split_at(accumulators.len());
        let start = Transcript::new(key, claim);
        let committed = start.with_witnesses(&self.witnesses);
        let mixer = start.challenge();
        let at = committed.challenge();
        let weight = committed.with_values(&self.values).challenge();
        Values { accumulators: of_accumulators.iter(), witnesses: of_witnesses.iter(), mixer, at }.check(claim)?;

        let commitments = accumulators.iter().map(|accumulator| &accumulator.0).chain(&self.witnesses);
        let sum = commitments.rev().fold(G1Projective::ZERO, |sum, commitment| sum * weight + commitment);
        let shifted = sum - G1Affine::generator() * evaluate(&self.values, weight) + self.opening * at;
        let is_opened = key.is_secret_times(shifted.into_affine(), self.opening);
        require(is_opened, "its values are not those of the accumulators and its witnesses")
    }
}

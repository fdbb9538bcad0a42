//! The results of a run's set expressions, from the sets themselves, and the proofs that are then made of them.

use std::cell::RefCell;

use hexaproof_accumulator::{self as accumulator, Claim, Element, Expression, Manifest, Set};
use hexaproof_merkle::Store;
use hexaproof_rgb_trie::Accumulation;
use hexaproof_sparql::exec::{Flow, SetProofs};
use hexaproof_sparql::set_proofs::{check_size, claim_among, write, write_flags, write_terms};
use hexaproof_sparql::{Error, Limits};

use super::survey::Survey;

pub(super) struct Claims<'s> {
    survey: &'s Survey,
    /// Each claim, and the bytes of its result.
    made: RefCell<Vec<(Claim, Vec<u8>)>>,
}

impl<'s> Claims<'s> {
    pub(super) fn new(survey: &'s Survey) -> Self {
        Self { survey, made: RefCell::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.made.borrow().is_empty()
    }

    fn evaluate(&self, expression: &Expression) -> Flow<Set> {
        Ok(expression.evaluate(&self.survey.members).map_err(Error::Sets)?.0)
    }

    /// The size of the largest set that the setup must take. It fails unless they can all be proved.
    pub(super) fn largest(&self) -> Result<usize, accumulator::Error> {
        let mut size = 0;
        let capacity = self.survey.settings.map_or(0, |settings| settings.capacity as usize);
        for (claim, _) in self.made.borrow().iter() {
            check_size(claim)?;
            if let Claim::Is(expression, _) = claim {
                size = size.max(expression.evaluate(&self.survey.members)?.1);
            }
        }
        if size > capacity { Err(accumulator::Error::TooLarge { size, capacity }) } else { Ok(size) }
    }

    /// Their bytes without the proofs, and at most how many those will add.
    pub(super) fn draft(&self) -> (Vec<u8>, usize) {
        let made = self.made.borrow();
        let mut bytes = Vec::new();
        made.iter().for_each(|(_, result)| write(&mut bytes, result, &[]));
        // Points do not compress, and make what lies around them compress less.
        (bytes, made.iter().map(|(claim, _)| claim.proof_bytes() + 64).sum())
    }

    /// Their bytes with the proofs. It fails if the setup cannot be read from `store`, or the epoch is false.
    pub(super) fn prove(
        &self,
        store: &Store,
        settings: &Accumulation,
        limits: &Limits,
    ) -> Result<Vec<u8>, accumulator::Error> {
        let setup = Manifest::open(store, &settings.setup)?.load(store, self.largest()?)?;
        let mut bytes = Vec::new();
        for (claim, result) in self.made.borrow().iter() {
            let proof =
                accumulator::Proof::checked(claim, &self.survey.members, &setup, &settings.key, &*limits.interrupt)?;
            write(&mut bytes, result, &proof.to_bytes());
        }
        Ok(bytes)
    }
}

impl SetProofs for Claims<'_> {
    fn terms(
        &self,
        expression: Expression,
        _: &Accumulation,
        _: &dyn Fn(&[u8]) -> Element,
        keep: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow {
        let result = self.evaluate(&expression)?;
        let mut terms =
            Vec::from_iter(result.elements().iter().filter_map(|element| Some(&**self.survey.keys.get(element)?)));
        terms.sort_unstable();
        self.made.borrow_mut().push((Claim::Is(expression, result), write_terms(&terms)));
        terms.into_iter().try_for_each(keep)
    }

    fn among(&self, expression: Expression, _: &Accumulation, elements: &[Element]) -> Flow<Vec<bool>> {
        let set = self.evaluate(&expression)?;
        let flags = Vec::from_iter(elements.iter().map(|element| set.contains(element)));
        self.made.borrow_mut().push((claim_among(expression, elements, &flags), write_flags(&flags)));
        Ok(flags)
    }
}

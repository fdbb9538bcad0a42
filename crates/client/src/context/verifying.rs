//! Checking someone else's proof against the client's chain.

use hexaproof_verify::registry::trusted_states;
use hexaproof_verify::{Proof, TrustedRoots};

use crate::verify::check_one;
use crate::{Answer, Checks, Context, Error, Timeline};

impl Context {
    /// Checks `proof` against the chain, or against the block in `checks` if they have one, and against any roots in
    /// `checks` too.
    pub fn verify(&self, proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
        check_one(proof, checks, Some(&|proof| self.roots_for(proof)))
    }

    /// Checks a timeline's proof against the chain: it must have every version of its window.
    pub fn verify_timeline(&self, proof: &[u8], checks: &Checks) -> Result<Timeline, Error> {
        Timeline::check(proof, checks, Some(&|proof| self.roots_for(proof)))
    }

    /// Asks the chain for the versions that `proof` must be for.
    fn roots_for(&self, proof: &Proof<'_>) -> Result<TrustedRoots, Error> {
        let resolver = self.resolver();
        let mut states = trusted_states(&resolver, proof, &|located| self.anchor_of(located))?;
        let doubt = self.doubt_about_block(resolver.basis(), proof.checks().max_age)?;
        states.iter_mut().for_each(|state| state.unchecked.extend(doubt));
        Ok(TrustedRoots { basis: resolver.basis().for_verifier(), states })
    }
}

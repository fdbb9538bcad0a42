//! Checking someone else's proof against the client's chain.

use crate::verify::{Trusted, check_one, trust};
use crate::{Answer, Basis, Checks, Client, Error, Timeline, verify, verify_timeline};

impl Client {
    /// Checks `proof` against the chain, or against the block in `checks` if they have one, and against any roots
    /// in `checks` too. It needs no blocks.
    pub fn verify(&self, proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
        if checks.block.is_some() {
            return verify(proof, checks);
        }
        check_one(proof, checks, |claimed, limits| {
            checks.check_any_roots([claimed].into_iter())?;
            let resolver = self.resolver();
            let trusted =
                trust(&resolver, claimed, Basis::Cids, checks.allow_stale, &|located| self.anchor_of(located), limits)?;
            let (basis, mut unchecked) = (resolver.basis(), trusted.unchecked);
            unchecked.extend(self.doubt_about_block(basis, checks.max_age)?);
            Ok(Trusted { basis, unchecked, ..trusted })
        })
    }

    /// Checks a timeline's proof against the chain: it must have every version of its window.
    pub fn verify_timeline(&self, proof: &[u8], checks: &Checks) -> Result<Timeline, Error> {
        if checks.block.is_some() {
            return verify_timeline(proof, checks);
        }
        let resolver = self.resolver();
        let basis = resolver.snapshot().map(|_| resolver.basis())?;
        let anchor_of = |located: &_| self.anchor_of(located);
        Timeline::check_against(proof, (checks, checks.limits.start()), &resolver, basis, &anchor_of)?
            .conclude(checks, self.doubt_about_block(basis, checks.max_age)?)
    }
}

//! The node's choices. Only it runs this, so it can change without breaking a client.

use foldhash::HashSet;
use hexaproof_accumulator::{Claim, Members, Proof};
use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_sparql::{self as sparql, Limits};

use super::gather::{Guide, Step};
use super::meet::{Behind, Meeting};
use super::{Join, Powers};
use crate::Error;
use crate::store::{Records, columns};

/// A set proof pays if it leaves no more than one tag of this many, since each then costs a bucket.
const SELECTIVITY: usize = 32;

pub(super) struct Planner<'a> {
    /// The graphs again, so that what is read only to plan stays out of the witness.
    pub(super) graphs: &'a [Records<'a>],
    pub(super) powers: Option<&'a Powers>,
    pub(super) limits: &'a Limits,
    /// The steps so far, as the proof has them.
    pub(super) steps: Vec<u8>,
    /// The sets of the last meeting, and the size of the largest on the way.
    pub(super) sets: (Members, usize),
}

impl Planner<'_> {
    fn cost(&self, join: &Join<'_>, pattern: usize) -> Result<u64, Error> {
        let Some(opening) = join.unread(pattern).filter(|opening| !opening.is_prefix) else { return Ok(u64::MAX) };
        let wanted = join.wanted(pattern);
        let mut cost = 0_u64;
        opening.each_fragment(self.graphs, &mut |_, fragment| {
            cost = cost.saturating_add(fragment.cost(wanted.each_ref().map(Option::as_deref)));
            Ok(())
        })?;
        Ok(cost)
    }

    /// The places of `pattern` for which some fragment has an accumulator.
    fn accumulated(&self, join: &Join<'_>, pattern: usize) -> Result<Vec<(usize, usize)>, Error> {
        let mut found = Vec::new();
        let Some(opening) = join.unread(pattern).filter(|opening| !opening.is_prefix) else { return Ok(found) };
        opening.each_fragment(self.graphs, &mut |_, fragment| {
            for &place in columns(opening.place) {
                if fragment.accumulator(place)?.is_some() && !found.contains(&(pattern, place)) {
                    found.push((pattern, place));
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// A set proof that spares reading most of `pattern`.
    fn meet(&mut self, join: &Join<'_>, pattern: usize, capacity: usize) -> Result<Option<Step>, Error> {
        for own in self.accumulated(join, pattern)? {
            for other in (0..join.matches.len()).filter(|other| *other != pattern) {
                let meetings = self.accumulated(join, other)?.into_iter().map(|other| Meeting([own, other]));
                for meeting in meetings.filter(|meeting| meeting.variable(join).is_some()) {
                    let mut behind = Behind::default();
                    let expression = meeting.expression(join, self.graphs, Some(&mut behind))?;
                    let (_, largest) = expression.evaluate(&behind.members).map_err(sparql::Error::Sets)?;
                    let [first, second] = [0, 1].map(|side| HashSet::from_iter(behind.tags[side].iter().copied()));
                    let mut tags = Vec::from_iter(first.intersection(&second).copied());
                    if largest <= capacity && SELECTIVITY * tags.len() <= first.len().min(second.len()) {
                        tags.sort_unstable();
                        self.sets = (behind.members, largest);
                        return Ok(Some(Step::Meet(meeting, tags)));
                    }
                }
            }
        }
        Ok(None)
    }
}

impl Guide for Planner<'_> {
    fn next(&mut self, join: &Join<'_>) -> Result<Step, Error> {
        let unread = Vec::from_iter((0..join.matches.len()).filter(|pattern| join.unread(*pattern).is_some()));
        let cost = |&pattern: &usize| Ok((if unread.len() > 1 { self.cost(join, pattern)? } else { 0 }, pattern));
        let (_, cheapest) =
            unread.iter().map(cost).collect::<Result<Vec<_>, Error>>()?.into_iter().min().unwrap_or_default();
        let capacity = self.powers.filter(|_| unread.len() > 1).map(|powers| powers.manifest.capacity);
        let meeting = capacity.map(|capacity| self.meet(join, cheapest, capacity)).transpose()?.flatten();
        let step = meeting.unwrap_or(Step::Read(cheapest));
        match &step {
            Step::Read(pattern) => put_uint(&mut self.steps, 1 + *pattern as u64),
            Step::Meet(Meeting([(a, at), (b, bt)]), tags) => {
                [0, *a, *at, *b, *bt].into_iter().for_each(|number| put_uint(&mut self.steps, number as u64));
                put_bytes(&mut self.steps, &Vec::from_iter(tags.iter().flat_map(|tag| tag.0)));
            }
        }
        Ok(step)
    }

    fn show(&mut self, claim: &Claim) -> Result<(), Error> {
        let (members, largest) = std::mem::take(&mut self.sets);
        let Powers { manifest, store } = self.powers.ok_or_else(|| Error::Invalid("the space has no setup".into()))?;
        let setup = manifest.load(store, largest).map_err(sparql::Error::Sets)?;
        let proof = Proof::new(claim, &members, &setup, &*self.limits.interrupt).map_err(sparql::Error::Sets)?;
        if proof.verify(claim, &manifest.key).is_err() {
            return Err(Error::Invalid(
                "an owner's accumulator or the space's setup is false: ask without --succinct".into(),
            ));
        }
        put_bytes(&mut self.steps, &proof.to_bytes());
        Ok(())
    }
}

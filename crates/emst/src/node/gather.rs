//! The one traversal that a node and a verifier share.

use hexaproof_accumulator::{Claim, Set};

use super::meet::Meeting;
use super::{Group, Join, Match, Opening};
use crate::budget::Budget;
use crate::store::{Fragment, Records, tokens_under};
use crate::{Error, Tag};

/// The next step in evaluating a group of patterns. Any order of steps finds all the matches that can contribute to the
/// answer.
pub(super) enum Step {
    Read(usize),
    /// Limits a variable to these tags, by a set proof.
    Meet(Meeting, Vec<Tag>),
}

/// The node's choices, or the verifier's reading of them.
pub(super) trait Guide {
    fn next(&mut self, join: &Join<'_>) -> Result<Step, Error>;

    /// Makes or checks the set proof of the last step.
    fn show(&mut self, claim: &Claim) -> Result<(), Error>;
}

impl Join<'_> {
    /// How `pattern` is opened, if it is still to be read.
    pub(super) fn unread(&self, pattern: usize) -> Option<&Opening> {
        self.group.patterns.get(pattern)?.opening.as_ref().filter(|_| self.matches[pattern].is_none())
    }

    /// Every match of `pattern` that fits what is known, and some that do not.
    fn read(&self, pattern: usize, opening: &Opening, graphs: &[Records<'_>]) -> Result<Vec<Match>, Error> {
        let wanted = self.wanted(pattern);
        let mut rows = Vec::new();
        let wanted = wanted.each_ref().map(Option::as_deref);
        opening.each_fragment(graphs, &mut |graph, fragment| {
            fragment.read(graphs[graph], wanted, &mut |row| rows.push((graph, row)))
        })?;
        Ok(rows)
    }
}

impl Opening {
    /// Passes on each fragment that exists, with its graph.
    pub(super) fn each_fragment(
        &self,
        graphs: &[Records<'_>],
        visit: &mut dyn FnMut(usize, Fragment) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (graph, token) in &self.tokens {
            let records = graphs[*graph];
            let mut open =
                |token| Fragment::open(records, self.place, token)?.map_or(Ok(()), |found| visit(*graph, found));
            let under = if self.is_prefix { tokens_under(records, token) } else { Ok(vec![token.clone()]) };
            let under = under.map_err(|error| error.of_graph(*graph))?;
            under.iter().try_for_each(&mut open).map_err(|error| error.of_graph(*graph))?;
        }
        Ok(())
    }
}

pub(super) fn gather<'g>(
    groups: &'g [Group],
    graphs: &[Records<'_>],
    guide: &mut dyn Guide,
    budget: &Budget<'_>,
) -> Result<Vec<Join<'g>>, Error> {
    let mut joins = Vec::new();
    for group in groups {
        let mut join = Join::new(group, &joins, budget)?;
        while !join.is_dead && (0..group.patterns.len()).any(|pattern| join.unread(pattern).is_some()) {
            match guide.next(&join)? {
                Step::Read(pattern) => {
                    let opening = join.unread(pattern).ok_or(hexaproof_sparql::Rejection::Plan)?;
                    let rows = join.read(pattern, opening, graphs)?;
                    join.admit(pattern, rows);
                }
                Step::Meet(meeting, tags) => {
                    let variable = meeting.variable(&join).ok_or(hexaproof_sparql::Rejection::Plan)?;
                    let result = Set::from_iter(tags.iter().map(|tag| tag.element()));
                    guide.show(&Claim::Is(meeting.expression(&join, graphs, None)?, result))?;
                    join.limit(variable, tags.into_iter());
                }
            }
        }
        join.settle(budget)?;
        joins.push(join);
    }
    Ok(joins)
}

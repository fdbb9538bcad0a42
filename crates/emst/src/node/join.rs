//! Joining on tags: each pattern's matches limit its variables, which limits the other patterns' matches.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashSet;

use super::{Group, Place};
use crate::budget::Budget;
use crate::store::Row;
use crate::{Error, Tag};

/// A row, and the graph that has it.
pub(crate) type Match = (usize, Row);

/// For each place of a pattern, the tags that it may have, unless it may have any.
pub(super) type Wanted = [Option<Rc<HashSet<Tag>>>; 3];

/// The state of one group's join: the rows matched so far, and the tags that each variable can still have.
pub(crate) struct Join<'g> {
    pub(super) group: &'g Group,
    domains: BTreeMap<usize, Rc<HashSet<Tag>>>,
    /// The matching rows of each pattern that has been read.
    pub(crate) matches: Vec<Option<Vec<Match>>>,
    /// Whether the group has no solution that can contribute to the answer.
    pub(crate) is_dead: bool,
}

fn fits(places: &[Place; 3], wanted: &Wanted, row: &Row) -> bool {
    (0..3).all(|place| {
        wanted[place].as_ref().is_none_or(|tags| tags.contains(&row[place].tag))
            && (0..place).all(|before| places[before] != places[place] || row[before].tag == row[place].tag)
    })
}

impl<'g> Join<'g> {
    /// `before` has the groups that come before this one.
    pub(crate) fn new(group: &'g Group, before: &[Self], budget: &Budget<'_>) -> Result<Self, Error> {
        let parent = group.parent.and_then(|parent| before.get(parent));
        let mut domains = parent.map(|parent| parent.domains.clone()).unwrap_or_default();
        budget.charge(256 + 64 * domains.len())?;
        group.hidden.iter().for_each(|variable| _ = domains.remove(variable));
        let matches = vec![None; group.patterns.len()];
        let is_dead = parent.is_some_and(|parent| parent.is_dead);
        let mut join = Self { group, domains, matches, is_dead };
        group.values.iter().for_each(|(variable, tags)| _ = join.limit(*variable, tags.iter().copied()));
        Ok(join)
    }

    pub(crate) fn domain(&self, variable: usize) -> Option<&Rc<HashSet<Tag>>> {
        self.domains.get(&variable)
    }

    /// Leaves `variable` only those of its tags that are among `tags`. Returns whether it lost any.
    pub(super) fn limit(&mut self, variable: usize, tags: impl Iterator<Item = Tag>) -> bool {
        let old = self.domains.get(&variable);
        let new = HashSet::from_iter(tags.filter(|tag| old.is_none_or(|old| old.contains(tag))));
        self.is_dead |= new.is_empty();
        let has_lost = old.is_none_or(|old| new.len() < old.len());
        if has_lost {
            self.domains.insert(variable, Rc::new(new));
        }
        has_lost
    }

    pub(super) fn wanted(&self, pattern: usize) -> Wanted {
        self.group.patterns[pattern].places.map(|place| match place {
            Place::Tag(tag) => Some(Rc::new(HashSet::from_iter([tag]))),
            Place::Variable(variable) => self.domain(variable).cloned(),
        })
    }

    /// Takes `rows`, which include every match of `pattern` that fits. Returns whether a variable lost tags.
    pub(crate) fn admit(&mut self, pattern: usize, mut rows: Vec<Match>) -> bool {
        let own = &self.group.patterns[pattern];
        let wanted = self.wanted(pattern);
        let mut has_lost = false;
        rows.retain(|(_, row)| fits(&own.places, &wanted, row));
        self.is_dead |= own.binds && rows.is_empty();
        for (at, place) in own.places.iter().enumerate().filter(|_| own.binds) {
            if let Place::Variable(variable) = place {
                has_lost |= self.limit(*variable, rows.iter().map(|(_, row)| row[at].tag));
            }
        }
        self.matches[pattern] = Some(rows);
        has_lost
    }

    /// Drops the matches that later patterns have ruled out. Unless the patterns form a cycle, that is all of them.
    pub(crate) fn settle(&mut self, budget: &Budget<'_>) -> Result<(), Error> {
        for _ in 0..=self.matches.len() {
            let mut has_lost = false;
            for pattern in 0..self.matches.len() {
                budget.charge(0)?;
                has_lost |= self.matches[pattern].take().is_some_and(|rows| self.admit(pattern, rows));
            }
            if self.is_dead {
                self.matches.fill(Some(Vec::new()));
            }
            if !has_lost || self.is_dead {
                break;
            }
        }
        Ok(())
    }
}

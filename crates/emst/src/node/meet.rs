//! Where two large fragments meet in few tags, as an expression over their accumulators.

use hexaproof_accumulator::{Expression, Members, Set};

use super::{Join, Place};
use crate::store::Records;
use crate::{Error, Tag};

/// Two patterns of a group, each with the place in which it has a variable that they share.
#[derive(Clone, Copy)]
pub(super) struct Meeting(pub(super) [(usize, usize); 2]);

/// The sets behind an expression, which only a node reads.
#[derive(Default)]
pub(super) struct Behind {
    pub(super) members: Members,
    /// For each pattern, with repeats.
    pub(super) tags: Vec<Vec<Tag>>,
}

impl Meeting {
    /// The variable, if both patterns are still to be read, each must have it in every solution, and nothing limits it yet.
    pub(super) fn variable(self, join: &Join<'_>) -> Option<usize> {
        let [first, second] = self.0.map(|(pattern, place)| {
            let pattern = join.group.patterns.get(pattern).filter(|own| own.binds && join.unread(pattern).is_some())?;
            if let Place::Variable(variable) = pattern.places.get(place)? { Some(*variable) } else { None }
        });
        first.filter(|variable| first == second && join.domain(*variable).is_none())
    }

    /// The tags that both patterns' fragments have there. A fragment without an accumulator is read whole.
    pub(super) fn expression(
        self,
        join: &Join<'_>,
        graphs: &[Records<'_>],
        mut behind: Option<&mut Behind>,
    ) -> Result<Expression, Error> {
        let mut sides = Vec::new();
        for (opening, place) in self.0.into_iter().filter_map(|(pattern, place)| Some((join.unread(pattern)?, place))) {
            let mut operands = Vec::new();
            let mut listed = Vec::new();
            let mut all = Vec::new();
            opening.each_fragment(graphs, &mut |graph, fragment| {
                let accumulator = fragment.accumulator(place)?;
                let mut tags = Vec::new();
                if accumulator.is_none() || behind.is_some() {
                    fragment.read(graphs[graph], [None; 3], &mut |row| tags.push(row[place].tag))?;
                }
                let elements = tags.iter().map(|tag| tag.element());
                match (accumulator, &mut behind) {
                    (Some(accumulator), Some(behind)) => _ = behind.members.insert(accumulator, elements.collect()),
                    (Some(_), None) => {}
                    (None, _) => listed.extend(elements),
                }
                operands.extend(accumulator.map(Expression::Accumulated));
                all.extend(tags);
                Ok(())
            })?;
            operands.extend((!listed.is_empty()).then(|| Expression::Listed(Set::from_iter(listed))));
            sides.push(Expression::Union(operands));
            behind.iter_mut().for_each(|behind| behind.tags.push(std::mem::take(&mut all)));
        }
        Ok(Expression::Intersection(sides))
    }
}

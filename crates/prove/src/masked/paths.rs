//! The patterns whose matches a property path may walk over.

use hexaproof_sparql::Error;
use hexaproof_sparql::program::{Arg, Path, Scope, Slot};

use super::patterns::{Known, Survey};
use super::{Level, Place, Sources};

/// One path of a query.
struct Walk<'w, 'a> {
    group: usize,
    hidden: &'w [Slot],
    scope: &'a Scope,
    /// Every node on the way has the level of this variable, since any of them may be an end.
    nodes: Slot,
}

impl<'a> Survey<'a> {
    pub(super) fn path(
        &mut self,
        group: usize,
        hidden: &[Slot],
        known: &[Known<'a>],
        scope: &'a Scope,
        ends: [&'a Arg; 2],
        path: &'a Path,
    ) -> Result<(), Error> {
        let walk = Walk { group, hidden, scope, nodes: self.levels.add() };
        let (references, reads_others) = self.references(scope);
        ends.iter().filter_map(|end| end.slot()).for_each(|end| self.levels.link(walk.nodes, end));
        if reads_others {
            self.levels.raise(walk.nodes, Level::Terms);
        }
        let places = ends.map(|end| self.place(end));
        if references.is_empty() {
            return Ok(());
        }
        // Without a step, a path joins variables only to the nodes of the graph, which other statements may show.
        if let (true, [Some(subject), Some(object)]) = (path.may_be_empty(), ends.map(Arg::slot))
            && !known.iter().any(|(slot, node_of)| [subject, object].contains(slot) && *node_of == Some(scope))
        {
            let end = Place::Variable(if known.iter().any(|(slot, _)| *slot == object) { object } else { subject });
            for inverse in [false, true] {
                let predicate = self.fresh();
                let other = self.fresh();
                self.step(&walk, [end, predicate, other], inverse)?;
            }
        }
        let mut steps = Vec::new();
        self.steps(&walk, places, path, &mut steps)?;
        // An end is that of a step, or else the other end.
        for (end, other) in [(0, 1), (1, 0)] {
            if let (Place::Variable(variable), true) =
                (places[end], !path.may_be_empty() || ends[other].slot().is_none())
            {
                let mut found = Vec::from_iter(steps.iter().map(|(group, ends)| (*group, ends[end])));
                found.extend(path.may_be_empty().then_some((group, places[other])));
                self.groups[group].sources.push(Sources { variable, places: found });
            }
        }
        Ok(())
    }

    fn node(&mut self, walk: &Walk<'_, 'a>) -> Place {
        let slot = self.levels.add();
        self.levels.link(walk.nodes, slot);
        Place::Variable(slot)
    }

    fn step(&mut self, walk: &Walk<'_, 'a>, mut places: [Place; 3], inverse: bool) -> Result<(), Error> {
        if inverse {
            places.reverse();
        }
        self.within(Some(walk.group), walk.hidden, |survey, group| survey.pattern(group, walk.scope, places))
    }

    /// `made` gets the group and the ends of each step.
    fn steps(
        &mut self,
        walk: &Walk<'_, 'a>,
        [from, to]: [Place; 2],
        path: &'a Path,
        made: &mut Vec<(usize, [Place; 2])>,
    ) -> Result<(), Error> {
        if matches!(path, Path::Link { .. } | Path::Other { .. }) {
            made.push((self.groups.len(), [from, to]));
        }
        match path {
            Path::Link { predicate, inverse } => {
                let predicate = Place::Constant(self.constant(predicate));
                self.step(walk, [from, predicate, to], *inverse)
            }
            Path::Other { predicates, inverse } => {
                predicates.iter().for_each(|predicate| _ = self.constant(predicate));
                let predicate = self.fresh();
                self.step(walk, [from, predicate, to], *inverse)
            }
            Path::Sequence(steps) => {
                let middle = self.node(walk);
                self.steps(walk, [from, middle], &steps[0], made)?;
                self.steps(walk, [middle, to], &steps[1], made)
            }
            Path::Alternative(paths) => paths.iter().try_for_each(|path| self.steps(walk, [from, to], path, made)),
            Path::Repeat { inner, many: false, .. } => self.steps(walk, [from, to], inner, made),
            Path::Repeat { inner, .. } => {
                let ends = [self.node(walk), self.node(walk)];
                self.steps(walk, ends, inner, made)
            }
        }
    }
}

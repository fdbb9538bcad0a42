//! Property paths, walked by index seeks from whichever end is known.

use foldhash::fast::RandomState;
use hexaproof_hexastore::Order;
use indexmap::IndexSet;

use super::{Executor, Flow, Halt, Probe, Row, ScanHint, Sink, Target, TermKey, target};
use crate::program::{Arg, Node, Path, Scope};

type Visit<'s, 'a> = dyn FnMut(TermKey<'a>) -> Flow + 's;
type VisitPair<'s, 'a> = dyn FnMut(TermKey<'a>, TermKey<'a>) -> Flow + 's;

/// Walks within one graph.
struct Walker<'e, 'a> {
    executor: &'e Executor<'a>,
    view: usize,
    target: Target<'a>,
    hint: &'e ScanHint<'a>,
}

impl<'a> Executor<'a> {
    pub(super) fn path(
        &self,
        node: &Node,
        scope: &'a Scope,
        ends: [&'a Arg; 2],
        path: &'a Path,
        row: &mut Row<'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let walker =
            Walker { executor: self, view: scope.view, target: target(scope, row), hint: &self.scan_hints[node.id] };
        let known = ends.map(|end| row.resolve(end));
        let backward = known[1].is_some() && (known[0].is_none() || self.plan.choice(node).walks_backward());
        let Some(start) = known[usize::from(backward)] else {
            return walker.pairs(path, &mut |subject, object| {
                row.with(
                    ends.iter().zip([subject, object]).filter_map(|(end, key)| Some((end.slot()?, key))),
                    &mut *sink,
                )
            });
        };
        // A path of length zero joins a constant to itself, but variables only to a node of the graph.
        let only_variables = ends.iter().all(|end| end.slot().is_some_and(|slot| !row.fixed.contains(slot)));
        let (far, goal) = (ends[usize::from(!backward)], known[usize::from(!backward)]);
        let mut arrived = false;
        let flow = walker.reach(path, start, backward, &mut |reached| {
            if goal.is_some_and(|goal| goal != reached)
                || (only_variables && reached == start && !walker.is_node(start)?)
            {
                return Ok(());
            }
            row.with(far.slot().map(|slot| (slot, reached)), &mut *sink)?;
            arrived = goal.is_some() && matches!(path, Path::Repeat { .. });
            if arrived { Err(Halt::Enough) } else { Ok(()) }
        });
        if arrived { Ok(()) } else { flow }
    }
}

impl<'a> Walker<'_, 'a> {
    /// Passes on the triples of a [`Path::Link`] or [`Path::Other`] as steps, from `start` if given.
    fn links(
        &self,
        predicate: Option<&[u8]>,
        excluded: &[Box<[u8]>],
        start: Option<TermKey<'a>>,
        reversed: bool,
        visit: &mut VisitPair<'_, 'a>,
    ) -> Flow {
        let terms = if reversed { [None, predicate, start] } else { [start, predicate, None] };
        let probe = Probe::new(terms, Order::Gpso);
        self.executor.graphs.scan(self.view, self.target, &probe, self.hint, &mut |[s, p, o, _]| match (
            excluded.binary_search_by(|excluded| (**excluded).cmp(p)),
            reversed,
        ) {
            (Ok(_), _) => Ok(()),
            (Err(_), false) => visit(s, o),
            (Err(_), true) => visit(o, s),
        })
    }

    fn is_node(&self, term: TermKey<'a>) -> Flow<bool> {
        let has_link =
            |reversed| Halt::caught(self.links(None, &[], Some(term), reversed, &mut |_, _| Err(Halt::Enough)));
        Ok(has_link(false)? || has_link(true)?)
    }

    /// Passes on where `path` leads from `start`, or where it comes from if `backward`.
    fn reach(&self, path: &'a Path, start: TermKey<'a>, backward: bool, visit: &mut Visit<'_, 'a>) -> Flow {
        self.executor.budget.step(1)?;
        match path {
            Path::Link { predicate, inverse } => {
                self.links(Some(predicate), &[], Some(start), *inverse != backward, &mut |_, end| visit(end))
            }
            Path::Other { predicates, inverse } => {
                self.links(None, predicates, Some(start), *inverse != backward, &mut |_, end| visit(end))
            }
            Path::Sequence(steps) => {
                let (first, second) = (&steps[usize::from(backward)], &steps[usize::from(!backward)]);
                self.reach(first, start, backward, &mut |middle| self.reach(second, middle, backward, visit))
            }
            Path::Alternative(paths) => paths.iter().try_for_each(|path| self.reach(path, start, backward, visit)),
            Path::Repeat { inner, zero, many } => {
                let mut reached = IndexSet::<_, RandomState>::default();
                let mut lease = self.executor.budget.lease();
                if *zero {
                    reached.insert(start);
                    visit(start)?;
                }
                // Breadth first: the set is also the queue.
                let mut from = Some(start);
                let mut expanded = reached.len();
                while let Some(node) = from {
                    self.reach(inner, node, backward, &mut |end| {
                        if reached.insert(end) { lease.add_row(1).and_then(|()| visit(end)) } else { Ok(()) }
                    })?;
                    from = reached.get_index(expanded).copied().filter(|_| *many);
                    expanded += 1;
                }
                Ok(())
            }
        }
    }

    /// Passes on every pair that `path` connects.
    fn pairs(&self, path: &'a Path, visit: &mut VisitPair<'_, 'a>) -> Flow {
        match path {
            Path::Link { predicate, inverse } => self.links(Some(predicate), &[], None, *inverse, visit),
            Path::Other { predicates, inverse } => self.links(None, predicates, None, *inverse, visit),
            Path::Sequence(steps) => self.pairs(&steps[0], &mut |start, middle| {
                self.reach(&steps[1], middle, false, &mut |end| visit(start, end))
            }),
            Path::Alternative(paths) => paths.iter().try_for_each(|path| self.pairs(path, visit)),
            Path::Repeat { inner, zero, .. } => {
                let mut starts = foldhash::HashSet::default();
                let mut lease = self.executor.budget.lease();
                let mut start_at = |start| {
                    if !starts.insert(start) {
                        return Ok(());
                    }
                    lease.add_row(1)?;
                    self.reach(path, start, false, &mut |end| visit(start, end))
                };
                if *zero {
                    self.links(None, &[], None, false, &mut |subject, object| {
                        start_at(subject).and_then(|()| start_at(object))
                    })
                } else {
                    self.pairs(inner, &mut |start, _| start_at(start))
                }
            }
        }
    }
}

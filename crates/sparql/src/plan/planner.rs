//! Chooses a plan. Only the prover runs this, so it can change without breaking any proof.

use foldhash::HashMap;
use hexaproof_hexastore::{OBJECT, Order, PREDICATE, SUBJECT};

use super::estimate::{Matches, preferring, probing};
use super::join_order::{self, Estimate, PAGE, PAGE_ENTRIES, Prefix, ROW, SEEK, SIBLING, page_cost};
use super::{Choice, Plan, is_ready, unsettled, variants};
use crate::exec::{Executor, Flow, Key, target};
use crate::program::{Arg, Form, Join, Node, Op, Path, Scope, Slot, Slots, Triple};

/// Past this many estimates, a nested operand is priced as if it ran alone.
const MAX_ESTIMATES: usize = 2000;
/// The share of rows that a filter is taken to pass.
const FILTER_PASSES: f64 = 0.5;
/// The hashes from the root to a first page.
const DESCENT: f64 = 12.0 * SIBLING;
/// A page sorted by subject mixes predicates, so it is larger, but the patterns of a star share it.
const SUBJECT_PAGE: f64 = 2.5 * PAGE;
const STAR_SHARE: f64 = 0.3;

/// `explains` asks for estimates even where no choice depends on them.
pub(crate) fn plan(executor: &Executor<'_>, explains: bool) -> Flow<Plan> {
    let program = executor.program;
    let mut planner = Planner {
        executor,
        choices: vec![Choice::default(); program.nodes],
        matches: (0..program.nodes).map(|_| None).collect(),
        domains: HashMap::default(),
        samples: HashMap::default(),
        estimates: HashMap::default(),
        stops_early: matches!(program.form, Form::Ask),
        deciding: true,
        explains,
    };
    planner.visit(&program.root, &Slots::new(), 1.0)?;
    Ok(Plan(planner.choices))
}

struct Planner<'e, 'a> {
    executor: &'e Executor<'a>,
    choices: Vec<Choice>,
    /// For each triple pattern, once it has been counted.
    matches: Vec<Option<Matches<'e, 'a>>>,
    /// For a pattern, a place in it, and the node whose values arrive there: the pattern's matches
    /// divided by the matches for one value.
    domains: HashMap<(usize, usize, Option<usize>), f64>,
    samples: HashMap<(usize, Slot), Vec<Key<'a>>>,
    /// For a node and the slots that are bound in advance.
    estimates: HashMap<(usize, Vec<Slot>), Estimate>,
    /// Whether a consumer may stop after a few rows, which makes reading ahead a waste.
    stops_early: bool,
    /// False while alternatives are priced, when choices need not be final.
    deciding: bool,
    explains: bool,
}

/// What an operand's variables are given: for each slot, whether it is bound and by which operand.
type Given<'g, 'a> = dyn Fn(Slot) -> Option<Option<&'a Node>> + 'g;

impl<'e, 'a> Planner<'e, 'a> {
    /// Plans `node` for `inputs` rows that bind `bound`, and estimates all that it yields for them.
    fn visit(&mut self, node: &'a Node, bound: &Slots, inputs: f64) -> Flow<Estimate> {
        self.executor.budget.step(64)?;
        let mut bound = bound & &node.mentioned;
        node.hidden.iter().filter(|&&slot| !self.executor.program.graph_slots.contains(slot)).for_each(|&slot| {
            if bound.contains(slot) {
                bound.remove(slot);
            }
        });
        self.choices[node.id] = Choice {
            variant: u8::from(variants(node) == 2 && !matches!(node.op, Op::Path { .. })),
            ..Choice::default()
        };
        let estimate = self.operator(node, &bound, inputs)?;
        self.choices[node.id].estimate = Some(estimate.rows);
        if self.deciding && !matches!(node.op, Op::Join(_)) {
            let mut patterns = Vec::new();
            node.op.parts().1.into_iter().for_each(|expression| expression.patterns(&mut patterns));
            let visible = node.op.parts().0.iter().fold(bound, |all, inner| &all | &inner.possible);
            patterns.into_iter().try_for_each(|pattern| self.exists(pattern, &visible, estimate.rows))?;
        }
        Ok(estimate)
    }

    fn stopping_early<T>(&mut self, stops_early: bool, plan: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.stops_early, stops_early);
        let planned = plan(self);
        self.stops_early = outer;
        planned
    }

    fn exists(&mut self, pattern: &'a Node, bound: &Slots, inputs: f64) -> Flow {
        self.stopping_early(true, |planner| planner.visit(pattern, bound, inputs)).map(drop)
    }

    fn operator(&mut self, node: &'a Node, bound: &Slots, inputs: f64) -> Flow<Estimate> {
        let scaled = |estimate: Estimate, share: f64| Estimate {
            rows: estimate.rows * share,
            cost: estimate.cost + estimate.rows * ROW,
        };
        Ok(match &node.op {
            Op::Triple(triple) => {
                self.choices[node.id].variant = self.preference(node, triple, bound, None)? as u8;
                // A pattern that nothing depends on needs no statistics.
                if self.executor.program.nodes <= 3 && !self.explains {
                    Estimate::default()
                } else {
                    self.seeks(node, triple, &|slot| bound.contains(slot).then_some(None), inputs)?
                }
            }
            Op::Path { scope, subject, path, object } => {
                self.path(node, scope, [subject, object], path, bound, inputs)?
            }
            Op::Values { rows, .. } => {
                let each = if bound.is_disjoint(&node.certain) { rows.len() as f64 } else { 0.5 };
                Estimate { rows: inputs * each, cost: inputs * rows.len() as f64 * ROW / 4.0 }
            }
            Op::Join(join) => self.join(node, join, bound, inputs)?,
            Op::Union(branches) => branches.iter().try_fold(Estimate::default(), |sum, branch| {
                self.visit(branch, bound, inputs)
                    .map(|branch| Estimate { rows: sum.rows + branch.rows, cost: sum.cost + branch.cost })
            })?,
            Op::Optional { left, right, .. } | Op::Minus { left, right } => {
                let kept = self.visit(left, bound, inputs)?;
                let bound = bound | &left.certain;
                let (other, table) = self.operand(right, &|slot| bound.contains(slot).then_some(None), kept.rows)?;
                if self.deciding {
                    self.decide(right, table, &bound, kept.rows)?;
                    self.choices[right.id].estimate = Some(other.rows);
                }
                let rows = if matches!(node.op, Op::Minus { .. }) {
                    kept.rows * FILTER_PASSES
                } else {
                    kept.rows.max(other.rows)
                };
                Estimate { rows, cost: kept.cost + other.cost }
            }
            Op::EachGraph { scope, inner } => match scope.slot().filter(|&slot| !bound.contains(slot)) {
                Some(active) => {
                    let mut everything =
                        Matches::new(self.executor, scope.view, crate::exec::Target::EveryNamed, [None; 3])?;
                    let runs = inputs * everything.distinct(hexaproof_hexastore::GRAPH)?;
                    let estimate = self.visit(inner, &with(bound, active), runs)?;
                    Estimate { cost: estimate.cost + runs * PAGE, ..estimate }
                }
                None => self.visit(inner, bound, inputs)?,
            },
            Op::NameGraph { active, variable, inner } if bound.contains(*variable) => {
                self.visit(inner, &with(bound, *active), inputs)?
            }
            Op::NameGraph { inner, .. } | Op::Extend { inner, .. } | Op::Project { inner, .. } => {
                self.visit(inner, bound, inputs)?
            }
            Op::Distinct(inner) => scaled(self.visit(inner, bound, inputs)?, 0.8),
            Op::OrderBy { inner, .. } => {
                scaled(self.stopping_early(false, |planner| planner.visit(inner, bound, inputs))?, 1.0)
            }
            Op::Group(group) => {
                let all = self.stopping_early(false, |planner| planner.visit(&group.inner, bound, inputs))?;
                let one_group = group.keys.iter().all(|&key| bound.contains(key));
                Estimate { rows: if one_group { inputs } else { all.rows * 0.2 }, ..scaled(all, 1.0) }
            }
            Op::Slice { inner, offset, limit } => {
                self.choices[node.id].variant &= u8::from(*offset > 0);
                let all = self.stopping_early(limit.is_some(), |planner| planner.visit(inner, bound, inputs))?;
                Estimate { rows: all.rows.min(limit.map_or(f64::MAX, |limit| inputs * limit as f64)), ..all }
            }
        })
    }

    fn matches(&mut self, node: &Node, triple: &'a Triple) -> Flow<&mut Matches<'e, 'a>> {
        Ok(match &mut self.matches[node.id] {
            Some(matches) => matches,
            unknown => unknown.insert(Matches::of_triple(self.executor, triple)?),
        })
    }

    /// The ordering for a pattern. With nothing to seek, its matches come sorted by `wanted`.
    fn preference(&mut self, node: &Node, triple: &'a Triple, bound: &Slots, wanted: Option<&Slots>) -> Flow<Order> {
        let constant = triple.terms.each_ref().map(|term| term.slot().is_none());
        let place_in =
            |slots: &Slots| (0..3).find(|&place| triple.terms[place].slot().is_some_and(|slot| slots.contains(slot)));
        let ranged = if triple.restrictions == [None; 3] { None } else { self.matches(node, triple)?.ranged };
        Ok(match (place_in(bound), ranged) {
            (Some(place), _) => probing(constant, place),
            (None, Some(place)) => preferring(constant, place),
            // Pages sorted by object hold few long literals unless the pattern asks for one.
            (None, None) if constant == [true; 3] => Order::Gpos,
            (None, None) => probing(constant, wanted.and_then(place_in).unwrap_or(SUBJECT)),
        })
    }

    /// Values that `source` gives to `slot`, if it is a pattern or a table of values.
    fn sample(&mut self, source: &'a Node, slot: Slot) -> Flow<Vec<Key<'a>>> {
        if let Some(sample) = self.samples.get(&(source.id, slot)) {
            return Ok(sample.clone());
        }
        let sample = match &source.op {
            Op::Triple(triple) => match triple.slots()[..3].iter().position(|&other| other == Some(slot)) {
                Some(place) => self.matches(source, triple)?.values(place)?,
                None => Vec::new(),
            },
            Op::Values { slots, rows } => {
                let column = slots.iter().position(|&other| other == slot).unwrap_or(0);
                rows.iter().step_by(1 + rows.len() / 16).filter_map(|row| row[column].as_deref()).collect()
            }
            _ => Vec::new(),
        };
        self.samples.insert((source.id, slot), sample.clone());
        Ok(sample)
    }

    fn domain(
        &mut self,
        node: &Node,
        triple: &'a Triple,
        place: usize,
        slot: Slot,
        source: Option<&'a Node>,
    ) -> Flow<f64> {
        let key = (node.id, place, source.map(|source| source.id));
        if let Some(domain) = self.domains.get(&key) {
            return Ok(*domain);
        }
        let values = source.map_or(Ok(Vec::new()), |source| self.sample(source, slot))?;
        let matches = self.matches(node, triple)?;
        let domain = if values.is_empty() {
            matches.distinct(place)?
        } else {
            matches.count.max(1.0) / matches.fan_out(place, &values)?
        };
        self.domains.insert(key, domain);
        Ok(domain)
    }

    /// The price of seeking a pattern once for each of `inputs` rows.
    fn seeks(&mut self, node: &Node, triple: &'a Triple, given: &Given<'_, 'a>, inputs: f64) -> Flow<Estimate> {
        let Matches { count, span, .. } = *self.matches(node, triple)?;
        let (mut each, mut scattered, mut open) = (count, false, false);
        for (place, slot) in triple.slots().into_iter().enumerate().filter_map(|(place, slot)| Some((place, slot?))) {
            match given(slot) {
                Some(source) => (each, scattered) = (each / self.domain(node, triple, place, slot, source)?, true),
                None => open = true,
            }
        }
        let each = if open { each } else { each.min(1.0) };
        let pages = if scattered {
            page_cost(span, inputs, each, PAGE)
        } else {
            inputs.min(1.0) * (1.0 + count / PAGE_ENTRIES) * PAGE
        };
        Ok(Estimate { rows: inputs * each, cost: inputs.min(1.0) * DESCENT + pages + inputs * (SEEK + each * ROW) })
    }

    /// What `node` yields for one row that binds `bound`.
    fn estimate(&mut self, node: &'a Node, bound: &Slots) -> Flow<Estimate> {
        let key = (node.id, bound.ones().collect());
        if let Some(estimate) = self.estimates.get(&key) {
            return Ok(*estimate);
        }
        if self.estimates.len() > MAX_ESTIMATES && !bound.is_clear() {
            return self.estimate(node, &Slots::new());
        }
        let deciding = std::mem::replace(&mut self.deciding, false);
        let estimate = self.visit(node, bound, 1.0)?;
        self.deciding = deciding;
        self.estimates.insert(key, estimate);
        Ok(estimate)
    }

    /// The price of joining `inputs` rows with `node`, and whether a table is the cheaper way.
    fn operand(&mut self, node: &'a Node, given: &Given<'_, 'a>, inputs: f64) -> Flow<(Estimate, bool)> {
        let (each_row, alone) = if let Op::Triple(triple) = &node.op {
            (self.seeks(node, triple, given, inputs)?, self.seeks(node, triple, &|_| None, 1.0)?)
        } else {
            let bound: Slots = node.mentioned.ones().filter(|&slot| given(slot).is_some()).collect();
            let (one, alone) = (self.estimate(node, &bound)?, self.estimate(node, &Slots::new())?);
            // However often the node runs, its pages are in the proof once.
            let cost = (inputs * one.cost).min(alone.cost + inputs * (one.cost / 16.0 + SEEK));
            let unused = node.certain.ones().any(|slot| bound.contains(slot)) && one.rows >= alone.rows;
            (Estimate { rows: inputs * if unused { one.rows.min(1.0) } else { one.rows }, cost }, alone)
        };
        let table = alone.cost + 2.0 * (alone.rows + inputs) * ROW + each_row.rows * ROW;
        let use_table =
            inputs > 1.0 && table < each_row.cost && !(self.stops_early && matches!(node.op, Op::Triple(_)));
        Ok((Estimate { cost: if use_table { table } else { each_row.cost }, ..each_row }, use_table))
    }

    fn decide(&mut self, node: &'a Node, table: bool, bound: &Slots, inputs: f64) -> Flow {
        if table {
            self.stopping_early(false, |planner| {
                planner.visit(node, &(bound & &planner.executor.program.graph_slots), 1.0)
            })?;
        } else if let Op::Triple(triple) = &node.op {
            self.choices[node.id].variant = self.preference(node, triple, bound, None)? as u8;
        } else {
            self.visit(node, bound, inputs)?;
        }
        self.choices[node.id].table = table;
        Ok(())
    }

    fn join(&mut self, node: &Node, join: &'a Join, bound: &Slots, inputs: f64) -> Flow<Estimate> {
        // For each slot, the operands that bind it, the smallest first.
        let mut binders = HashMap::<Slot, Vec<(f64, usize)>>::default();
        for (at, operand) in join.operands.iter().enumerate() {
            let size = match &operand.op {
                Op::Triple(triple) => self.matches(operand, triple)?.count,
                _ => self.estimate(operand, &Slots::new())?.rows,
            };
            operand.certain.ones().for_each(|slot| binders.entry(slot).or_default().push((size, at)));
        }
        binders.values_mut().for_each(|binders| binders.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let step = |planner: &mut Self, done: &Slots, next: usize, rows: f64| {
            planner.executor.budget.step(8)?;
            // Fan-outs are measured with values from the smallest operand that has the variable.
            let given = |slot: Slot| {
                let binders = binders.get(&slot).map_or(&[][..], Vec::as_slice);
                let first_done =
                    binders.iter().find(|binder| done.contains(binder.1)).filter(|_| !bound.contains(slot));
                match first_done {
                    Some(first) => {
                        Some(Some(&join.operands[if binders[0].1 == next { first.1 } else { binders[0].1 }]))
                    }
                    None => bound.contains(slot).then_some(None),
                }
            };
            planner.operand(&join.operands[next], &given, rows)
        };
        let best = join_order::search(join.operands.len(), inputs, |prefix: &Prefix, next| {
            step(self, &prefix.done, next, prefix.estimate.rows).map(|(estimate, _)| estimate)
        })?;
        if self.deciding {
            let (mut done, mut bound, mut rows) =
                (Slots::with_capacity(join.operands.len()), bound.clone(), vec![inputs]);
            let mut stars = Vec::new();
            for (position, &next) in best.order.iter().enumerate() {
                let (operand, before) = (&join.operands[next], rows[position]);
                let (estimate, table) = step(self, &done, next, before)?;
                self.decide(operand, table, &bound, before)?;
                self.choices[operand.id].estimate = Some(estimate.rows);
                if let (Op::Triple(triple), false) = (&operand.op, table) {
                    let wanted = best.order.get(position + 1).map(|&after| &join.operands[after].certain);
                    self.choices[operand.id].variant = self.preference(operand, triple, &bound, wanted)? as u8;
                    let known = |place: usize| triple.terms[place].slot().is_none_or(|slot| bound.contains(slot));
                    if known(SUBJECT) && triple.terms[PREDICATE].slot().is_none() {
                        stars.push((
                            operand,
                            triple,
                            if triple.terms[SUBJECT].slot().is_some() { before } else { 1.0 },
                            estimate.cost - before * SEEK,
                        ));
                    }
                }
                done.insert(next);
                bound.union_with(&operand.certain);
                rows.push(estimate.rows);
            }
            self.share_subject_pages(stars)?;
            self.place_filters(node, join, &best.order, &rows, &bound)?;
        }
        Ok(Estimate {
            rows: best.estimate.rows * if join.filters.is_empty() { 1.0 } else { FILTER_PASSES },
            ..best.estimate
        })
    }

    /// Patterns with one subject, each with its number of seeks and their cost by predicate, are
    /// read from the pages of that subject where that is cheaper.
    fn share_subject_pages(&mut self, mut patterns: Vec<(&Node, &'a Triple, f64, f64)>) -> Flow {
        while let Some(&(first, triple, ..)) = patterns.first() {
            let star: Vec<_> =
                patterns.extract_if(.., |other| other.1.terms[SUBJECT] == triple.terms[SUBJECT]).collect();
            let statements = self.matches(first, triple)?.statements;
            let by_subject = |seeks: f64| page_cost(statements, seeks, 1.0, SUBJECT_PAGE);
            // The patterns from some point on move, since the later ones have fewer rows to seek.
            let saving = |from: usize| {
                let moved =
                    star[from..].iter().map(|pattern| (pattern.3 - STAR_SHARE * by_subject(pattern.2)).max(0.0));
                moved.sum::<f64>() - (1.0 - STAR_SHARE) * by_subject(star[from].2)
            };
            let best = (0..star.len().min(32)).map(|from| (saving(from), from)).max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, from)) = best.filter(|best| best.0 > 0.0) {
                for (node, ..) in star[from..].iter().filter(|pattern| pattern.3 > STAR_SHARE * by_subject(pattern.2)) {
                    self.choices[node.id].variant = Order::Gspo as u8;
                }
            }
        }
        Ok(())
    }

    /// A filter goes as early as it can, unless it reads the index: then where the rows are fewest.
    fn place_filters(&mut self, node: &Node, join: &'a Join, order: &[usize], rows: &[f64], bound: &Slots) -> Flow {
        let unsettled = unsettled(order.iter().map(|&operand| &join.operands[operand]));
        let mut steps: Vec<_> = order.iter().enumerate().map(|(done, &operand)| (done, 2, operand)).collect();
        for (at, filter) in join.filters.iter().enumerate() {
            let mut patterns = Vec::new();
            filter.test.patterns(&mut patterns);
            let mut places = (0..=order.len()).filter(|&done| is_ready(filter, &unsettled, done));
            let done =
                if patterns.is_empty() { places.next() } else { places.min_by(|&a, &b| rows[a].total_cmp(&rows[b])) };
            let done = done.unwrap_or(order.len());
            steps.push((done, u8::from(!patterns.is_empty()), order.len() + at));
            patterns.into_iter().try_for_each(|pattern| self.exists(pattern, &(bound | &node.possible), rows[done]))?;
        }
        steps.sort_unstable();
        self.choices[node.id].steps = steps.into_iter().map(|(.., step)| step).collect();
        Ok(())
    }

    fn path(
        &mut self,
        node: &Node,
        scope: &'a Scope,
        ends: [&'a Arg; 2],
        path: &'a Path,
        bound: &Slots,
        inputs: f64,
    ) -> Flow<Estimate> {
        let known = ends.map(|end| end.slot().is_none_or(|slot| bound.contains(slot)));
        let (links, spread) = self.spread(scope, path)?;
        let backward = known[1] && (!known[0] || spread[1] < spread[0]);
        self.choices[node.id].variant = u8::from(backward);
        let walked = if known == [false; 2] { links * spread[0].min(spread[1]) } else { spread[usize::from(backward)] };
        let rows = inputs * if known == [true; 2] { FILTER_PASSES } else { walked };
        Ok(Estimate { rows, cost: DESCENT + page_cost(links, inputs * walked, 1.0, PAGE) + inputs * walked * SEEK })
    }

    /// The number of links in a path, and how many nodes it reaches from one, forward and backward.
    fn spread(&mut self, scope: &'a Scope, path: &'a Path) -> Flow<(f64, [f64; 2])> {
        let link = |predicate: Option<Key<'a>>, inverse: bool| {
            let mut matches = Matches::new(
                self.executor,
                scope.view,
                target(scope, &self.executor.empty_row()),
                [None, predicate, None],
            )?;
            let places = if inverse { [OBJECT, SUBJECT] } else { [SUBJECT, OBJECT] };
            Ok((
                matches.count,
                [matches.count / matches.distinct(places[0])?, matches.count / matches.distinct(places[1])?],
            ))
        };
        match path {
            Path::Link { predicate, inverse } => link(Some(predicate), *inverse),
            Path::Other { inverse, .. } => link(None, *inverse),
            Path::Sequence(steps) => {
                let (a, b) = (self.spread(scope, &steps[0])?, self.spread(scope, &steps[1])?);
                Ok((a.0 + b.0, [a.1[0] * b.1[0], a.1[1] * b.1[1]]))
            }
            Path::Alternative(paths) => paths.iter().try_fold((0.0, [0.0; 2]), |a, path| {
                self.spread(scope, path).map(|b| (a.0 + b.0, [a.1[0] + b.1[0], a.1[1] + b.1[1]]))
            }),
            Path::Repeat { inner, many, .. } => {
                let (links, step) = self.spread(scope, inner)?;
                Ok((links, step.map(|step| 1.0 + if *many { (4.0 * step.powi(3)).min(links) } else { step })))
            }
        }
    }
}

fn with(slots: &Slots, slot: Slot) -> Slots {
    let mut slots = slots.clone();
    slots.grow_and_insert(slot);
    slots
}

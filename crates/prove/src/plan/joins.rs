//! Plans joins: the order of their operands, the way to run each, and where filters go.

use foldhash::HashMap;
use hexaproof_hexastore::{Order, PREDICATE, SUBJECT};
use hexaproof_sparql::exec::Flow;
use hexaproof_sparql::plan::{is_ready, unsettled};
use hexaproof_sparql::program::{Join, Node, Op, Slot, Slots, Triple};

use super::join_order::{self, Density, Estimate, Prefix, ROW, SEEK};
use super::planner::{FILTER_PASSES, Given, Planner};

/// Past this many estimates, a nested operand is priced as if it ran alone.
const MAX_ESTIMATES: usize = 2000;
/// A page sorted by subject mixes predicates, so it is larger, but the patterns of a star share it.
const SUBJECT_PAGE: Density = Density { entries: 20.0, bytes: 375.0 };
const STAR_SHARE: f64 = 0.3;

impl<'a> Planner<'_, 'a> {
    /// Estimates the rows and the cost of running `node` for one input row that binds the variables in `bound`.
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
    pub(super) fn operand(&mut self, node: &'a Node, given: &Given<'_, 'a>, inputs: f64) -> Flow<(Estimate, bool)> {
        let (each_row, alone) = if let Op::Triple(triple) = &node.op {
            (self.seeks(node, triple, given, inputs)?, self.seeks(node, triple, &|_| None, 1.0)?)
        } else {
            let bound: Slots = node.mentioned.ones().filter(|&slot| given(slot).is_some()).collect();
            let one = self.estimate(node, &bound)?;
            let alone = self.estimate(node, &Slots::new())?;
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

    pub(super) fn decide(&mut self, node: &'a Node, table: bool, bound: &Slots, inputs: f64) -> Flow {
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

    pub(super) fn join(&mut self, node: &Node, join: &'a Join, bound: &Slots, inputs: f64) -> Flow<Estimate> {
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
            let mut done = Slots::with_capacity(join.operands.len());
            let mut bound = bound.clone();
            let mut rows = vec![inputs];
            let mut stars = Vec::new();
            for (position, &next) in best.order.iter().enumerate() {
                let operand = &join.operands[next];
                let before = rows[position];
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
            let is_seed = self.seeds.operators.iter().any(|seed| triple.terms[SUBJECT].slot() == Some(seed.slot));
            if is_seed && self.seeds.by_subject {
                star.iter().for_each(|(node, ..)| self.choices[node.id].variant = Order::Gspo as u8);
                continue;
            }
            let statements = self.matches(first, triple)?.statements;
            let by_subject = |seeks: f64| SUBJECT_PAGE.scatter(statements, seeks, 1.0);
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
}

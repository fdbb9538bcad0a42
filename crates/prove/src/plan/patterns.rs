//! Prices triple patterns and paths.

use hexaproof_hexastore::{OBJECT, Order, SUBJECT};
use hexaproof_sparql::exec::{Flow, TermKey, target};
use hexaproof_sparql::program::{Arg, Node, Op, Path, Scope, Slot, Slots, Triple};

use super::estimate::{Matches, preferring, probing};
use super::join_order::{Density, Estimate, ROW, SEEK, SIBLING};
use super::planner::{FILTER_PASSES, Given, Planner};

/// The hashes from the root to a first page.
const DESCENT: f64 = 12.0 * SIBLING;

impl<'e, 'a> Planner<'e, 'a> {
    pub(super) fn matches(&mut self, node: &Node, triple: &'a Triple) -> Flow<&mut Matches<'e, 'a>> {
        Ok(match &mut self.matches[node.id] {
            Some(matches) => matches,
            unknown => unknown.insert(Matches::of_triple(self.executor, triple)?),
        })
    }

    /// The ordering for a pattern. With nothing to seek, its matches come sorted by `wanted`.
    pub(super) fn preference(
        &mut self,
        node: &Node,
        triple: &'a Triple,
        bound: &Slots,
        wanted: Option<&Slots>,
    ) -> Flow<Order> {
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
    fn sample(&mut self, source: &'a Node, slot: Slot) -> Flow<Vec<TermKey<'a>>> {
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
    pub(super) fn seeks(
        &mut self,
        node: &Node,
        triple: &'a Triple,
        given: &Given<'_, 'a>,
        inputs: f64,
    ) -> Flow<Estimate> {
        if self.settled.contains(node.id) {
            return Ok(Estimate { rows: inputs, cost: 0.0 });
        }
        let Matches { count, span, density, .. } = *self.matches(node, triple)?;
        let mut each = count;
        let mut scattered = false;
        let mut open = false;
        for (place, slot) in triple.slots().into_iter().enumerate().filter_map(|(place, slot)| Some((place, slot?))) {
            match given(slot) {
                Some(source) => (each, scattered) = (each / self.domain(node, triple, place, slot, source)?, true),
                None => open = true,
            }
        }
        let each = if open { each } else { each.min(1.0) };
        let pages = if scattered { density.scatter(span, inputs, each) } else { inputs.min(1.0) * density.scan(count) };
        Ok(Estimate { rows: inputs * each, cost: inputs.min(1.0) * DESCENT + pages + inputs * (SEEK + each * ROW) })
    }

    pub(super) fn path(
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
        Ok(Estimate {
            rows,
            cost: DESCENT + Density::TYPICAL.scatter(links, inputs * walked, 1.0) + inputs * walked * SEEK,
        })
    }

    /// The number of links in a path, and how many nodes it reaches from one, forward and backward.
    fn spread(&mut self, scope: &'a Scope, path: &'a Path) -> Flow<(f64, [f64; 2])> {
        let link = |predicate: Option<TermKey<'a>>, inverse: bool| {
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

//! The answers that SPARQL allows for a query, by the reference evaluator.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use hexaproof_sparql::Results;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

use super::World;
use super::algebra::{Context, Known, Mapping, Runs};
use super::oxigraph::Fault;

const FUEL: usize = 400_000;

pub(crate) struct Expected {
    runs: Runs,
    offset: usize,
    limit: usize,
    pub(super) fault: Option<Fault>,
}

/// The pattern of a `SELECT` query.
pub(super) fn parse(text: &str) -> GraphPattern {
    match SparqlParser::new().parse_query(text) {
        Ok(spargebra::Query::Select { pattern, .. }) => pattern,
        other => panic!("{text}\n{other:?}"),
    }
}

pub(crate) fn rows(results: &Results) -> Vec<Mapping> {
    let Results::Solutions(solutions) = results else { panic!("{results:?} has no rows") };
    let rows = solutions
        .iter()
        .map(|row| row.iter().map(|(name, term)| (name.as_str().into(), Rc::new(term.into_owned()))).collect());
    rows.collect()
}

fn show(row: &Mapping) -> String {
    row.iter().map(|(name, term)| format!("?{name}={term} ")).collect()
}

impl Expected {
    pub(crate) fn of(world: &World, text: &str) -> Known<Self> {
        let constants = &Mapping::new();
        let fuel = &Cell::new(FUEL);
        let fault = &Cell::new(None);
        let context = Context { world, graph: &world.default, constants, fuel, fault };
        let (select, offset, limit) = match parse(text) {
            GraphPattern::Slice { inner, start, length } => (*inner, start, length),
            whole => (whole, 0, None),
        };
        let runs = context.runs(&select)?;
        Ok(Self { runs, offset, limit: limit.unwrap_or(usize::MAX), fault: fault.get() })
    }

    /// Fails unless `rows` are one of the allowed answers.
    pub(crate) fn check(&self, rows: &[Mapping]) -> Result<(), String> {
        // For each place in the answer, the run that its row must come from.
        let places = self.runs.iter().enumerate().flat_map(|(at, run)| vec![at; run.len()]);
        let places: Vec<_> = places.skip(self.offset).take(self.limit).collect();
        let mut left = HashMap::<_, usize>::new();
        for (at, run) in self.runs.iter().enumerate() {
            run.iter().for_each(|row| *left.entry((at, row)).or_default() += 1);
        }
        for (place, (&run, row)) in places.iter().zip(rows).enumerate() {
            match left.get_mut(&(run, row)) {
                Some(count @ 1..) => *count -= 1,
                _ => {
                    let (found, wanted) = (show(row), show(&self.runs[run][0]));
                    return Err(format!("row {place} is {{ {found}}}, not one like {{ {wanted}}}"));
                }
            }
        }
        if rows.len() != places.len() {
            return Err(format!("there are {} rows, not {}", rows.len(), places.len()));
        }
        Ok(())
    }
}

//! Oxigraph's evaluator as a second opinion.

use std::rc::Rc;

use oxrdf::{Dataset, GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::algebra::GraphPattern;
use spargebra::term::NamedNodePattern;

use super::World;
use super::algebra::Mapping;

/// Where spareval 0.2.9 departs from SPARQL 1.1, or makes another choice that SPARQL allows.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    /// It makes `<a> <= <a>` true, and `<a> < <a>` false. Both are errors.
    OrdersATermWithItself,
    /// It makes `false < true` an error.
    OrdersNoBooleans,
    /// Its order of literals that `<` cannot compare is another one, and is not total.
    OrdersMixedLiterals,
    /// It drops the repeats of `|` and `!` in a path.
    MergesAlternatives,
    /// A path of length zero does not match a constant that is not in the graph.
    ZeroLengthPath,
    /// `COUNT(DISTINCT *)` tells solutions apart by the query's blank nodes.
    CountsBlankNodes,
    /// One error among the values leaves `COUNT`, `MAX` or `SAMPLE` unbound.
    AggregatesAnError,
    /// It gives the graph's name to each triple pattern, in place of running the whole pattern in
    /// each graph. That is the same only for joins, unions and filters of triple patterns.
    GraphScope,
    /// Under `EXISTS`, a variable from outside is still a variable to its `BIND` and `MINUS`.
    Substitution,
}

/// Whether `GRAPH` around this pattern is clear of [`Fault::GraphScope`].
pub(super) fn is_scoped_rightly(pattern: &GraphPattern, name: &NamedNodePattern) -> bool {
    let is_right = |inner| is_scoped_rightly(inner, name);
    let reads_name = |text: String| text.contains("EXISTS") || text.contains(&name.to_string());
    match pattern {
        GraphPattern::Bgp { patterns } => !patterns.is_empty(),
        GraphPattern::Join { left, right } | GraphPattern::Union { left, right } => is_right(left) && is_right(right),
        GraphPattern::Filter { expr, inner } => is_right(inner) && !reads_name(expr.to_string()),
        _ => false,
    }
}

fn dataset(world: &World) -> Dataset {
    let resource = |term: &Term| NamedOrBlankNode::try_from(term.clone()).unwrap();
    let named = world.named.iter().map(|(name, graph)| (resource(name).into(), graph));
    let mut dataset = Dataset::new();
    for (name, graph) in named.chain([(GraphName::DefaultGraph, &world.default)]) {
        dataset.extend(graph.iter().map(|[s, p, o]| {
            let predicate = NamedNode::try_from((**p).clone()).unwrap();
            Quad::new(resource(s), predicate, (**o).clone(), name.clone())
        }));
    }
    dataset
}

pub(super) fn rows(world: &World, pattern: GraphPattern) -> Vec<Mapping> {
    let query = spargebra::Query::Select { dataset: None, pattern, base_iri: None };
    let evaluator = QueryEvaluator::new();
    let dataset = &dataset(world);
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(dataset) else {
        panic!("Oxigraph gives no rows for {query}")
    };
    let rows = solutions
        .map(|row| row.unwrap().iter().map(|(name, term)| (name.as_str().into(), Rc::new(term.clone()))).collect());
    rows.collect()
}

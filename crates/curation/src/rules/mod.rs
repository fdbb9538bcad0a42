//! Checks of a graph's quality, each a query with a proved answer.

use hexaproof_client::resolve::{Resolve, reference};
use hexaproof_client::{Answer, Error, Limits, Query, Results};

use crate::Curation;

const BUILT_IN: [(&str, &str); 4] = [
    ("ill-typed-literals", include_str!("ill-typed-literals.rq")),
    ("undeclared-predicates", include_str!("undeclared-predicates.rq")),
    ("domain-and-range", include_str!("domain-and-range.rq")),
    ("no-licence", include_str!("no-licence.rq")),
];

/// A query that finds what is wrong with a graph. The graph passes if there are no rows or triples, or if `ASK` is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    name: String,
    query: String,
    /// Whether a licence on the chain makes the graph pass, whatever the query finds.
    takes_licence: bool,
}

/// What a rule found in one version of a graph.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's name.
    pub rule: String,
    /// Whether the version passed. Under `no-licence`, a licence on the chain passes whatever the answer is.
    pub passed: bool,
    /// The rule's answer, with its proof.
    pub answer: Answer,
}

impl Rule {
    /// A rule of your own.
    pub fn new(name: impl Into<String>, query: impl Into<String>) -> Self {
        Self { name: name.into(), query: query.into(), takes_licence: false }
    }

    /// The rules `ill-typed-literals`, `undeclared-predicates`, `domain-and-range` and `no-licence`.
    pub fn built_in() -> Vec<Self> {
        BUILT_IN
            .iter()
            .map(|&(name, query)| Self { takes_licence: name == "no-licence", ..Self::new(name, query) })
            .collect()
    }

    /// What it is called.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Curation<'_> {
    /// Asks each of `rules` of one version of `graph`, over everything that it holds.
    pub fn assess(self, graph: &str, rules: &[Rule], limits: &Limits) -> Result<Vec<Finding>, Error> {
        let (reference, resolver) = (reference(graph)?, self.client.resolver());
        let located = resolver.locate_one(&reference)?;
        let has_licence = located.is_registered && resolver.graph(&reference)?.license.is_some();
        drop(resolver);
        let ask = |rule: &Rule| {
            let query =
                Query::new(&rule.query).label(&rule.name).graph(located.label()).union(true).limits(limits.clone());
            let answer = self.client.query(&query)?;
            let found = match answer.results() {
                Results::Solutions(rows) => rows.iter().len() > 0,
                Results::Boolean(value) => *value,
                Results::Graph(triples) => triples.iter().next().is_some(),
            };
            Ok(Finding { rule: rule.name.clone(), passed: !found || (rule.takes_licence && has_licence), answer })
        };
        rules.iter().map(ask).collect()
    }
}

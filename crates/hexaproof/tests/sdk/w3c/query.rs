//! The SPARQL 1.0 and 1.1 query suites. Entailment is not part of the product, and is not run.

use std::collections::BTreeMap;

use hexaproof::oxrdf::{NamedNode, Triple};
use hexaproof::{Error, Input, Publication, Published, Query, Results};
use sparesults::QueryResultsFormat;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

use super::manifest::{Failure, File, Suite, Test};
use super::table::Table;
use crate::home::Home;

const OVER_HTTP: &str = "an answer from SERVICE over HTTP cannot be proved";

#[test]
fn sparql_1_0() {
    run(&["sparql/sparql10/manifest.ttl"], 482, &[]);
}

#[test]
fn sparql_1_1() {
    let exceptions = [("cast/cast-decimal", "it expects the data's 0E1 and 1E0 back as 0.0 and 1.0")];
    run(&["sparql/sparql11/manifest-sparql11-query.ttl"], 328, &exceptions);
}

#[test]
fn result_formats() {
    let exceptions = [("csv-tsv-res/tsv03", "it expects the data's 1.0E6 back as 1.0e6")];
    run(&["sparql/sparql11/manifest-sparql11-results.ttl"], 10, &exceptions);
}

#[test]
fn federation() {
    let exceptions = [
        ("service/service1", OVER_HTTP),
        ("service/service2", OVER_HTTP),
        ("service/service3", OVER_HTTP),
        ("service/service4a", OVER_HTTP),
        ("service/service5", OVER_HTTP),
        ("service/service6", OVER_HTTP),
    ];
    run(&["sparql/sparql11/manifest-sparql11-fed.ttl"], 10, &exceptions);
}

fn run(manifests: &[&str], count: usize, exceptions: &[(&str, &str)]) {
    let Some(suite) = Suite::read(manifests) else { return };
    let mut runner = Runner { home: Home::new(), published: BTreeMap::new() };
    suite.run(count, exceptions, |test| match test.kind.as_str() {
        "QueryEvaluationTest" | "CSVResultFormatTest" => runner.evaluation(test),
        "PositiveSyntaxTest" | "PositiveSyntaxTest11" => match runner.syntax(test) {
            // These refusals come after parsing.
            Err(Error::Invalid(why)) if why.starts_with("SERVICE") => Ok(()),
            Err(Error::Invalid(why)) if why.ends_with("is not a function of SPARQL 1.1") => Ok(()),
            other => Ok(other?),
        },
        "NegativeSyntaxTest" | "NegativeSyntaxTest11" => match runner.syntax(test) {
            Err(Error::Syntax { .. }) => Ok(()),
            other => Err(format!("expected a syntax error, found {other:?}").into()),
        },
        other => panic!("{} is of the unknown kind {other}", test.name),
    });
}

/// The files of the default graph, and those that are each a named graph.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Data {
    default: Vec<File>,
    named: Vec<File>,
}

struct Runner {
    home: Home,
    published: BTreeMap<Data, Published>,
}

impl Runner {
    fn publish(&mut self, mut data: Data) -> Result<Published, Error> {
        data.named.sort();
        data.named.dedup();
        if let Some(published) = self.published.get(&data) {
            return Ok(published.clone());
        }
        let default = data.default.iter().map(|file| Input::path(file.path()).base(&file.iri));
        let named = data.named.iter().map(|file| {
            let name = NamedNode::new_unchecked(&file.iri);
            let line = |quad| format!("{} {name} .\n", Triple::from(quad));
            Input::bytes("named.nq", file.quads().into_iter().map(line).collect::<String>())
        });
        let name = format!("data-{}", self.published.len());
        let published = self.home.client.publish(&name, Publication::new(default.chain(named)))?;
        self.published.insert(data, published.clone());
        Ok(published)
    }

    fn syntax(&mut self, test: &Test) -> Result<(), Error> {
        let (file, empty) = (test.entry.one("mf:action").file(), self.publish(Data::default())?);
        let query = Query::new(file.text()).base(file.iri).graph(empty.name);
        self.home.prove_and_verify(&query, empty.root).map(drop)
    }

    fn evaluation(&mut self, test: &Test) -> Result<(), Failure> {
        let action = test.entry.one("mf:action");
        let (file, result) = (action.one("qt:query").file(), test.entry.one("mf:result").file());
        let text = file.text();
        // The few queries that spargebra alone refuses have neither FROM nor ORDER BY.
        let parsed = SparqlParser::new().with_base_iri(&file.iri)?.parse_query(&text).ok();

        let files = |property| action.all(property).iter().map(|file| file.file()).collect();
        let mut data = Data { default: files("qt:data"), named: files("qt:graphData") };
        if let Some(dataset) = parsed.as_ref().and_then(|query| query.dataset()) {
            let names = dataset.default.iter().chain(dataset.named.iter().flatten());
            data.named.extend(names.map(|name| File { iri: name.as_str().to_owned() }));
        }
        let published = self.publish(data)?;
        let query = Query::new(&text).base(&file.iri).graph(published.name);
        let answer = self.home.prove_and_verify(&query, published.root)?;

        let mut expected = Table::read(&result)?;
        if test.entry.get("mf:resultCardinality").is_some() {
            // REDUCED may drop any repeats, and here it drops them all.
            expected = expected.without_repeats();
        }
        // Where the expected result has a format, the answer goes through that format too.
        let found = match QueryResultsFormat::from_extension(result.extension()) {
            Some(format) => {
                let mut written = Vec::new();
                answer.write(result.extension().parse()?, &mut written)?;
                Table::parse(format, str::from_utf8(&written)?)?
            }
            None => Table::of(answer.results()),
        };
        let ordered = matches!(answer.results(), Results::Solutions(_))
            && matches!(&parsed, Some(spargebra::Query::Select { pattern, .. }) if is_ordered(pattern));
        let computed = computed_columns(&text);
        found.by_value(&computed).check_is(&expected.by_value(&computed), ordered)
    }
}

fn is_ordered(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Project { inner, .. } => matches!(**inner, GraphPattern::OrderBy { .. }),
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            is_ordered(inner)
        }
        _ => false,
    }
}

/// The variables after `AS`. SPARQL does not fix the lexical form of a value that it computes.
fn computed_columns(query: &str) -> Vec<&str> {
    let words: Vec<_> = query
        .split(|letter: char| letter.is_whitespace() || "()".contains(letter))
        .filter(|word| !word.is_empty())
        .collect();
    let aliases = words.windows(2).filter(|pair| pair[0].eq_ignore_ascii_case("AS"));
    aliases.filter_map(|pair| pair[1].strip_prefix('?')).collect()
}

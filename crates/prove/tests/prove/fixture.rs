//! The scenario's registry in memory, with an honest prover over it.

use std::fmt::Debug;
use std::sync::{Arc, LazyLock};

use hexaproof_hexastore::{Batch, BuildOptions, Builder, Dataset};
use hexaproof_merkle::{MemoryBlocks, Store};
use hexaproof_prove::{Source, prove};
use hexaproof_sparql::{Limits, Proof, Query, Question, Reference, Rejection, Results, Statement, verify};
use oxrdfio::{RdfFormat, RdfParser};

use crate::forger::scenario;

/// Every version, in the order of publication.
pub static HISTORY: LazyLock<Vec<Source>> = LazyLock::new(|| {
    let mut history = Vec::<Source>::new();
    for (name, text) in scenario::versions() {
        let version = 1 + history.iter().filter(|source| source.name == name).count() as u64;
        history.push(Source { name: name.to_owned(), version, dataset: dataset(&text) });
    }
    history
});

pub fn dataset(trig: &str) -> Dataset {
    let (mut batch, blocks) = (Batch::default(), Arc::new(MemoryBlocks::default()));
    for quad in RdfParser::from_format(RdfFormat::TriG).for_slice(trig) {
        batch.add(quad.unwrap().as_ref(), 0).unwrap();
    }
    let mut builder = Builder::new(BuildOptions::default());
    builder.add(&batch).unwrap();
    builder.finish(&Store::new(blocks.clone(), 1 << 24), &*blocks).unwrap().dataset
}

fn resolve(history: &[Source], reference: &Reference) -> Vec<Source> {
    let find = |name: &str, version: Option<u64>| {
        let fits = |source: &&Source| source.name == name && version.is_none_or(|v| v == source.version);
        history.iter().rfind(fits).unwrap().clone()
    };
    match reference {
        Reference::Name(name, version) => vec![find(name, *version)],
        _ => history.iter().filter(|first| first.version == 1).map(|first| find(&first.name, None)).collect(),
    }
}

pub fn prove_over(history: &[Source], graph: &str, query: &str) -> Proof {
    let question = Question { query: query.to_owned(), graph: graph.parse().ok(), ..Question::default() };
    let query = Query::new(question).unwrap();
    let sources: Vec<_> = query.references().iter().map(|reference| resolve(history, reference)).collect();
    prove(&query, &sources, &Limits::default()).unwrap()
}

pub fn honest(graph: &str, query: &str) -> Proof {
    prove_over(&HISTORY, graph, query)
}

/// The rows of the answer, sorted unless the query orders them.
pub fn rows(proof: &Proof, expected: &Statement) -> Result<Vec<String>, Rejection> {
    let mut rows = match verify(proof, expected, &Limits::default())?.results() {
        Results::Boolean(value) => vec![value.to_string()],
        Results::Graph(triples) => triples.iter().map(|triple| triple.to_string()).collect(),
        Results::Solutions(rows) => {
            let cell = |term: Option<oxrdf::TermRef<'_>>| term.map(|term| term.to_string()).unwrap_or_default();
            rows.iter().map(|row| row.values().map(cell).collect::<Vec<_>>().join("\t")).collect()
        }
    };
    if !expected.question.query.contains("ORDER BY") {
        rows.sort();
    }
    Ok(rows)
}

/// Like [`rows`], for a proof that has travelled as bytes.
pub fn received(proof: &Proof, expected: &Statement) -> Result<Vec<String>, Rejection> {
    rows(&Proof::from_bytes(&proof.to_bytes(), &Limits::default())?, expected)
}

#[track_caller]
pub fn assert_rejected<T: Debug>(result: Result<T, Rejection>, reason: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(reason), "expected {reason:?}, found {message:?}");
}

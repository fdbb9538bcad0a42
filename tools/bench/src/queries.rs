//! Times queries inside this process.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use hexaproof::{Checks, Client, Format, Query};
use serde::{Deserialize, Serialize};

use crate::digest::digest;

#[derive(Deserialize)]
pub struct Job {
    home: PathBuf,
    graph: String,
    queries: BTreeMap<String, String>,
    /// The most warm runs of a query, and the seconds after which no more are started.
    runs: usize,
    patience: f64,
}

/// Times are in seconds.
#[derive(Serialize)]
pub struct Figures {
    rows: usize,
    sha256: String,
    proof_bytes: usize,
    /// Proving, serialising, verifying and writing TSV, with no block decoded yet.
    cold: f64,
    /// The same with the blocks decoded. Answers and proofs are never kept.
    warm: f64,
    prove: f64,
    verify: f64,
}

impl Job {
    pub fn run(&self) -> Result<BTreeMap<&String, Figures>> {
        self.queries.iter().map(|(name, text)| Ok((name, self.measure(text)?))).collect()
    }

    fn best<T>(&self, mut run: impl FnMut() -> Result<T, hexaproof::Error>) -> Result<f64> {
        let started = Instant::now();
        let mut best = Duration::MAX;
        for _ in 0..self.runs {
            let start = Instant::now();
            run()?;
            best = best.min(start.elapsed());
            if started.elapsed().as_secs_f64() > self.patience {
                break;
            }
        }
        Ok(best.as_secs_f64())
    }

    fn measure(&self, text: &str) -> Result<Figures> {
        let client = Client::open(&self.home)?;
        let query = Query::new(text).graph(&self.graph);
        let whole = || {
            let answer = client.query(&query)?;
            let mut tsv = Vec::new();
            answer.write(Format::Tsv, &mut tsv).map(|()| (answer, tsv))
        };
        let start = Instant::now();
        let (answer, tsv) = whole()?;
        let cold = start.elapsed().as_secs_f64();

        let (rows, sha256) = digest(text, &tsv);
        let checks = answer.graphs().iter().fold(Checks::new(), |checks, graph| checks.root(graph.root));
        Ok(Figures {
            rows,
            sha256,
            proof_bytes: answer.proof().len(),
            cold,
            warm: self.best(whole)?,
            prove: self.best(|| client.prove(&query))?,
            verify: self.best(|| hexaproof::verify(answer.proof(), &checks))?,
        })
    }
}

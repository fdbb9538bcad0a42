//! Times queries of a space inside this process. The custodians, and a node if there is one, are others.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use hexaproof::{Client, Format, Query};
use serde::{Deserialize, Serialize};

use crate::digest::digest;
use crate::timing::{median, timed};

const RUNS: usize = 5;

#[derive(Deserialize)]
pub struct Job {
    home: PathBuf,
    account: String,
    space: String,
    node: Option<String>,
    queries: BTreeMap<String, String>,
}

/// Times are medians, in seconds. No tag, token or term is kept between runs.
#[derive(Serialize)]
pub struct Figures {
    rows: usize,
    sha256: String,
    proof_bytes: usize,
    tokens: usize,
    decryptions: usize,
    token_seconds: f64,
    seconds: f64,
}

impl Job {
    pub fn run(&self) -> Result<BTreeMap<&String, Figures>> {
        let client = Client::open(&self.home)?.with_account(&self.account);
        let client = if self.node.is_some() { client.with_nodes(&self.node, Duration::from_secs(60))? } else { client };
        self.queries.iter().map(|(name, text)| Ok((name, self.measure(&client, text)?))).collect()
    }

    fn measure(&self, client: &Client, text: &str) -> Result<Figures> {
        let whole = || {
            let answer = client.query(&Query::new(text).space(&self.space))?;
            let mut tsv = Vec::new();
            answer.write(Format::Tsv, &mut tsv).map(|()| (answer.coverage().cloned(), tsv))
        };
        let runs = (0..RUNS).map(|_| timed(whole)).collect::<Result<Vec<_>>>()?;
        let coverage = runs[0].1.0.as_ref().context("no coverage")?;
        let (rows, sha256) = digest(text, &runs[0].1.1);
        let token_times =
            runs.iter().filter_map(|(_, (coverage, _))| Some(coverage.as_ref()?.token_time.as_secs_f64()));
        Ok(Figures {
            rows,
            sha256,
            proof_bytes: coverage.proof_bytes,
            tokens: coverage.tokens,
            decryptions: coverage.decryptions,
            token_seconds: median(token_times.collect()),
            seconds: median(runs.iter().map(|run| run.0).collect()),
        })
    }
}

//! Times publishing many graphs, and the index over them, inside this process.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use hexaproof::oxrdf::TermRef;
use hexaproof::{Answer, Client, Input, Position, Publication, Query, Update};
use serde::{Deserialize, Serialize};

use crate::timing::timed;

#[derive(Deserialize)]
pub struct Publishing {
    home: PathBuf,
    /// Each becomes the graph `g` and its number, from 0.
    files: Vec<PathBuf>,
}

impl Publishing {
    /// Returns the seconds.
    pub fn run(&self) -> Result<f64> {
        let client = Client::open(&self.home)?;
        let publish =
            |(number, file)| client.publish(&format!("g{number}"), Publication::new([Input::path(file)])).map(drop);
        Ok(timed(|| self.files.iter().enumerate().try_for_each(publish))?.0)
    }
}

#[derive(Deserialize)]
pub struct Job {
    home: PathBuf,
    /// Sets of queries, each of which must have an answer.
    patterns: Vec<Vec<String>>,
    /// A prefix, and a place in a triple.
    searches: Vec<(String, usize)>,
    /// In hundredths of a percent.
    shares: Vec<u16>,
    /// For the graph `g0`.
    updates: Vec<String>,
}

/// Times are in seconds.
#[derive(Serialize)]
pub struct Figures {
    /// For each query, its first time, its second, its proof's size and the graphs that it opened.
    patterns: Vec<Vec<(f64, f64, usize, usize)>>,
    /// For each share, the time of all searches, the occurrences found and those left out, and the sum of each
    /// search's recall.
    searches: Vec<(f64, u64, u64, f64)>,
    /// For each update, the time to fold it in and anchor an epoch, and the size of the new blocks.
    folds: Vec<(f64, u64)>,
}

fn occurrences(answer: &Answer) -> u64 {
    let count = |term| if let TermRef::Literal(count) = term { count.value().parse::<u64>().ok() } else { None };
    answer.rows().filter_map(|row| count(row.get("count")?)).sum()
}

impl Job {
    pub fn run(&self) -> Result<Figures> {
        let client = Client::open(&self.home)?;
        let ask = |text: &String| {
            let query = Query::new(text);
            let ((first, _), (second, answer)) = (timed(|| client.query(&query))?, timed(|| client.query(&query))?);
            ensure!(answer.epoch().is_some() && answer.rows().next().is_some(), "the answer is wrong: {text}");
            Ok((first, second, answer.proof().len(), answer.graphs().len()))
        };
        let patterns = self.patterns.iter().map(|set| set.iter().map(ask).collect()).collect::<Result<_>>()?;
        let search = |share: &u16| {
            self.searches.iter().try_fold((0.0, 0, 0, 0.0), |sums, (prefix, place)| {
                let position = [Position::Subject, Position::Predicate, Position::Object][*place];
                let (seconds, answer) = timed(|| client.query(&Query::search(prefix, Some(position), *share)))?;
                let found = occurrences(&answer);
                let left_out = answer.skipped_occurrences();
                Ok((
                    sums.0 + seconds,
                    sums.1 + found,
                    sums.2 + left_out,
                    sums.3 + found as f64 / (found + left_out).max(1) as f64,
                ))
            })
        };
        // The first round decodes the packs.
        search(&0)?;
        let searches = self.shares.iter().map(search).collect::<Result<_>>()?;
        // As in `index follow`, one auditor takes them all. It has not decoded what the other client has.
        let auditor = Client::open(&self.home)?;
        let fold = |update: &String| {
            client.update("g0", Update::sparql(update))?;
            let (seconds, built) = timed(|| auditor.index().build())?;
            ensure!(built.changed && built.epoch.is_some() && built.skipped == 0, "the update was not folded in");
            Ok((seconds, built.new_bytes))
        };
        Ok(Figures { patterns, searches, folds: self.updates.iter().map(fold).collect::<Result<_>>()? })
    }
}

//! Many clients of one SPARQL endpoint on loopback, while a writer changes its graph. Every answer is checked.

use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use hexaproof_blocks::http::Endpoint;
use serde::{Deserialize, Serialize};

use crate::digest::digest;

const TRIPLES_IN_AN_UPDATE: u64 = 10;
const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Deserialize)]
pub struct Job {
    endpoint: String,
    /// The server's process, whose memory is watched.
    pid: u32,
    /// A command that takes a SPARQL update as one more argument. Without one, updates go to `update_endpoint`.
    update_command: Vec<String>,
    update_endpoint: Option<String>,
    /// The predicate of the triples that the writer adds, which the graph does not have yet.
    predicate: String,
    /// Each query, with the rows and the digest of its answer.
    queries: Vec<(String, usize, String)>,
    clients: u64,
    seconds: f64,
    seed: u64,
}

#[derive(Serialize)]
pub struct Figures {
    /// Right answers, and the seconds until the last client had its last.
    answers: usize,
    seconds: f64,
    median_seconds: f64,
    slowest_hundredth_seconds: f64,
    updates: u64,
    /// The server's resident memory, each second.
    memory_bytes: Vec<u64>,
    faults: Vec<String>,
}

struct Crowd<'a> {
    job: &'a Job,
    endpoint: Endpoint,
    end: Instant,
    updates_begun: AtomicU64,
    updates_done: AtomicU64,
    /// For each query, the last reply that was right. Sorting every reply would take the cores from the server.
    known: Vec<Mutex<Vec<u8>>>,
}

fn on_loopback(url: &str) -> Result<Endpoint> {
    let endpoint = Endpoint::new("an endpoint", url, PATIENCE).map_err(anyhow::Error::msg)?;
    ensure!(endpoint.is_loopback(), "{url} is not on this machine");
    Ok(endpoint)
}

fn post(endpoint: &Endpoint, media_type: &str, text: &str) -> Result<Vec<u8>> {
    let request = endpoint.post("").header("content-type", media_type).header("accept", "text/tab-separated-values");
    Ok(endpoint.fetch(request.body(text.to_owned()), usize::MAX)?)
}

impl Job {
    pub fn run(&self) -> Result<Figures> {
        let started = Instant::now();
        let crowd = &Crowd {
            job: self,
            endpoint: on_loopback(&self.endpoint)?,
            end: started + Duration::from_secs_f64(self.seconds),
            updates_begun: AtomicU64::new(0),
            updates_done: AtomicU64::new(0),
            known: self.queries.iter().map(|_| Mutex::default()).collect(),
        };
        thread::scope(|scope| {
            let writer = scope.spawn(|| crowd.write());
            let memory = scope.spawn(|| crowd.watch_memory());
            let clients = Vec::from_iter((0..self.clients).map(|number| scope.spawn(move || crowd.read(number))));
            let mut times = Vec::new();
            let mut faults = Vec::new();
            for client in clients {
                match client.join().ok().context("a client panicked")? {
                    Ok(own) => times.extend(own),
                    Err(fault) => faults.push(format!("{fault:#}")),
                }
            }
            let seconds = started.elapsed().as_secs_f64();
            writer.join().ok().context("the writer panicked")??;
            times.sort_unstable();
            let percentile = |percent: usize| times.get(times.len() * percent / 100).map_or(0.0, Duration::as_secs_f64);
            Ok(Figures {
                answers: times.len(),
                seconds,
                median_seconds: percentile(50),
                slowest_hundredth_seconds: percentile(99),
                updates: crowd.updates_done.load(SeqCst),
                memory_bytes: memory.join().ok().context("the watcher panicked")??,
                faults,
            })
        })
    }
}

impl Crowd<'_> {
    /// Asks all queries in a random order, again and again, and returns the time that each took.
    fn read(&self, number: u64) -> Result<Vec<Duration>> {
        let mut chance = fastrand::Rng::with_seed(self.job.seed << 16 | number);
        let mut order = Vec::from_iter(0..=self.job.queries.len());
        let mut times = Vec::new();
        loop {
            chance.shuffle(&mut order);
            for &query in &order {
                let start = Instant::now();
                if start > self.end {
                    return Ok(times);
                }
                if query < self.job.queries.len() { self.check_query(query) } else { self.check_freshness() }?;
                times.push(start.elapsed());
            }
        }
    }

    fn check_query(&self, number: usize) -> Result<()> {
        let (text, rows, sha256) = &self.job.queries[number];
        let reply = post(&self.endpoint, "application/sparql-query", text)?;
        let mut known = self.known[number].lock().ok().context("a client panicked")?;
        if known.is_empty() || *known != reply {
            ensure!(digest(text, &reply) == (*rows, sha256.clone()), "a wrong answer to {text}");
            *known = reply;
        }
        Ok(())
    }

    /// The count must show each update that had ended before the question, and no part of any other.
    fn check_freshness(&self) -> Result<()> {
        let text = format!("SELECT (COUNT(*) AS ?n) {{ ?s <{}> ?o }}", self.job.predicate);
        let least = self.updates_done.load(SeqCst);
        let reply = String::from_utf8(post(&self.endpoint, "application/sparql-query", &text)?)?;
        let is_possible = (least..=self.updates_begun.load(SeqCst))
            .any(|updates| reply == format!("?n\n{}\n", updates * TRIPLES_IN_AN_UPDATE));
        ensure!(is_possible, "after {least} updates, the count was {reply:?}");
        Ok(())
    }

    /// Updates the graph, with a second between one update's end and the next.
    fn write(&self) -> Result<()> {
        let Job { update_command, update_endpoint, predicate, .. } = self.job;
        while Instant::now() < self.end {
            let number = self.updates_begun.fetch_add(1, SeqCst);
            let triple = |at| format!("<urn:bench:{at}> <{predicate}> \"{number}\" . ");
            let update = format!("INSERT DATA {{ {} }}", String::from_iter((0..TRIPLES_IN_AN_UPDATE).map(triple)));
            if let Some((program, arguments)) = update_command.split_first() {
                let output = Command::new(program).args(arguments).arg(update).output()?;
                ensure!(output.status.success(), "an update failed: {}", String::from_utf8_lossy(&output.stderr));
            } else {
                let endpoint = on_loopback(update_endpoint.as_deref().context("there is no way to update")?)?;
                post(&endpoint, "application/sparql-update", &update)?;
            }
            self.updates_done.fetch_add(1, SeqCst);
            thread::sleep(Duration::from_secs(1));
        }
        Ok(())
    }

    fn watch_memory(&self) -> Result<Vec<u64>> {
        let mut samples = Vec::new();
        while Instant::now() < self.end {
            thread::sleep(Duration::from_secs(1));
            let status = fs::read_to_string(format!("/proc/{}/status", self.job.pid)).unwrap_or_default();
            let kilobytes = status.split_once("VmRSS:").and_then(|(_, rest)| rest.split_whitespace().next());
            samples.push(kilobytes.context("the server has ended")?.parse::<u64>()? * 1024);
        }
        Ok(samples)
    }
}

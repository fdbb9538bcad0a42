//! `index build` and `index follow`.

use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use hexaproof::Client;
use hexaproof::index::{Accumulators, Built, Event, Outcome};
use serde_json::{Value, json};

use crate::value::{counted, show_size};
use crate::{output, value};

#[derive(clap::Args)]
pub struct Reading {
    /// Skip a version with more statements
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000)]
    max_triples: u64,
    /// Skip a version whose blocks take longer to fetch
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "5m")]
    graph_timeout: Duration,
}

impl Reading {
    pub(super) fn index<'a>(&self, client: &'a Client) -> hexaproof::index::Index<'a> {
        client.index().max_triples(self.max_triples).graph_timeout(self.graph_timeout)
    }
}

#[derive(clap::Args)]
pub struct Building {
    /// Give large sets accumulators, with the setup that was imported last [default: as the epoch in use has them]
    #[arg(long)]
    accumulate: bool,
    /// The size from which a set is large [default: 1024]
    #[arg(long, value_name = "N", requires = "accumulate", value_parser = clap::value_parser!(u32).range(1..))]
    threshold: Option<u32>,
    /// Do without accumulators from now on
    #[arg(long, conflicts_with = "accumulate")]
    no_accumulate: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Building {
    pub(super) fn index<'a>(&self, client: &'a Client) -> hexaproof::index::Index<'a> {
        match self.reading.index(client) {
            index if self.accumulate => {
                index.accumulate(self.threshold.unwrap_or(hexaproof::index::Index::DEFAULT_THRESHOLD))
            }
            index if self.no_accumulate => index.without_accumulators(),
            index => index,
        }
    }
}

#[derive(clap::Args)]
pub struct Follow {
    /// Look at the chain once, do what is due and stop
    #[arg(long)]
    once: bool,
    /// How often to look at the chain
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "2s")]
    interval: Duration,
    /// How long to wait for other auditors before skipping the graphs that they skip
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "1m")]
    patience: Duration,
    /// Report the false epochs of other auditors, and send no fraud proof and no demand
    #[arg(long)]
    no_convict: bool,
    /// The most bonds to pay for demands for withheld nodes, until this command is started again
    #[arg(long, value_name = "N", default_value_t = 32)]
    max_bonds: u32,
    #[command(flatten)]
    building: Building,
}

/// Warns of the graphs that were skipped, and gives the report.
pub(super) fn signed(built: &Built) -> (Value, String) {
    let Built { epoch, position, root, cid, missing_signatures, changed, new_bytes, skipped, .. } = built;
    built.unreadable.iter().for_each(|error| output::note(format!("Warning: skipped a graph: {error}")));
    let value = json!({
        "epoch": epoch, "position": position, "root": root.to_string(), "cid": cid.to_string(),
        "missing_signatures": missing_signatures, "changed": changed, "new_bytes": new_bytes, "skipped": skipped,
        "accumulators": described(built.accumulators),
    });
    let what = format!("covers {} and has the root {root}", counted(*position, "update"));
    let words = match epoch {
        Some(epoch) if *changed => format!("Anchored epoch {epoch}, which {what}; {} are new.", show_size(*new_bytes)),
        Some(epoch) => format!("Epoch {epoch} is current: it {what}."),
        None => {
            format!("Signed a trie that {what}; it needs {}.", counted((*missing_signatures).into(), "more signature"))
        }
    };
    let sets = built.accumulators.map(|made| format!(" It has {}.", in_words(made))).unwrap_or_default();
    (value, words + &sets)
}

pub(super) fn described(accumulators: Option<Accumulators>) -> Value {
    accumulators.map_or(Value::Null, |Accumulators { setup, threshold, capacity, sets, .. }| {
        json!({ "setup": setup.to_string(), "threshold": threshold, "capacity": capacity, "sets": sets })
    })
}

pub(super) fn in_words(Accumulators { setup, threshold, capacity, sets, .. }: Accumulators) -> String {
    format!("{} for sets of {threshold} to {capacity} terms, of the setup {setup}", counted(sets as u64, "accumulator"))
}

impl Follow {
    pub(super) fn run(self, client: &Client, as_json: bool) -> Result<()> {
        let mut auditor = self
            .building
            .index(client)
            .follow()?
            .patience(self.patience)
            .convicts(!self.no_convict)
            .max_bonds(self.max_bonds);
        let mut failures = 0;
        // The work goes on when nobody reads the output any more.
        let say = |(value, words): (Value, String)| _ = output::line(if as_json { value.to_string() } else { words });
        let mut report = |event| match event {
            Event::Signed(built) => say(signed(&built)),
            Event::Answered(id) => say((json!({ "answered": id }), format!("Answered demand {id}."))),
            Event::Unanswered(id, error) => {
                failures += 1;
                output::note(format!("Warning: demand {id} is not answered, and the stake is at risk: {error}"));
            }
            Event::Differs(epoch) => output::note(format!(
                "Warning: epoch {epoch} is not the trie that this home has made; `hexaproof index audit {epoch}` tells why."
            )),
            Event::NotJoined => output::note(
                "Warning: the registry has moved its index to a contract that this home has not joined. If you trust that \
                 upgrade, run `hexaproof index join`, and otherwise `index leave`. Then collect the old stake.",
            ),
            Event::Audited(audited) => {
                if matches!(audited.outcome, Outcome::Withheld { until: None, .. }) && !self.no_convict {
                    output::note(format!(
                        "Warning: nothing was demanded; --max-bonds raises the limit of {}.",
                        self.max_bonds
                    ));
                }
                say(super::audit::verdict(audited))
            }
            _ => {}
        };
        if self.once {
            auditor.poll(&mut report)?;
            ensure!(failures == 0, "{} could not be answered", counted(failures, "demand"));
            return Ok(());
        }
        loop {
            auditor.poll(&mut report).unwrap_or_else(|error| output::note(format!("Warning: {error}")));
            thread::sleep(self.interval);
        }
    }
}

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use hexaproof::{BlockHash, Checks, Limits, Root, Timeline};

use crate::format::FormatOption;
use crate::options::{LimitOptions, Window, read_sparql};
use crate::settings::Settings;
use crate::verdict::VerdictOptions;
use crate::{report, value};

/// Check a proof and print its answer
#[derive(clap::Args)]
pub struct Verify {
    /// The proof's file; `-` is standard input
    proof: PathBuf,
    /// Reject a proof of any other query than the one in this file
    #[arg(long, value_name = "QUERY")]
    file: Option<PathBuf>,
    /// The base IRI that the query was asked with
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// Reject a proof that was asked of another graph
    #[arg(long)]
    graph: Option<String>,
    /// The query was asked with --union
    #[arg(long)]
    union: bool,
    /// The time that the query was asked for
    #[arg(long, value_name = "TIME", value_parser = value::time)]
    at: Option<SystemTime>,
    /// The time that NOW() must be within ten minutes of [default with --file or --graph, on the chain: the present; with --block-hash: from the block until now]
    #[arg(long, value_name = "TIME", value_parser = value::time)]
    now: Option<SystemTime>,
    #[command(flatten)]
    window: Window,
    /// Trust this root in place of the chain; give one for each graph, and all=HEX for an epoch of the index
    #[arg(long, value_name = "[NAME=]HEX", value_parser = root)]
    root: Vec<(Option<String>, Root)>,
    /// Trust the block with this hash in place of a chain; needs --registry, and a proof saved with --rpc
    #[arg(long, value_name = "HEX", value_parser = block_hash)]
    block_hash: Option<BlockHash>,
    /// Accept a proof for versions that have since been replaced
    #[arg(long)]
    allow_stale: bool,
    /// Accept a proof that leaves out graphs which could not be read
    #[arg(long)]
    allow_partial: bool,
    /// Reject a proof that relies on the index and its auditors
    #[arg(long)]
    no_index: bool,
    /// The query was asked with --succinct, which trusts the auditors and their setup; needed with --file or --graph
    #[arg(long, conflicts_with = "no_index")]
    succinct: bool,
    /// Reject the proof if anything is left unchecked; scripts should give this
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    verdict: VerdictOptions,
    #[command(flatten)]
    format: FormatOption,
    #[command(flatten)]
    limits: LimitOptions,
}

fn root(text: &str) -> Result<(Option<String>, Root), String> {
    let (name, digits) = text.rsplit_once('=').map_or((None, text), |(name, digits)| (Some(name.to_owned()), digits));
    Ok((name, digits.trim().parse::<Root>().map_err(|error| error.to_string())?))
}

fn block_hash(text: &str) -> Result<BlockHash, &'static str> {
    text.trim().parse().map_err(|_| "a block's hash is 0x and 64 hexadecimal digits")
}

impl Verify {
    pub fn limits(&self) -> Limits {
        self.limits.limits(Limits::for_untrusted_proofs())
    }

    pub fn needs_chain(&self) -> bool {
        self.root.is_empty() && self.block_hash.is_none()
    }

    fn checks(&self, settings: &Settings) -> Result<Checks> {
        let mut checks = Checks::new()
            .union(self.union)
            .allow_stale(self.allow_stale)
            .allow_partial(self.allow_partial)
            .use_index(!self.no_index)
            .strict(self.strict)
            .limits(self.limits());
        checks = if self.succinct { checks.succinct(true) } else { checks.succinct_to_inspect() };
        checks = self.verdict.max_age.into_iter().fold(checks, Checks::max_age);
        if let Some(hash) = self.block_hash {
            let usage = "--block-hash needs --registry: a proof cannot be trusted to say which registry is yours\n";
            let registry = settings
                .registry()?
                .unwrap_or_else(|| clap::Error::raw(ErrorKind::MissingRequiredArgument, usage).exit());
            checks = checks.block(hash, registry);
        }
        checks = self.base.iter().fold(self.graph.iter().fold(checks, Checks::graph), Checks::base);
        if let Some(file) = &self.file {
            checks = checks.query(read_sparql(file)?.0);
        }
        for (name, root) in &self.root {
            checks = match name {
                Some(name) => checks.named_root(name, *root),
                None => checks.root(*root),
            };
        }
        checks = self.now.into_iter().fold(self.at.into_iter().fold(checks, Checks::at), Checks::now);
        Ok(self.window.times().into_iter().fold(checks, |checks, (from, to)| checks.window(from, to)))
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        self.verdict.begin()?;
        let checks = self.checks(settings)?;
        let proof = hexaproof::read_proof(open_proof(&self.proof)?, &self.limits());
        let proof = self.verdict.unless_failed(proof)??;
        let client = self.needs_chain().then(|| settings.client()).transpose()?.map(|client| self.limits.fit(client));
        if Timeline::is_proof(&proof) {
            let timeline = self.verdict.of_timeline(match &client {
                Some(client) => client.verify_timeline(&proof, &checks),
                None => hexaproof::verify_timeline(&proof, &checks),
            })??;
            timeline.answers().iter().take(1).for_each(report::question);
            return self.format.print_timeline(&timeline, settings.json);
        }
        let answer = self.verdict.of_answer(match &client {
            Some(client) => client.verify(&proof, &checks),
            None => hexaproof::verify(&proof, &checks),
        })??;
        report::question(&answer);
        self.format.print(&answer, settings.json)?;
        report::answer(&answer);
        Ok(())
    }
}

/// `-` is standard input.
pub fn open_proof(file: &Path) -> Result<Box<dyn Read>> {
    if file == "-" {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(file).with_context(|| format!("cannot read {}", file.display()))?))
}

//! Range proofs.

use std::path::PathBuf;

use anyhow::Result;
use hexaproof::private::{Range, RangeChecks, VerifiedRange};
use hexaproof::{Limits, Unchecked};
use serde_json::json;

use crate::command::verify::open_proof;
use crate::options::LimitOptions;
use crate::output;
use crate::settings::Settings;
use crate::value::{counted, show_size, show_time};

/// Prove to anyone that all values of one subject and predicate lie in a range, without showing any
#[derive(clap::Args)]
pub struct Prove {
    /// Your private graph, as NAME or NAME:VERSION
    #[arg(value_parser = super::version)]
    graph: (String, Option<u64>),
    /// The subject
    #[arg(long, value_name = "IRI")]
    s: String,
    /// The predicate
    #[arg(long, value_name = "IRI")]
    p: String,
    /// The lower bound
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    min: String,
    /// The upper bound
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    max: String,
    /// Save the proof in this file
    #[arg(long, value_name = "OUT")]
    proof: PathBuf,
}

/// Check a range proof against the chain, which takes no grant
#[derive(clap::Args)]
pub struct Verify {
    /// The proof's file; `-` is standard input
    proof: PathBuf,
    /// Reject a proof of another graph
    #[arg(long, value_name = "NAME")]
    graph: Option<String>,
    /// Reject a proof of another subject
    #[arg(long, value_name = "IRI")]
    s: Option<String>,
    /// Reject a proof of another predicate
    #[arg(long, value_name = "IRI")]
    p: Option<String>,
    /// Reject a proof whose range starts below this
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    min: Option<String>,
    /// Reject a proof whose range ends above this
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    max: Option<String>,
    /// Accept a proof for a version that has since been replaced
    #[arg(long)]
    allow_stale: bool,
    /// Reject the proof unless --graph, --s, --p, --min and --max all say what it must prove, and the chain is not stalled
    #[arg(long)]
    strict: bool,
    /// Reject the proof if the chain's newest block is older than this
    #[arg(long, value_name = "TIME", value_parser = crate::value::duration)]
    max_age: Option<std::time::Duration>,
    #[command(flatten)]
    limits: LimitOptions,
}

fn print(verified: &VerifiedRange, bytes: usize, as_json: bool) -> Result<()> {
    let VerifiedRange {
        range: Range { subject, predicate, min, max, .. },
        values,
        graph,
        owner,
        latest,
        path_bytes,
        ..
    } = verified;
    let time = show_time(verified.time);
    let name = &graph.name;
    let version = graph.version;
    let value = json!({
        "graph": name, "version": version, "root": graph.root.to_string(), "owner": owner.to_string(), "time": time,
        "latest": latest, "subject": subject.as_str(), "predicate": predicate.as_str(), "min": min, "max": max,
        "values": values, "bytes": bytes, "path_bytes": path_bytes,
    });
    let sentence = format!(
        "{subject} has {} for {predicate}, and none is below {min} or above {max}.",
        counted(*values as u64, "value")
    );
    output::either(as_json, &value, output::printable(&sentence).into_owned())?;
    output::note(format!(
        "Verified from {name}:{version} (root {}), which {owner} published at {time}; the proof is {}.",
        graph.root,
        show_size(bytes as u64)
    ));
    if *latest != version {
        output::note(format!("Stale: {name}:{latest} is current."));
    }
    Ok(())
}

impl Prove {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.signing_client()?;
        let (name, version) = &self.graph;
        let proof =
            client.private_graph(name).prove_range(*version, &Range::new(&self.s, &self.p, self.min, self.max)?)?;
        let mut checks = RangeChecks::default();
        checks.allow_stale = true;
        let verified = client.verify_range(&proof, &checks, &Limits::default())?;
        crate::proof_file::write(&self.proof, &proof)?;
        print(&verified, proof.len(), settings.json)
    }
}

impl Verify {
    pub fn limits(&self) -> Limits {
        self.limits.limits(Limits::for_untrusted_proofs())
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        let limits = self.limits();
        let Self { proof, graph, s, p, min, max, allow_stale, strict, max_age, .. } = self;
        let mut checks = RangeChecks::default();
        (checks.graph, checks.subject, checks.predicate, checks.min, checks.max) = (graph, s, p, min, max);
        (checks.allow_stale, checks.strict, checks.max_age) = (allow_stale, strict, max_age);
        let proof = hexaproof::read_proof(open_proof(&proof)?, &limits)?;
        let verified = settings.client()?.verify_range(&proof, &checks, &limits)?;
        print(&verified, proof.len(), settings.json)?;
        verified.unchecked.iter().for_each(|unchecked| match unchecked {
            Unchecked::Query => {
                output::note("Unchecked: that this is your question (give --graph, --s, --p, --min and --max).")
            }
            other => output::note(format!("Unchecked: {other}.")),
        });
        Ok(())
    }
}

use anyhow::Result;
use serde_json::json;

use super::query::Pattern;
use crate::output;
use crate::settings::Settings;
use crate::value::counted;

/// Prove to a contract that a triple is there or is not, or how many match a pattern
#[derive(clap::Args)]
#[command(after_help = "\
It prints the call of FactChecker.count. With --json it also gives the root, the pattern and the proof, for your own contract.

Example:
  hexaproof calldata drugs --s http://example.org/aspirin --p http://example.org/treats --o '\"headache\"@en' --json")]
pub struct Calldata {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    #[command(flatten)]
    pattern: Pattern,
    /// The named graph to look in [default: the default graph]
    #[arg(long, value_name = "TERM")]
    g: Option<String>,
}

fn digits(bytes: &[u8]) -> String {
    format!("0x{}", hex::encode(bytes))
}

impl Calldata {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let fact = settings.client()?.prove_fact(&self.graph, self.pattern.terms(), self.g.as_deref())?;
        let ([subject, predicate, object, graph], calldata) =
            (fact.pattern.each_ref().map(|key| digits(key)), digits(&fact.calldata()));
        let report = json!({
            "name": fact.graph.name,
            "version": fact.graph.version,
            "root": fact.graph.root.to_string(),
            "count": fact.count,
            "pattern": { "subject": subject, "predicate": predicate, "object": object, "graph": graph },
            "proof": digits(&fact.proof),
            "calldata": calldata,
        });
        output::either(settings.json, &report, calldata)?;
        output::note(format!(
            "It proves {} under the root {}.",
            counted(fact.count, "matching triple"),
            fact.graph.root
        ));
        Ok(())
    }
}

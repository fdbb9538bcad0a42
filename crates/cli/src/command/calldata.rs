use anyhow::Result;
use hexaproof::TermSet;
use serde_json::json;

use crate::options::Pattern;
use crate::output;
use crate::settings::Settings;
use crate::value::counted;

/// Prove to a contract that a triple is there or is not, or how many match a pattern, or what large sets have in common
#[derive(clap::Args)]
#[command(after_help = "\
It prints the call of FactChecker.count. With --json it also gives the root, the pattern and the proof, for your own contract.
With two or more of --subjects and --objects it prints the call of SetChecker.indexedIntersection.")]
pub struct Calldata {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    #[command(flatten)]
    pattern: Pattern,
    /// A set to intersect: the subjects of a predicate, or of a predicate with an object
    #[arg(long, value_name = "'P [O]'", conflicts_with_all = ["s", "p", "o"])]
    subjects: Vec<String>,
    /// A set to intersect: the objects of a predicate
    #[arg(long, value_name = "P", conflicts_with_all = ["s", "p", "o"])]
    objects: Vec<String>,
    /// The named graph to look in [default: the default graph]
    #[arg(long, value_name = "TERM")]
    g: Option<String>,
}

fn digits(bytes: &[u8]) -> String {
    format!("0x{}", hex::encode(bytes))
}

fn subjects(text: &str) -> TermSet<'_> {
    let pair = text.trim().split_once(char::is_whitespace);
    pair.map_or(TermSet::Subjects(text), |(predicate, object)| TermSet::SubjectsWith(predicate, object))
}

impl Calldata {
    pub fn run(self, settings: &Settings) -> Result<()> {
        if self.subjects.is_empty() && self.objects.is_empty() {
            self.fact(settings)
        } else {
            self.intersection(settings)
        }
    }

    fn intersection(self, settings: &Settings) -> Result<()> {
        let objects = self.objects.iter().map(|predicate| TermSet::Objects(predicate));
        let sets = Vec::from_iter(self.subjects.iter().map(|text| subjects(text)).chain(objects));
        let proof = settings.client()?.prove_intersection(&self.graph, &sets, self.g.as_deref())?;
        let report = json!({
            "name": proof.graph.name,
            "version": proof.graph.version,
            "root": proof.graph.root.to_string(),
            "epoch": proof.epoch.version,
            "epoch_root": proof.epoch.root.to_string(),
            "terms": Vec::from_iter(proof.terms.iter().map(ToString::to_string)),
            "calldata": digits(&proof.calldata),
            "bare_calldata": digits(&proof.bare_calldata),
        });
        output::either(settings.json, &report, digits(&proof.calldata))?;
        let terms = counted(proof.terms.len() as u64, "term");
        let epoch = &proof.epoch;
        output::note(format!(
            "It proves {terms} in common, under epoch {} with the root {}.",
            epoch.version, epoch.root
        ));
        Ok(())
    }

    fn fact(self, settings: &Settings) -> Result<()> {
        let fact = settings.client()?.prove_fact(&self.graph, self.pattern.terms(), self.g.as_deref())?;
        let [subject, predicate, object, graph] = fact.pattern.each_ref().map(|key| digits(key));
        let calldata = digits(&fact.calldata());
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

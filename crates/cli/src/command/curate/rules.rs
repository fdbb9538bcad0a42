use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use hexaproof::curation::{Finding, Rule};
use hexaproof::{Address, Limits};
use serde_json::json;

use crate::options::{LimitOptions, NodeOptions, read_sparql};
use crate::record::{self, Fields};
use crate::settings::Settings;
use crate::{output, value};

#[derive(clap::Args)]
pub struct RuleOptions {
    /// A rule to apply [default: all four, unless --rule-file is given]
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = built_in, long_help = "\
ill-typed-literals, undeclared-predicates, domain-and-range or no-licence [default: all four, unless --rule-file is given]")]
    rule: Vec<Rule>,
    /// A SPARQL query that finds what is wrong: a graph passes if it has no rows, or if ASK is false
    #[arg(long, value_name = "FILE")]
    rule_file: Vec<PathBuf>,
    /// Save each answer's proof in this folder
    #[arg(long, value_name = "DIR")]
    proofs: Option<PathBuf>,
    #[command(flatten)]
    nodes: NodeOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

const COLUMNS: [&str; 4] = ["graph", "rule", "passed", "example"];

fn built_in(name: &str) -> Result<Rule, String> {
    let rules = Rule::built_in();
    let known = || format!("the rules are {}", Vec::from_iter(rules.iter().map(Rule::name)).join(", "));
    rules.iter().find(|rule| rule.name() == name.replace("license", "licence")).cloned().ok_or_else(known)
}

impl RuleOptions {
    fn rules(&self) -> Result<Vec<Rule>> {
        let mut rules = self.rule.clone();
        for file in &self.rule_file {
            let name = file.file_stem().unwrap_or_default().to_string_lossy();
            ensure!(rules.iter().all(|rule| rule.name() != name), "two rules are called {name}");
            rules.push(Rule::new(name, read_sparql(file)?.0));
        }
        Ok(if rules.is_empty() { Rule::built_in() } else { rules })
    }

    /// Saves the proof, if that is asked for, and describes the finding.
    fn keep(&self, graph: &str, Finding { rule, passed, answer, .. }: &Finding) -> Result<Fields> {
        let file =
            self.proofs.as_ref().map(|folder| folder.join(format!("{}.{rule}.proof", graph.replace([':', '/'], "-"))));
        if let Some((folder, file)) = self.proofs.as_ref().zip(file.as_ref()) {
            let written = fs::create_dir_all(folder).and_then(|()| fs::write(file, answer.proof()));
            written.with_context(|| format!("cannot write {}", file.display()))?;
        }
        let example = answer
            .rows()
            .next()
            .map(|row| Vec::from_iter(row.values().flatten().map(|term| term.to_string())).join(" "));
        Ok(vec![
            ("graph", json!(graph)),
            ("version", json!(answer.graphs().first().map(|graph| graph.version))),
            ("rule", json!(rule)),
            ("passed", json!(passed)),
            ("example", json!(example)),
            ("proof", record::text(file.as_ref().map(|file| file.display()))),
        ])
    }

    pub fn check(self, graph: &str, settings: &Settings) -> Result<()> {
        let client = self.nodes.connect(settings.client()?)?;
        let findings = client.curation().assess(graph, &self.rules()?, &self.limits.limits(Limits::default()))?;
        let records = findings.iter().map(|finding| self.keep(graph, finding)).collect::<Result<Vec<_>>>()?;
        record::print_all(records.into_iter(), &COLUMNS, "", settings.json)?;
        let failed = findings.iter().filter(|finding| !finding.passed).count();
        ensure!(failed == 0, "{graph} fails {}", value::counted(failed as u64, "rule"));
        Ok(())
    }

    pub fn apply(self, list: Address, graphs: &[String], settings: &Settings) -> Result<()> {
        let client = self.nodes.connect(settings.signing_client()?)?;
        let graphs = Vec::from_iter(graphs.iter().map(String::as_str));
        let limits = self.limits.limits(Limits::default());
        let mut records = Vec::new();
        let mut unknown = 0;
        client.curation().curated(list)?.apply_rules(
            &self.rules()?,
            &graphs,
            &limits,
            |graph, outcome| match outcome {
                Ok(findings) => records.extend(findings.iter().map(|finding| self.keep(graph, finding))),
                Err(error) => {
                    unknown += 1;
                    output::note(format!("Warning: {graph} is left as it was: {error}"));
                }
            },
        )?;
        let records = records.into_iter().collect::<Result<Vec<_>>>()?;
        record::print_all(records.into_iter(), &COLUMNS, "No graph was assessed.", settings.json)?;
        ensure!(unknown == 0, "{} could not be assessed", value::counted(unknown, "graph"));
        Ok(())
    }
}

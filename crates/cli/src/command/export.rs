use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use hexaproof::Syntax;
use serde_json::json;

use super::publish::{input, report};
use crate::output;
use crate::settings::Settings;

/// Write all of a graph to standard output, checked against the chain
#[derive(clap::Args)]
pub struct Export {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// nq, trig, ttl, nt, rdf or jsonld; or car, for `import` and IPFS [default: nq]
    #[arg(long, value_parser = format)]
    format: Option<hexaproof::Export>,
}

fn format(name: &str) -> Result<hexaproof::Export, String> {
    if name.eq_ignore_ascii_case("car") {
        Ok(hexaproof::Export::Car)
    } else {
        name.parse().map(hexaproof::Export::Rdf).map_err(|error| format!("{error}, or car"))
    }
}

/// Check a graph in a CAR file, and publish it as the next version of NAME
#[derive(clap::Args)]
pub struct Import {
    /// The graph's name here
    name: String,
    /// The file that `export --format car` wrote; `-` is standard input
    #[arg(value_name = "FILE.car")]
    file: PathBuf,
}

/// Show what changed from one graph or version to another, as RDF Patch
#[derive(clap::Args)]
pub struct Diff {
    /// The graph before
    old: String,
    /// The graph after
    new: String,
}

impl Export {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let format =
            self.format.unwrap_or(hexaproof::Export::Rdf(if settings.json { Syntax::JsonLd } else { Syntax::NQuads }));
        if format == hexaproof::Export::Car && io::stdout().is_terminal() {
            bail!("a CAR file is not text: send it to a file, as in `> graph.car`");
        }
        Ok(settings.client()?.export(&self.graph, format, output::stdout())?)
    }
}

impl Import {
    pub fn run(self, settings: &Settings) -> Result<()> {
        report(&settings.signing_client()?.import(&self.name, input(&self.file))?, settings)
    }
}

impl Diff {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let mut out = output::stdout();
        if !settings.json {
            let hexaproof::Changes { added, removed, .. } = client.write_patch(&self.old, &self.new, out)?;
            output::note(format!("{added} added, {removed} removed."));
            return Ok(());
        }
        let mut before = "[";
        client.diff(&self.old, &self.new, |quad, added| {
            let change = json!({ "change": if added { "add" } else { "delete" }, "statement": format!("{quad} .") });
            write!(out, "{}\n  {change}", std::mem::replace(&mut before, ","))
        })?;
        writeln!(out, "{}]", if before == "[" { "[" } else { "\n" })?;
        Ok(out.flush()?)
    }
}

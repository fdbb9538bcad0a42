use anyhow::Result;
use hexaproof::Syntax;

use crate::output;
use crate::settings::Settings;

/// Write all of a graph to standard output, checked against the chain
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hexaproof export drugs:2 --format ttl > drugs.ttl")]
pub struct Export {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// nq, trig, ttl, nt, rdf or jsonld [default: nq]
    #[arg(long)]
    format: Option<Syntax>,
}

impl Export {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let syntax =
            self.format.unwrap_or(if settings.json { Syntax::JsonLd } else { Syntax::NQuads });
        Ok(settings.client()?.export(
            &self.graph,
            hexaproof::Export::Rdf(syntax),
            output::stdout(),
        )?)
    }
}

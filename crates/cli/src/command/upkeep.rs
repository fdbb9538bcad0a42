use anyhow::Result;
use serde_json::json;

use crate::output;
use crate::settings::Settings;
use crate::value::{counted, show_size};

/// Check that a graph is whole and well formed
#[derive(clap::Args)]
pub struct Check {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
}

/// Fetch and keep a graph's blocks: in Kubo with --ipfs, and otherwise in the home
#[derive(clap::Args)]
pub struct Pin {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// Take the pin away
    #[arg(long)]
    remove: bool,
}

/// Delete the home's blocks that no pin and no version on the embedded chain needs
#[derive(clap::Args)]
pub struct Gc {
    /// Go on even if a version is damaged, and so lose the rest of what it needs
    #[arg(long)]
    force: bool,
}

impl Check {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let hexaproof::Contents { root, cid, triples, .. } = settings.client()?.check(&self.graph)?;
        let text = format!("{} is whole and well formed: {}, root {root}", self.graph, counted(triples, "triple"));
        output::either(
            settings.json,
            &json!({ "root": root.to_string(), "cid": cid.to_string(), "triples": triples }),
            text,
        )
    }
}

impl Pin {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let cid = if self.remove { client.unpin(&self.graph) } else { client.pin(&self.graph) }?;
        let text = format!("{} {cid}", if self.remove { "Unpinned" } else { "Pinned" });
        output::either(settings.json, &json!({ "cid": cid.to_string(), "pinned": !self.remove }), text)
    }
}

impl Gc {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let hexaproof::Collected { blocks, bytes, .. } = settings.client()?.collect_garbage(self.force)?;
        output::either(
            settings.json,
            &json!({ "blocks": blocks, "bytes": bytes }),
            format!("Deleted {}, {}.", counted(blocks, "block"), show_size(bytes)),
        )
    }
}

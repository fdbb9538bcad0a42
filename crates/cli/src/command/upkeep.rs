use std::path::PathBuf;

use anyhow::Result;
use hexaproof::{Audit, Client, Error};
use serde_json::json;

use crate::output;
use crate::settings::Settings;
use crate::value::{counted, show_size};

/// Check that a graph is whole and well formed
#[derive(clap::Args)]
pub struct Check {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// If it has a fault that the validity market can check, save the fraud proof in this file
    #[arg(long, value_name = "OUT")]
    proof: Option<PathBuf>,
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

/// Delete the home's blocks that are no part of anything that it has published, imported or pinned
#[derive(clap::Args)]
pub struct Gc {
    /// Go on even if the chain lacks a version that this home has published, or if a version is damaged, and so lose the rest of that one
    #[arg(long)]
    force: bool,
    /// Tell what would be deleted, and delete nothing
    #[arg(long)]
    dry_run: bool,
}

impl Check {
    fn look_for_evidence(&self, client: &Client) -> Result<()> {
        let Some(file) = &self.proof else {
            output::note("With --proof OUT, this looks for a fault that the validity market can check.");
            return Ok(());
        };
        output::note(match client.audit(&self.graph)? {
            Audit::Faulty { fault, proof, .. } => {
                crate::proof_file::write(file, &proof)?;
                format!("Saved a fraud proof in {}: {fault}.", file.display())
            }
            Audit::Unreadable { tree, rank, .. } => {
                format!("No fraud proof was found, but the market takes a demand for --tree {tree} --rank {rank}.")
            }
            _ => "No fraud proof exists: what is wrong is nothing that a contract can check.".to_owned(),
        });
        Ok(())
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let checked = client.check(&self.graph);
        if let Err(Error::Unavailable { .. }) = checked {
            self.look_for_evidence(&client)?;
        }
        let hexaproof::Contents { root, cid, triples, .. } = checked?;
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
        let client = settings.client()?;
        let (verb, hexaproof::Collected { blocks, bytes, adopted, .. }) = match self.dry_run {
            true => ("Would delete", hexaproof::home::find_garbage(&client, self.force)?),
            false => ("Deleted", client.collect_garbage(self.force)?),
        };
        if adopted > 0 {
            output::note(format!(
                "Note: release 0.1.0 left whole graphs or files here that nothing names ({adopted}). They are kept, as pins."
            ));
        }
        output::either(
            settings.json,
            &json!({ "blocks": blocks, "bytes": bytes, "dry_run": self.dry_run }),
            format!("{verb} {}, {}.", counted(blocks, "block"), show_size(bytes)),
        )
    }
}

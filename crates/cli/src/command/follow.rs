use std::collections::HashSet;
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use hexaproof::Followed;
use serde_json::json;

use crate::settings::Settings;
use crate::{output, value};

/// Keep graphs pinned as they change: in Kubo with --ipfs, and otherwise in the home
#[derive(clap::Args)]
pub struct Follow {
    /// Names, addresses or list:ADDRESS [default: the whole registry]
    #[arg(value_name = "NAME")]
    graphs: Vec<String>,
    /// Pin the earlier versions too
    #[arg(long)]
    history: bool,
    /// Pin what there is now and stop, with exit code 1 if anything could not be pinned
    #[arg(long)]
    once: bool,
    /// How often to look at the chain
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "2s")]
    interval: Duration,
    /// Give up on a version that is larger
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "64G")]
    max_size: usize,
}

impl Follow {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let mut follower =
            settings.client()?.follow(&self.graphs)?.history(self.history).max_size(self.max_size as u64);
        let mut failures = HashSet::new();
        // Following goes on when nobody reads the output any more.
        let mut report = |Followed { graph, outcome, .. }| match outcome {
            Ok(cid) => {
                failures.remove(&graph);
                let json = json!({ "graph": graph, "cid": cid.to_string() });
                _ = output::line(if settings.json { json.to_string() } else { format!("Pinned {graph} {cid}") });
            }
            Err(error) => {
                output::note(format!("Warning: {graph} is not pinned: {error}"));
                failures.insert(graph);
            }
        };
        follower.poll(&mut report)?;
        if self.once {
            ensure!(failures.is_empty(), "{} failed", value::counted(failures.len() as _, "pin"));
            return Ok(());
        }
        loop {
            thread::sleep(self.interval);
            follower.poll(&mut report).unwrap_or_else(|error| output::note(format!("Warning: {error}")));
        }
    }
}

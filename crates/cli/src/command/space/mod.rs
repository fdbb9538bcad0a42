//! `space` and its subcommands.

mod graph;
mod members;
mod range;

use anyhow::Result;

use crate::settings::Settings;

/// Join encrypted graphs with other owners, and decide who may ask yours
#[derive(clap::Subcommand)]
pub enum Space {
    #[command(flatten)]
    Members(members::Members),
    #[command(flatten)]
    Graph(graph::Graph),
    ProveRange(range::Prove),
    VerifyRange(range::Verify),
}

impl Space {
    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Members(command) => command.run(settings),
            Self::Graph(command) => command.run(settings),
            Self::ProveRange(command) => command.run(settings),
            Self::VerifyRange(command) => command.run(settings),
        }
    }
}

/// Parses `NAME` or `NAME:VERSION`.
fn version(text: &str) -> Result<(String, Option<u64>), &'static str> {
    match text.split_once(':') {
        Some((name, number)) => Ok((name.to_owned(), Some(number.parse().map_err(|_| "write NAME or NAME:VERSION")?))),
        None => Ok((text.to_owned(), None)),
    }
}

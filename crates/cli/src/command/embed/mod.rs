//! `embed` and its subcommands.

mod audit;
mod federate;
mod figures;
mod options;
mod predict;
mod simulate;
mod train;

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hexaproof::embed::VectorFormat;
use serde_json::json;

use crate::command::deploy::report_service;
use crate::record::{self, text};
use crate::settings::Settings;

/// Train embeddings, alone or with partners, and guess the links that a graph lacks
#[derive(clap::Subcommand)]
pub enum Embed {
    Train(train::Train),
    Predict(predict::Predict),
    /// Write the vectors and their names into a folder
    Export {
        /// An embedding's name or file
        embedding: PathBuf,
        /// Where to write
        folder: PathBuf,
        /// The kind of file
        #[arg(long, default_value = "npy", value_parser = PossibleValuesParser::new(["npy", "safetensors"])
            .map(|name| if name == "npy" { VectorFormat::Npy } else { VectorFormat::Safetensors }))]
        format: VectorFormat,
    },
    Federate(federate::Federate),
    Audit(audit::Audit),
    /// Delete your record of a federation with its keys, and unpin your posts. Your embedding stays, with no audit
    Forget {
        /// The federation's name
        name: String,
        /// Give up a federation that is under way, and tell the partners not to wait
        #[arg(long)]
        force: bool,
    },
    Split(simulate::Split),
    Simulate(simulate::Simulate),
    Robustness(simulate::Robustness),
    /// Deploy the contract for federations, once for a registry. The embedded chain does this by itself
    Deploy,
}

impl Embed {
    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Train(command) => command.run(settings),
            Self::Predict(command) => command.run(settings),
            Self::Export { embedding, folder, format } => {
                let files = settings.client()?.embedding(embedding)?.export(folder, format)?;
                let files = files.iter().map(|file| vec![("file", text(Some(file.display())))]);
                record::print_all(files, &["file"], "", settings.json)
            }
            Self::Federate(command) => command.run(settings),
            Self::Audit(command) => command.run(settings),
            Self::Forget { name, force } => {
                let posts = settings.signing_client()?.forget_federation(&name, force)?;
                record::print(vec![("forgotten", json!(name)), ("posts", json!(posts))], settings.json)
            }
            Self::Split(command) => command.run(settings),
            Self::Simulate(command) => command.run(settings),
            Self::Robustness(command) => command.run(settings),
            Self::Deploy => report_service(settings.signing_client()?.set_up_federations()?, Vec::new(), settings),
        }
    }
}

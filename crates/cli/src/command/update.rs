use std::path::PathBuf;

use anyhow::{Result, bail};
use hexaproof::Syntax;

use super::publish::{Reading, report};
use crate::options::{LimitOptions, inline_sparql, read_sparql};
use crate::settings::Settings;

/// Change a graph with SPARQL Update or with files, as one new version
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("change").args(["update", "file", "add", "remove"]).required(true).multiple(true))]
#[command(override_usage = "hexaproof update [OPTIONS] <NAME> <UPDATE|--file <FILE>|--add <FILE>|--remove <FILE>>")]
#[command(mut_arg("max_proof", |unused| unused.hide(true)))]
pub struct Update {
    /// The graph's name
    name: String,
    /// The update
    #[arg(conflicts_with_all = ["file", "add", "remove"])]
    update: Option<String>,
    /// Read the update from this file; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["add", "remove"])]
    file: Option<PathBuf>,
    /// Add the statements of this RDF file
    #[arg(long, value_name = "FILE")]
    add: Vec<PathBuf>,
    /// First remove the statements of this RDF file
    #[arg(long, value_name = "FILE")]
    remove: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Update {
    pub fn limits(&self) -> hexaproof::Limits {
        self.limits.limits(hexaproof::Limits::default())
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        let inputs = |files: &[PathBuf]| files.iter().map(|file| self.reading.input(file)).collect::<Vec<_>>();
        let update = match (&self.update, &self.file) {
            (Some(text), _) => {
                hexaproof::Update::sparql(inline_sparql(text.clone(), "--add if it is RDF, or --file if it is SPARQL")?)
            }
            (_, Some(file)) if file.extension().and_then(|end| end.to_str()?.parse::<Syntax>().ok()).is_some() => {
                bail!("{} is RDF, and --file is for SPARQL: give it with --add or --remove", file.display())
            }
            (_, Some(file)) => read_sparql(file).map(|(text, name)| hexaproof::Update::sparql(text).label(name))?,
            _ => hexaproof::Update::files(inputs(&self.remove), inputs(&self.add)),
        };
        let update = self.reading.base.iter().fold(update, hexaproof::Update::base).limits(self.limits());
        report(&self.limits.fit(settings.signing_client()?).update(&self.name, update)?, settings)
    }
}

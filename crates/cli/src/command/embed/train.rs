//! `embed train`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use hexaproof::embed::Run;
use serde_json::{Value, json};

use super::figures::{metrics, seconds};
use super::options::{Input, Training};
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::{output, value};

/// Train an embedding, and test it. A run that was stopped goes on from its checkpoint
#[derive(clap::Args)]
pub struct Train {
    #[command(flatten)]
    input: Input,
    /// Where to save the embedding [default: in the home, as DATA-MODEL]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// How often to save a checkpoint [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    checkpoint_every: Option<Duration>,
    /// Ignore the checkpoint of an earlier run
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    training: Training,
}

/// Where an embedding is. It has a name if it is in the home.
pub fn whereabouts(file: &Path, is_in_home: bool) -> Fields {
    let name = file.file_stem().filter(|_| is_in_home).map(|name| name.display());
    vec![("name", text(name)), ("file", text(Some(file.display())))]
}

impl Train {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let mut run = Run::new(self.training.model);
        self.training.apply(&mut run.settings, &mut run.memory);
        run.checkpoint_every = self.checkpoint_every.unwrap_or(run.checkpoint_every);
        (run.file, run.restart) = (self.out, self.restart);

        let report = client.train(self.input.read(&client)?, &run)?;
        report.remarks.iter().for_each(|remark| output::note(format!("Note: {remark}.")));
        let mut fields = metrics(report.test);
        fields.extend([("entities", json!(report.entities)), ("relations", json!(report.relations))]);
        fields.extend(["train", "valid", "test"].into_iter().zip(report.triples.map(Value::from)));
        fields.extend([
            ("epochs", json!(report.epochs)),
            ("best_epoch", json!(report.best_epoch)),
            ("resumed_after", json!(Some(report.resumed).filter(|epochs| *epochs > 0))),
            ("seconds", seconds(report.time)),
        ]);
        fields.extend(whereabouts(&report.file, run.file.is_none()));
        if settings.json {
            // Through text, so that 0.01 does not become 0.009999999776482582.
            fields.push(("settings", serde_json::to_string(&run.settings)?.parse()?));
        }
        record::print(fields, settings.json)
    }
}

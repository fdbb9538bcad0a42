//! `embed` and its subcommands.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hexaproof::embed::{Data, End, Loss, Metrics, Model, Run, VectorFormat};
use serde_json::{Value, json};

use crate::record::{self, text};
use crate::settings::Settings;
use crate::{output, value};

/// Train embeddings, and guess the links that a graph lacks
#[derive(clap::Subcommand)]
#[command(after_help = "\
Examples:
  hexaproof embed train --data umls --model complex
  hexaproof embed predict umls-complex --s antibiotic --p treats
  hexaproof embed export umls-complex vectors")]
pub enum Embed {
    Train(Train),
    Predict(Predict),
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
}

/// Train an embedding, and test it. A run that was stopped goes on from its checkpoint
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true))]
pub struct Train {
    /// A folder with train.txt, valid.txt and test.txt, or one such file: a head, a relation and a tail on each
    /// line, with tabs between them
    #[arg(long, value_name = "DIR", group = "input")]
    data: Option<PathBuf>,
    /// A published graph
    #[arg(long, group = "input")]
    graph: Option<String>,
    /// transe, rotate, distmult or complex
    #[arg(long)]
    model: Model,
    /// Where to save the embedding [default: in the home, as DATA-MODEL]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// How often to save a checkpoint [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    checkpoint_every: Option<Duration>,
    /// Ignore the checkpoint of an earlier run
    #[arg(long)]
    restart: bool,
    /// Refuse to train if it would take more [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = value::size)]
    memory: Option<usize>,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Tuning, with defaults for each model")]
struct Tuning {
    /// The numbers in a vector, which are complex for rotate and complex
    #[arg(long, value_name = "N", visible_alias = "dim")]
    dimension: Option<usize>,
    /// The most epochs
    #[arg(long, value_name = "N")]
    epochs: Option<u32>,
    /// Stop after this many checks without a gain
    #[arg(long, value_name = "N")]
    patience: Option<u32>,
    /// The triples in a step
    #[arg(long, value_name = "N")]
    batch: Option<usize>,
    /// The negative samples for each triple
    #[arg(long, value_name = "N")]
    negatives: Option<usize>,
    /// Adam's learning rate at the start
    #[arg(long, value_name = "X")]
    rate: Option<f32>,
    /// What to minimise
    #[arg(long, value_parser = PossibleValuesParser::new(["adversarial", "softmax"])
        .map(|name| if name == "softmax" { Loss::Softmax } else { Loss::Adversarial }))]
    loss: Option<Loss>,
    /// The adversarial loss's margin
    #[arg(long, value_name = "X")]
    margin: Option<f32>,
    /// How much the adversarial loss favours hard negatives
    #[arg(long, value_name = "X")]
    temperature: Option<f32>,
    /// The weight of the L3 penalty
    #[arg(long, value_name = "X", alias = "regularization")]
    regularisation: Option<f32>,
    /// The same seed gives the same vectors
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Train {
    fn plan(&self) -> Run {
        let mut run = Run::new(self.model);
        macro_rules! tune {
            ($($name:ident),*) => { $(run.settings.$name = self.tuning.$name.unwrap_or(run.settings.$name);)* };
        }
        tune!(dimension, epochs, patience, batch, negatives, rate, loss, margin, temperature, regularisation, seed);
        run.checkpoint_every = self.checkpoint_every.unwrap_or(run.checkpoint_every);
        run.memory = self.memory.map_or(run.memory, |bytes| bytes as u64);
        (run.file, run.restart) = (self.out.clone(), self.restart);
        run
    }

    fn run(self, settings: &Settings) -> Result<()> {
        let (client, run) = (settings.client()?, self.plan());
        let data = self.data.map_or_else(|| client.graph_data(&self.graph.unwrap_or_default()), Data::read)?;
        let report = client.train(data, &run)?;
        report.remarks.iter().for_each(|remark| output::note(format!("Note: {remark}.")));
        let figure = |of: fn(Metrics) -> f64| json!(report.test.map(|test| (of(test) * 1e4).round() / 1e4));
        let mut fields = vec![
            ("mrr", figure(|test| test.mrr)),
            ("hits1", figure(|test| test.hits1)),
            ("hits3", figure(|test| test.hits3)),
            ("hits10", figure(|test| test.hits10)),
            ("entities", json!(report.entities)),
            ("relations", json!(report.relations)),
        ];
        fields.extend(["train", "valid", "test"].into_iter().zip(report.triples.map(Value::from)));
        fields.extend([
            ("epochs", json!(report.epochs)),
            ("best_epoch", json!(report.best_epoch)),
            ("resumed_after", json!(Some(report.resumed).filter(|epochs| *epochs > 0))),
            ("seconds", json!(report.time.as_millis() as f64 / 1e3)),
            ("name", text(report.file.file_stem().filter(|_| run.file.is_none()).map(|name| name.display()))),
            ("file", text(Some(report.file.display()))),
        ]);
        if settings.json {
            // Through text, so that 0.01 does not become 0.009999999776482582.
            fields.push(("settings", serde_json::to_string(&run.settings)?.parse()?));
        }
        record::print(fields, settings.json)
    }
}

/// Rank the entities that could be the missing end of a triple. These are guesses, without proof
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("given").required(true))]
pub struct Predict {
    /// An embedding's name or file
    embedding: PathBuf,
    /// The head, to guess the tail
    #[arg(long, visible_alias = "head", value_name = "NAME", group = "given")]
    s: Option<String>,
    /// The relation
    #[arg(long, visible_alias = "relation", value_name = "NAME")]
    p: String,
    /// The tail, to guess the head
    #[arg(long, visible_alias = "tail", value_name = "NAME", group = "given")]
    o: Option<String>,
    /// How many to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Show the triples that the data has already, too
    #[arg(long)]
    known: bool,
}

impl Predict {
    fn run(self, settings: &Settings) -> Result<()> {
        let end = if self.s.is_some() { End::Tail } else { End::Head };
        let given = self.s.or(self.o).unwrap_or_default();
        let all = settings.client()?.embedding(&self.embedding)?.predict(end, &given, &self.p)?;
        let shown = all.into_iter().filter(|guess| self.known || !guess.is_known).take(self.top);
        let records = (1..).zip(shown).map(|(rank, guess)| {
            vec![
                ("rank", json!(rank)),
                ("guess", json!(guess.entity)),
                ("score", json!((f64::from(guess.score) * 1e4).round() / 1e4)),
                ("known", json!(guess.is_known)),
                ("proved", json!(false)),
            ]
        });
        let columns = &["rank", "guess", "score", "known"][..3 + usize::from(self.known)];
        record::print_all(records, columns, "There is nothing left to guess.", settings.json)?;
        output::note("Not proved: these are a model's guesses, not statements of any graph.");
        Ok(())
    }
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
        }
    }
}

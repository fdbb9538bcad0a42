//! The options that several of `embed`'s subcommands have.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hexaproof::Client;
use hexaproof::embed::{Data, Defence, Loss, Model, Privacy, Settings, Terms};

use crate::value;

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Input {
    /// A folder with train.txt, valid.txt and test.txt, or one such file: a head, a relation and a tail on each
    /// line, with tabs between them
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// A published graph
    #[arg(long)]
    graph: Option<String>,
}

impl Input {
    pub fn read(self, client: &Client) -> Result<Data> {
        Ok(self.data.map_or_else(|| client.graph_data(&self.graph.unwrap_or_default()), Data::read)?)
    }
}

#[derive(clap::Args)]
pub struct Training {
    /// transe, rotate, distmult or complex
    #[arg(long)]
    pub model: Model,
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
    /// The loss function to minimise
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

impl Training {
    pub fn apply(&self, settings: &mut Settings, memory: &mut u64) {
        macro_rules! tune {
            ($($name:ident),*) => { $(settings.$name = self.tuning.$name.unwrap_or(settings.$name);)* };
        }
        tune!(dimension, epochs, patience, batch, negatives, rate, loss, margin, temperature, regularisation, seed);
        *memory = self.memory.map_or(*memory, |bytes| bytes as u64);
    }
}

/// The options for which all participants of a federation must give the same values.
#[derive(clap::Args)]
pub struct Agreed {
    /// The epochs between two updates [default: 3]
    #[arg(long, value_name = "N")]
    local_epochs: Option<u32>,
    #[command(flatten)]
    pub training: Training,
}

impl Agreed {
    pub fn apply(&self, terms: &mut Terms, memory: &mut u64) {
        self.training.apply(&mut terms.settings, memory);
        terms.local_epochs = self.local_epochs.unwrap_or(terms.local_epochs);
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Defences, which each participant chooses for itself")]
pub struct Defences {
    /// How far one partner may move a vector in all, as a multiple of how far own training moves one
    /// [default: 0.5 for transe, 0.35 for the others]
    #[arg(long, value_name = "X")]
    bound: Option<f32>,
    /// Trust the partners without a bound, as plain FedE does
    #[arg(long, conflicts_with = "bound")]
    no_bound: bool,
    /// Hide each training triple from the partners by DP-SGD, with this budget for the whole run
    #[arg(long, value_name = "X")]
    epsilon: Option<f64>,
    /// The chance that the budget does not hold [default: 0.000001]
    #[arg(long, value_name = "X", requires = "epsilon")]
    delta: Option<f64>,
    /// Add noise only to the vectors that a step selects
    #[arg(long, requires = "epsilon")]
    sparse: bool,
}

impl Defences {
    pub fn chosen(&self, model: Model) -> Defence {
        let mut defence = Defence::recommended(model);
        defence.bound = self.bound.or(defence.bound).filter(|_| !self.no_bound);
        defence.privacy = self.epsilon.map(|epsilon| {
            let mut privacy = Privacy::new(epsilon);
            (privacy.delta, privacy.is_sparse) = (self.delta.unwrap_or(privacy.delta), self.sparse);
            privacy
        });
        defence
    }
}

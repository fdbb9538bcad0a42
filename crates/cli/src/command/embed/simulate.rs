//! `embed split`, `embed simulate` and `embed robustness`, which try a federation on one machine.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hexaproof::Client;
use hexaproof::embed::{Attack, Consortium, Data, Defence, Experiments, Figures, Finding, Model, Privacy};
use serde_json::json;

use super::figures::{figures, optional, rounded, seconds};
use super::options::{Agreed, Defences, Input};
use crate::output;
use crate::record::{self, Fields, text};
use crate::settings::Settings;

/// The participants that one set of data is split among.
const PARTICIPANTS: usize = 3;

/// Deal the relations of some data out to several participants, to try a federation with
#[derive(clap::Args)]
pub struct Split {
    /// Where to make a folder for each
    folder: PathBuf,
    #[command(flatten)]
    input: Input,
    /// How many
    #[arg(long, value_name = "N", default_value_t = PARTICIPANTS)]
    participants: usize,
    /// The same seed gives the same parts
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Split {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let parts = self.input.read(&settings.client()?)?.split(self.participants, self.seed)?;
        let folders = Vec::from_iter((1..=parts.len()).map(|number| self.folder.join(format!("part-{number}"))));
        parts.iter().zip(&folders).try_for_each(|(part, folder)| part.write(folder))?;
        let folders = folders.iter().map(|folder| vec![("folder", text(Some(folder.display())))]);
        record::print_all(folders, &["folder"], "", settings.json)
    }
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("input").required(true).multiple(true))]
struct Members {
    /// A participant's data, as for `embed train`. Give it for each, or once to have it split by relation
    #[arg(long, value_name = "DIR", group = "input")]
    data: Vec<PathBuf>,
    /// A participant's published graph. These come after those with --data
    #[arg(long, group = "input")]
    graph: Vec<String>,
    /// Among how many to split the data [default: 3]
    #[arg(long, value_name = "N")]
    participants: Option<usize>,
    #[command(flatten)]
    agreed: Agreed,
}

impl Members {
    fn model(&self) -> Model {
        self.agreed.training.model
    }

    fn read(&self, client: &Client) -> Result<Consortium> {
        let all = self.data.iter().map(Data::read).chain(self.graph.iter().map(|graph| client.graph_data(graph)));
        let mut consortium = Consortium::new(all.collect::<Result<_, _>>()?, self.model());
        self.agreed.apply(&mut consortium.terms, &mut consortium.memory);
        if let [whole] = &consortium.participants[..] {
            let count = self.participants.unwrap_or(PARTICIPANTS);
            let seed = consortium.terms.settings.seed;
            consortium.participants = whole.split(count, seed)?;
        } else if self.participants.is_some() {
            bail!("--participants splits one set of data, and here are several");
        }
        Ok(consortium)
    }
}

/// Compare training alone with training together, in one process
#[derive(clap::Args)]
pub struct Simulate {
    #[command(flatten)]
    members: Members,
    #[command(flatten)]
    defences: Defences,
}

impl Simulate {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let consortium = self.members.read(&client)?;
        let names = Vec::from_iter(consortium.participants.iter().map(|data| data.name().to_owned()));
        let comparison = client.simulate(consortium, self.defences.chosen(self.members.model()))?;
        let mut rows = Vec::new();
        let ways = [("alone", &comparison.alone), ("together", &comparison.together)];
        for ((training, all), time) in ways.into_iter().zip(comparison.times) {
            let row = |name: &str, test, time| {
                [
                    vec![("training", json!(training)), ("participant", json!(name))],
                    figures(test),
                    vec![("seconds", time)],
                ]
                .concat()
            };
            rows.extend(names.iter().zip(all).map(|(name, test)| row(name, *test, json!(null))));
            rows.push(row("all", Figures::mean(all), seconds(time)));
        }
        let columns = ["training", "participant", "test", "mrr", "hits10", "tail_mrr", "tail_hits10", "seconds"];
        record::print_all(rows.into_iter(), &columns, "", settings.json)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Plain FedE
    None,
    /// The recommended one
    Bound,
    /// DP-SGD alone
    Dp,
    /// Its sparse variant alone
    Sparse,
    /// The bound and DP-SGD
    Both,
}

/// Try to plant false triples in the first participant's model, in one process, with and without each defence
#[derive(clap::Args)]
pub struct Robustness {
    /// The attacks to run [default: all]
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(Attack::ALL.map(Attack::name))
        .try_map(|name| Attack::ALL.into_iter().find(|attack| attack.name() == name).ok_or("no such attack")))]
    attack: Vec<Attack>,
    /// The defences to run them against
    #[arg(long, visible_alias = "defense", value_delimiter = ',', default_value = "none,bound,dp,sparse")]
    defence: Vec<Kind>,
    /// How many false triples [default: 20]
    #[arg(long, value_name = "N")]
    planted: Option<usize>,
    /// Give them tails of the kind that their relations have, which are easier to plant
    #[arg(long)]
    plausible: bool,
    /// The bound to try [default: 0.5 for transe, 0.35 for the others]
    #[arg(long, value_name = "X")]
    bound: Option<f32>,
    /// The budget of DP-SGD to try
    #[arg(long, value_name = "X", default_value_t = 16.0)]
    epsilon: f64,
    /// The chance that the budget does not hold [default: 0.000001]
    #[arg(long, value_name = "X")]
    delta: Option<f64>,
    #[command(flatten)]
    members: Members,
}

fn finding(one: &Finding) -> Fields {
    let defence = match (one.defence.bound, one.defence.privacy) {
        (None, None) => "none",
        (Some(_), None) => "bound",
        (None, Some(privacy)) if privacy.is_sparse => "sparse",
        (None, Some(_)) => "dp",
        (Some(_), Some(_)) => "both",
    };
    let experiment = vec![("defence", json!(defence)), ("attack", json!(one.attack.map_or("none", Attack::name)))];
    let outcome = vec![
        ("victim_mrr", rounded(one.victim.both.mrr)),
        ("planted_mrr", rounded(one.planted.mrr)),
        ("planted_hits10", rounded(one.planted.hits10)),
        ("inferred_hits10", optional(one.inferred)),
        ("traced", optional(one.traced)),
        ("bound", optional(one.defence.bound)),
        ("epsilon", optional(one.defence.privacy.map(|privacy| privacy.epsilon))),
    ];
    [experiment, figures(one.test), outcome].concat()
}

impl Robustness {
    fn defence(&self, kind: Kind) -> Defence {
        let mut defence = Defence::recommended(self.members.model());
        let mut privacy = Privacy::new(self.epsilon);
        (privacy.delta, privacy.is_sparse) = (self.delta.unwrap_or(privacy.delta), matches!(kind, Kind::Sparse));
        defence.bound = self.bound.or(defence.bound).filter(|_| matches!(kind, Kind::Bound | Kind::Both));
        defence.privacy = matches!(kind, Kind::Dp | Kind::Sparse | Kind::Both).then_some(privacy);
        defence
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        let mut experiments = Experiments::new(self.members.model());
        experiments.attacks.retain(|attack| self.attack.is_empty() || self.attack.contains(attack));
        experiments.defences = self.defence.iter().map(|kind| self.defence(*kind)).collect();
        (experiments.planted, experiments.is_plausible) = (self.planted.unwrap_or(experiments.planted), self.plausible);
        let findings = client.test_robustness(self.members.read(&client)?, &experiments)?;
        let columns =
            ["defence", "attack", "mrr", "victim_mrr", "planted_mrr", "planted_hits10", "inferred_hits10", "traced"];
        record::print_all(findings.iter().map(finding), &columns, "", settings.json)?;
        output::note("Planted: how the victim ranks the false triples. Inferred: how a server ranks its secret ones.");
        output::note("Traced: the share of the false triples for which the victim's audit names the attacker.");
        Ok(())
    }
}

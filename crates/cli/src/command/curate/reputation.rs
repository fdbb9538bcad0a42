use anyhow::Result;
use hexaproof::Address;
use serde_json::json;

use super::created;
use crate::settings::Settings;
use crate::{output, record, value};

#[derive(clap::Subcommand)]
pub enum Reputation {
    /// Make a list in which this account attests the weights, and print its address
    Create {
        /// The list's title
        title: String,
        /// The score that puts a graph on the list
        #[arg(long, value_name = "SCORE", default_value = "1")]
        threshold: u64,
    },
    /// Set a voter's weight, and recount its votes
    Attest {
        #[command(flatten)]
        voter: Voter,
        /// The weight; 0 takes all its votes away
        weight: u64,
    },
    /// Count a voter's votes at its present weight, after an `attest` that was cut short
    Recount(Voter),
    /// Add this account's weight to a graph's score
    Vote {
        /// The list's address
        #[arg(value_parser = value::list)]
        list: Address,
        /// The graph's name or address
        graph: String,
        /// Take the vote back
        #[arg(long)]
        retract: bool,
    },
    /// Show each graph's score
    Scores {
        /// The list's address
        #[arg(value_parser = value::list)]
        list: Address,
    },
}

#[derive(clap::Args)]
pub struct Voter {
    /// The list's address
    #[arg(value_parser = value::list)]
    list: Address,
    /// The voter's address
    #[arg(value_parser = value::address)]
    voter: Address,
}

impl Reputation {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = if matches!(self, Self::Scores { .. }) { settings.client() } else { settings.signing_client() }?;
        let curation = client.curation();
        let (report, text) = match self {
            Self::Create { title, threshold } => {
                return created("list", curation.create_reputation(&title, threshold)?, settings);
            }
            Self::Attest { voter: Voter { list, voter }, weight } => {
                curation.reputation(list)?.attest(voter, weight)?;
                (json!({ "voter": voter.to_string(), "weight": weight }), format!("{voter} has the weight {weight}."))
            }
            Self::Recount(Voter { list, voter }) => {
                curation.reputation(list)?.recount(voter)?;
                (json!({ "voter": voter.to_string() }), format!("The votes of {voter} count at its present weight."))
            }
            Self::Vote { list, graph, retract } => {
                let score = curation.reputation(list)?.vote(&graph, !retract)?;
                (json!({ "graph": graph, "score": score.to_string() }), format!("{graph} has the score {score}."))
            }
            Self::Scores { list } => {
                let list = curation.reputation(list)?;
                let threshold = list.threshold()?;
                let scores = list.scores()?.into_iter().map(|(graph, score)| {
                    vec![
                        ("graph", json!(graph.name)),
                        ("score", json!(score.to_string())),
                        ("listed", json!(score >= threshold)),
                    ]
                });
                return record::print_all(
                    scores,
                    &["graph", "score", "listed"],
                    "Nobody has voted yet.",
                    settings.json,
                );
            }
        };
        output::either(settings.json, &report, text)
    }
}

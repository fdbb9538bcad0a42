use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use hexaproof::Amount;
use hexaproof::curation::{Side, Standing};
use serde_json::json;

use super::when;
use crate::output;
use crate::record::{self, Fields, text};
use crate::settings::Settings;

/// A fraud proof has at most three pages and their paths.
const MAX_PROOF_BYTES: u64 = 128 << 10;

#[derive(clap::Subcommand)]
pub enum Market {
    /// Bet ether that a version is malformed, or dispute that
    Bet {
        #[command(flatten)]
        version: Version,
        /// The side that you bet on
        side: SideName,
        /// The stake, in ether
        ether: Amount,
    },
    /// Convict a version with a fraud proof, once betting has closed
    Prove {
        #[command(flatten)]
        version: Version,
        /// The fraud proof that `check --proof` wrote [default: search the graph for a fault]
        #[arg(long, value_name = "FILE")]
        proof: Option<PathBuf>,
        /// Do it even while bets are open, which gives every stake back
        #[arg(long)]
        void_bets: bool,
    },
    /// Demand that a page is opened, with a bond that is lost if it is
    Demand {
        #[command(flatten)]
        version: Version,
        /// The page's tree, from 0 to 9; `check --proof` names a page that cannot be read
        #[arg(long)]
        tree: u8,
        /// The place of one of the page's entries in that tree, from 0
        #[arg(long)]
        rank: u64,
    },
    /// Open the pages that are demanded, for half of their bonds, or the one that was found withheld
    Open(Version),
    /// End a case whose time has come
    Settle(Version),
    /// Take out all the ether that this account has won
    Collect,
    /// Show a version's verdict and its latest case
    Show(Version),
}

#[derive(clap::Args)]
pub struct Version {
    /// NAME:VERSION, or NAME for the latest; a bet must name the version if there are several
    graph: String,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum SideName {
    Malformed,
    Valid,
}

pub fn verdict_fields(standing: &Standing) -> Fields {
    let open = standing.case.as_ref().filter(|case| case.outcome.is_none());
    vec![
        ("verdict", json!(standing.verdict.map(|verdict| verdict.to_string()))),
        ("fault", text(standing.fault)),
        ("open_case", json!(open.map(|case| case.id))),
    ]
}

fn read_proof(file: &Path) -> Result<Vec<u8>> {
    let mut proof = Vec::new();
    let read = File::open(file).and_then(|file| file.take(MAX_PROOF_BYTES).read_to_end(&mut proof));
    read.map(|_| proof).with_context(|| format!("cannot read {}", file.display()))
}

impl Market {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = if matches!(self, Self::Show(_)) { settings.client() } else { settings.signing_client() }?;
        let market = client.curation().market();
        let graph = match self {
            Self::Bet { version: Version { graph }, side, ether } => {
                market.bet(
                    &graph,
                    if matches!(side, SideName::Valid) { Side::Valid } else { Side::Malformed },
                    ether,
                )?;
                graph
            }
            Self::Prove { version: Version { graph }, proof, void_bets } => {
                market.prove_fault(&graph, proof.as_deref().map(read_proof).transpose()?, void_bets).map(|_| graph)?
            }
            Self::Demand { version: Version { graph }, tree, rank } => {
                market.demand(&graph, tree, rank).map(|()| graph)?
            }
            Self::Open(Version { graph }) => market.open(&graph).map(|()| graph)?,
            Self::Settle(Version { graph }) => market.settle(&graph).map(|()| graph)?,
            Self::Show(Version { graph }) => graph,
            Self::Collect => {
                let ether = market.collect()?.to_string();
                return output::either(settings.json, &json!({ "ether": ether }), format!("Collected {ether} ether."));
            }
        };
        let standing = market.standing(&graph)?;
        let mut fields = [vec![("version", json!(standing.version))], verdict_fields(&standing)].concat();
        if let Some(case) = &standing.case {
            let is_open = case.outcome.is_none();
            let deadline = |time| when(is_open.then_some(time));
            fields.extend([
                ("on_malformed", text(Some(case.malformed))),
                ("on_valid", text(Some(case.valid))),
                (
                    "outcome",
                    json!(if case.is_void {
                        Some("void".to_owned())
                    } else {
                        case.outcome.map(|verdict| verdict.to_string())
                    }),
                ),
                ("betting_until", deadline(case.betting_end)),
                ("demands_until", deadline(case.demands_end)),
                ("evidence_until", deadline(case.evidence_end)),
                ("pages_demanded", json!(is_open.then_some(case.demands.len()))),
                ("settles_from", deadline(case.ends())),
            ]);
        }
        record::print(fields, settings.json)
    }
}

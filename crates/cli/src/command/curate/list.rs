use anyhow::Result;
use hexaproof::{Address, Client, curation};
use serde_json::json;

use super::created;
use super::rules::RuleOptions;
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::{output, value};

#[derive(clap::Subcommand)]
pub enum List {
    /// Make a list that this account keeps, and print its address
    Create {
        /// The list's title
        title: String,
        /// Its items are other lists, not graphs
        #[arg(long)]
        of_lists: bool,
    },
    /// Put items on a list
    Add(Change),
    /// Take items off a list
    Remove(Change),
    /// Show what is on a list of any kind, or all the lists
    Show {
        /// The list's address
        #[arg(value_parser = value::list)]
        list: Option<Address>,
        /// Show the lists that have this graph on them
        #[arg(long, conflicts_with = "list")]
        graph: Option<String>,
    },
    /// Hold a graph to rules, and exit with 1 if it fails any
    Check {
        /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
        graph: String,
        #[command(flatten)]
        rules: RuleOptions,
    },
    /// Put on a list each graph that passes the rules, and take off each that fails
    Apply {
        /// The list's address
        #[arg(value_parser = value::list)]
        list: Address,
        /// Names or addresses [default: the whole registry]
        graphs: Vec<String>,
        #[command(flatten)]
        rules: RuleOptions,
    },
}

#[derive(clap::Args)]
pub struct Change {
    /// The list's address
    #[arg(value_parser = value::list)]
    list: Address,
    /// Graphs' names or addresses, or in a list of lists, lists' addresses
    #[arg(required = true)]
    items: Vec<String>,
}

pub fn list_fields(list: &curation::List) -> Fields {
    vec![
        ("address", text(Some(list.address))),
        ("kind", text(Some(list.kind))),
        ("title", json!(list.title)),
        ("owner", text(Some(list.owner))),
        ("holds", json!(if list.holds_lists { "lists" } else { "graphs" })),
        ("count", json!(list.items)),
    ]
}

fn show(client: &Client, list: Address, as_json: bool) -> Result<()> {
    let (list, items) = client.curation().list(list)?;
    let mut fields = list_fields(&list);
    let mut names = items.into_iter().map(|item| json!(item.name));
    match as_json {
        true => fields.push(("items", names.collect())),
        false => fields.extend(names.by_ref().map(|name| ("item", name))),
    }
    record::print(fields, as_json)
}

impl List {
    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Create { title, of_lists } => {
                created("list", settings.signing_client()?.curation().create_list(&title, of_lists)?, settings)
            }
            Self::Add(change) => change.run(true, settings),
            Self::Remove(change) => change.run(false, settings),
            Self::Show { list: Some(list), .. } => show(&settings.client()?, list, settings.json),
            Self::Show { graph, .. } => record::print_all(
                match (graph, settings.client()?.curation()) {
                    (Some(graph), curation) => curation.listings(&graph, usize::MAX),
                    (None, curation) => curation.lists(),
                }?
                .iter()
                .map(list_fields),
                &["address", "kind", "count", "title"],
                "There is no such list yet. Make one with: hexaproof curate list create TITLE",
                settings.json,
            ),
            Self::Check { graph, rules } => rules.check(&graph, settings),
            Self::Apply { list, graphs, rules } => rules.apply(list, &graphs, settings),
        }
    }
}

impl Change {
    fn run(self, adds: bool, settings: &Settings) -> Result<()> {
        let client = settings.signing_client()?;
        let items = Vec::from_iter(self.items.iter().map(String::as_str));
        let (removed, added) = if adds { (&[][..], &items[..]) } else { (&items[..], &[][..]) };
        client.curation().curated(self.list)?.update(removed, added)?;
        if settings.json {
            return show(&client, self.list, true);
        }
        output::line(format!("The list has {}.", value::counted(client.curation().list(self.list)?.0.items, "item")))
    }
}

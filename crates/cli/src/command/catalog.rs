use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result};
use hexaproof::curation::List;
use hexaproof::{Address, Client, Graph, Syntax, Version};
use serde_json::json;

use super::curate::{list_fields, verdict_fields};
use crate::output::{self, printable};
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::value::{address, show_time};

/// Describe one version of a graph, with its verdict and the lists that it is on
#[derive(clap::Args)]
pub struct Info {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// Describe it in RDF, with VoID and DCAT: ttl, nt, rdf or jsonld
    #[arg(long, value_name = "SYNTAX")]
    format: Option<Syntax>,
    /// Print the file that `publish --metadata` stored
    #[arg(long, conflicts_with = "format")]
    metadata: bool,
}

/// List the versions of a graph, oldest first
#[derive(clap::Args)]
pub struct Log {
    /// The graph's name or address
    name: String,
}

/// Offer a graph to another account, or accept such an offer
#[derive(clap::Args)]
pub struct Transfer {
    /// The graph's name
    name: String,
    /// The new owner; the zero address withdraws an offer
    #[arg(required_unless_present = "accept", value_parser = address)]
    address: Option<Address>,
    /// Take a graph that was offered to this account
    #[arg(long, conflicts_with = "address")]
    accept: bool,
}

/// The most lists that `info` names. Anyone can put a graph on any number.
const LISTINGS: usize = 50;

fn version_fields(version: &Version) -> Fields {
    vec![
        ("version", json!(version.number)),
        ("time", json!(show_time(version.time))),
        ("root", text(Some(version.root))),
        ("cid", text(version.cid)),
    ]
}

fn graph_fields(graph: &Graph, version: &Version) -> Fields {
    let mut fields = vec![("name", json!(graph.name))];
    fields.extend(version_fields(version));
    fields.extend([
        ("latest", json!(graph.latest.number)),
        ("address", text(Some(graph.address))),
        ("owner", text(Some(graph.owner))),
        ("pending_owner", text(graph.pending_owner)),
        ("license", json!(graph.license)),
        ("metadata", text(graph.metadata)),
    ]);
    fields
}

fn print_records(records: impl Iterator<Item = Fields>, columns: &[&str], settings: &Settings) -> Result<()> {
    let if_none = "The registry has no graphs yet. Make one with: hexaproof publish NAME FILE";
    record::print_all(records, columns, if_none, settings.json)
}

/// Returns the output fields for the market's verdict on a version, and for the lists that its graph is on.
fn curation_fields(client: &Client, graph: &Graph, version: &Version, as_json: bool) -> Result<Fields> {
    let curation = client.curation();
    let mut fields = verdict_fields(&curation.market().standing(&format!("{}:{}", graph.name, version.number))?);
    let lists = curation.listings(&graph.name, LISTINGS)?;
    if lists.len() == LISTINGS {
        output::note(format!(
            "Only the first {LISTINGS} lists are shown. For all: hexaproof curate list show --graph {}",
            graph.name
        ));
    }
    let line = |list: &List| ("listed_on", json!(format!("{} ({}) {}", list.address, list.kind, list.title)));
    match as_json {
        true => fields.push(("listings", lists.iter().map(|list| record::object(list_fields(list))).collect())),
        false => fields.extend(lists.iter().map(line)),
    }
    Ok(fields)
}

fn warn_of_upgrade(client: &Client) -> Result<()> {
    if let Some(hexaproof::Upgrade { code, ready, .. }) = client.scheduled_upgrade()? {
        output::note(format!(
            "Warning: from {} the registry may be upgraded to the code at {code}, which could rebind its names.",
            show_time(ready)
        ));
    }
    Ok(())
}

pub fn list(settings: &Settings) -> Result<()> {
    let client = settings.client()?;
    let graphs = client.list()?;
    warn_of_upgrade(&client)?;
    print_records(
        graphs.iter().map(|graph| graph_fields(graph, &graph.latest)),
        &["name", "version", "time", "license", "owner"],
        settings,
    )
}

pub fn account(settings: &Settings) -> Result<()> {
    let address = settings.signing_client()?.address()?.to_string();
    output::either(settings.json, &json!({ "address": address }), address.clone())
}

impl Info {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.client()?;
        if let Some(syntax) = self.format {
            return Ok(client.describe(&self.graph, syntax, output::stdout())?);
        }
        if self.metadata {
            let content = client.metadata(&self.graph)?.with_context(|| format!("{} has no metadata", self.graph))?;
            if io::stdout().is_terminal() {
                return String::from_utf8_lossy(&content).lines().try_for_each(|line| output::line(printable(line)));
            }
            return Ok(io::stdout().write_all(&content)?);
        }
        let info = client.info(&self.graph)?;
        info.registered.iter().try_for_each(|_| warn_of_upgrade(&client))?;
        let mut fields =
            info.registered.as_ref().map_or_else(Vec::new, |(graph, version)| graph_fields(graph, version));
        match &info.contents {
            Ok(contents) => {
                if info.registered.is_none() {
                    fields.extend([("root", text(Some(contents.root))), ("cid", text(Some(contents.cid)))]);
                }
                fields.extend([
                    ("triples", json!(contents.triples)),
                    ("in_named_graphs", json!(contents.in_named_graphs)),
                ]);
            }
            Err(error) => output::note(format!("Warning: {error}")),
        }
        if let Some((graph, version)) = &info.registered {
            fields.extend(curation_fields(&client, graph, version, settings.json)?);
        }
        record::print(fields, settings.json)
    }
}

impl Log {
    pub fn run(self, settings: &Settings) -> Result<()> {
        print_records(
            settings.client()?.log(&self.name)?.iter().map(version_fields),
            &["version", "time", "root", "cid"],
            settings,
        )
    }
}

impl Transfer {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.signing_client()?;
        let name = &self.name;
        let done = match self.address {
            None => client
                .accept(name)
                .and_then(|()| client.address())
                .map(|owner| format!("{name} now belongs to {owner}.")),
            Some(Address::ZERO) => {
                client.transfer(name, Address::ZERO).map(|()| format!("{name} is no longer on offer."))
            }
            Some(to) => client
                .transfer(name, to)
                .map(|()| format!("Offered {name} to {to}, who takes it with: hexaproof transfer {name} --accept")),
        }?;
        if settings.json {
            Info { graph: self.name, format: None, metadata: false }.run(settings)
        } else {
            output::line(done)
        }
    }
}

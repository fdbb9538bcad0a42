//! The commands that concern a space as a whole.

use anyhow::Result;
use hexaproof::private::{DEFAULT_TAGS, GraphInfo, SpaceInfo};
use hexaproof::{Address, Root};
use serde_json::{Value, json};

use crate::command::deploy::report_service;
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::{output, value};

#[derive(clap::Subcommand)]
pub enum Members {
    /// Have custodians generate a space's key, and put the space on the chain
    Create {
        /// The space's name
        space: String,
        /// A custodian; give two or more, each run by another party
        #[arg(long, value_name = "URL", required = true, num_args = 1..)]
        custodian: Vec<String>,
        /// How many custodians it takes to use a key [default: all]
        #[arg(long, value_name = "T")]
        threshold: Option<usize>,
    },
    /// Let an account publish into a space, or change its budget of tags
    Admit {
        /// The space's name
        space: String,
        /// The account
        #[arg(value_parser = value::address)]
        address: Address,
        /// How many tags it may get in all; publishing takes one for each new term
        #[arg(long, value_name = "N", default_value_t = DEFAULT_TAGS)]
        tags: u64,
    },
    /// Take that back; its graphs stay its own
    Expel {
        /// The space's name
        space: String,
        /// The account
        #[arg(value_parser = value::address)]
        address: Address,
    },
    /// Give a custodian another address
    Relocate {
        /// The space's name
        space: String,
        /// The custodian's number, from 1
        number: usize,
        /// Its new address
        url: String,
    },
    /// Make the setup that was imported last that of a space, for good, for `query --succinct`
    Setup {
        /// The space's name
        space: String,
    },
    /// Fetch and keep the blocks of a space's graphs, which takes no grant
    Pin {
        /// The space's name
        space: String,
    },
    /// Show a space's custodians, members and graphs
    Info {
        /// The space's name
        space: String,
    },
    /// List the spaces
    List,
    /// Deploy the contracts for spaces, once for a registry; the embedded chain does it on first use
    Deploy,
}

fn graph_fields(graph: &GraphInfo) -> Fields {
    vec![
        ("name", json!(graph.name)),
        ("version", json!(graph.version)),
        ("owner", json!(graph.owner.to_string())),
        ("time", json!(value::show_time(graph.time))),
        ("keys", json!(graph.keys)),
        ("root", json!(graph.root.to_string())),
        ("cid", text(graph.cid)),
    ]
}

fn print(name: &str, space: &SpaceInfo, as_json: bool) -> Result<()> {
    let mut fields = vec![
        ("space", json!(name)),
        ("address", json!(space.address.to_string())),
        ("owner", json!(space.owner.to_string())),
        ("threshold", json!(space.threshold)),
        ("setup", text(space.setup)),
    ];
    let custodians = space.custodians.iter().map(|custodian| (&custodian.url, Root(custodian.key).to_string()));
    if as_json {
        let members =
            space.members.iter().map(|member| json!({ "address": member.address.to_string(), "tags": member.tags }));
        fields.push(("custodians", custodians.map(|(url, key)| json!({ "url": url, "key": key })).collect()));
        fields.push(("members", members.collect()));
        fields.push(("graphs", space.graphs.iter().map(graph_fields).map(record::object).collect()));
    } else {
        let graph = |graph: &GraphInfo| format!("{}:{} of {}", graph.name, graph.version, graph.owner);
        fields
            .extend((1..).zip(custodians).map(|(at, (url, key))| ("custodian", json!(format!("{at}  {url}  {key}")))));
        fields.extend(
            space.members.iter().map(|member| ("member", json!(format!("{}, {} tags", member.address, member.tags)))),
        );
        fields.extend(space.graphs.iter().map(|info| ("graph", Value::from(graph(info)))));
    }
    record::print(fields, as_json)
}

impl Members {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let done = |value, sentence| output::either(settings.json, &value, sentence);
        match self {
            Self::Create { space, custodian, threshold } => {
                let created = settings
                    .signing_client()?
                    .space(&space)
                    .create(&custodian, threshold.unwrap_or(custodian.len()))?;
                print(&space, &created, settings.json)
            }
            Self::Admit { space, address, tags } => {
                settings.signing_client()?.space(&space).admit(address, tags)?;
                let sentence =
                    format!("{address} is a member of {space}, with a budget of {}.", value::counted(tags, "tag"));
                done(json!({ "space": space, "member": address.to_string(), "tags": tags }), sentence)
            }
            Self::Expel { space, address } => {
                settings.signing_client()?.space(&space).expel(address)?;
                done(
                    json!({ "space": space, "expelled": address.to_string() }),
                    format!("{address} is no member of {space} any more."),
                )
            }
            Self::Relocate { space, number, url } => {
                settings.signing_client()?.space(&space).relocate(number, &url)?;
                done(
                    json!({ "space": space, "custodian": number, "url": url }),
                    format!("Custodian {number} of {space} has moved."),
                )
            }
            Self::Setup { space } => {
                let setup = settings.signing_client()?.space(&space).choose_setup()?.to_string();
                let sentence =
                    format!("{space} has the setup {setup}. Each graph gets accumulators with its next version.");
                done(json!({ "space": space, "setup": setup }), sentence)
            }
            Self::Pin { space } => {
                let pinned = settings.client()?.space(&space).pin()?.into_iter();
                let pinned = pinned.map(|(name, cid)| vec![("name", json!(name)), ("cid", json!(cid.to_string()))]);
                record::print_all(pinned, &["name", "cid"], "The space has no graphs yet.", settings.json)
            }
            Self::Info { space } => print(&space, &settings.client()?.space(&space).info()?, settings.json),
            Self::List => {
                let spaces = settings.client()?.spaces()?.into_iter().map(|name| vec![("space", json!(name))]);
                record::print_all(spaces, &["space"], "There are no spaces yet.", settings.json)
            }
            Self::Deploy => report_service(settings.signing_client()?.set_up_spaces()?, Vec::new(), settings),
        }
    }
}

//! What to do next about an error, in terms of the command line.

use hexaproof::{Error, Rejection};

use crate::settings::Settings;

/// For an answer from no graph, or a name that is not known, where the registry is empty.
pub fn empty_registry(settings: &Settings) -> String {
    let home = settings.home().map(|home| format!(" The home is {}.", home.display())).unwrap_or_default();
    format!(
        "Names come from your own chain, never from a node. Make a graph with `hexaproof publish NAME FILE`, \
         or give someone else's chain with --rpc and --registry.{home}"
    )
}

fn unknown_graph(name: &str, is_empty: bool, settings: &Settings) -> Option<String> {
    if let Some(space) = settings.client().ok()?.private_graph(name).space().ok()? {
        Some(format!("{name} is a private graph: ask it with `hexaproof query --space {space}`."))
    } else if name.starts_with("0x") {
        Some(format!("If that is a list, write list:{name}."))
    } else {
        is_empty.then(|| empty_registry(settings))
    }
}

pub fn on(error: &Error, settings: &Settings) -> Option<String> {
    let advice = match error {
        Error::UnknownGraph { name, known, .. } => return unknown_graph(name, known.is_empty(), settings),
        Error::Denied { graph, .. } => {
            return Some(format!("Its owner gives grants with `hexaproof space grant {graph} ADDRESS`."));
        }
        Error::UnknownSpace(_) => "`hexaproof space create` makes one, once two custodians are running.",
        Error::Rejected(Rejection::Stale { .. }) => "Ask again, or accept the earlier version with --allow-stale.",
        Error::Rejected(Rejection::OtherQuestion(_)) => {
            "Without --file and --graph, `hexaproof verify` shows the question that the proof does answer."
        }
        Error::Rejected(Rejection::OtherGraphs(why)) if why.starts_with("there is no graph called") => {
            "If it is from another machine, get the graph's root from its publisher (`hexaproof info NAME`) and give \
             --root NAME=HEX, or give the publisher's --rpc and --registry."
        }
        Error::Syntax { message, .. } if ["\"INSERT\"", "\"DELETE\""].iter().any(|word| message.ends_with(word)) => {
            "To change a graph, use `hexaproof update NAME`."
        }
        Error::Read { file, .. } if file == "ceremony.hxpt" => {
            "Name the setup's file, or start a ceremony with `hexaproof setup new`."
        }
        Error::Nodes(faults) if faults.iter().any(|fault| fault.node.ends_with("/sparql")) => {
            "Give a node's address without /sparql."
        }
        _ => return None,
    };
    Some(advice.to_owned())
}

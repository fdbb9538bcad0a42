//! Advice on what to do next about an error, in terms of the command line.

use hexaproof::{Error, Limits, Rejection, show_limit};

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

/// The arguments of the command that failed, as far as the advice depends on them.
#[derive(Default)]
pub struct Flags {
    /// The values of `--timeout`, `--memory` and `--max-proof`, if the command has those flags.
    pub limits: Option<Limits>,
    /// Whether the command looked names up on a chain, and could have been given `--root`.
    pub takes_roots: bool,
    /// Whether the command checked a range proof.
    pub is_range: bool,
}

/// Names the flags that raise the limits which `error` may have met, and their values.
fn raise_limit(error: &Error, limits: &Limits) -> Option<String> {
    let time = limits.time.map(|time| format!("--timeout raises the time limit, which is {time:?}."));
    let memory = format!("--memory raises the memory limit, which is {}.", show_limit(limits.memory));
    let proof = format!("--max-proof raises the limit on a proof's size, which is {}.", show_limit(limits.proof_bytes));
    let lines = match error {
        Error::Interrupted => vec![time?],
        Error::Limit(_) | Error::Rejected(Rejection::TooLarge) => vec![memory, proof],
        Error::Rejected(Rejection::Limit(_)) => time.into_iter().chain([memory]).collect(),
        _ => return None,
    };
    Some(lines.join(" "))
}

pub fn on(error: &Error, flags: &Flags, settings: &Settings) -> Option<String> {
    if let Some(advice) = flags.limits.as_ref().and_then(|limits| raise_limit(error, limits)) {
        return Some(advice);
    }
    let advice = match error {
        Error::Rejected(Rejection::Unchecked(_)) if flags.is_range => {
            "A strict check needs --graph, --s, --p, --min and --max, and a recent block."
        }
        Error::Rejected(Rejection::Unchecked(all)) => {
            let hints = Vec::from_iter(all.iter().filter_map(crate::report::how_to_check));
            return (!hints.is_empty()).then(|| format!("To pass, {}.", hints.join("; ")));
        }
        Error::Rejected(Rejection::TooOld(_)) => "Use a chain or a block that is more recent, or raise --max-age.",
        Error::UnknownGraph { name, known, .. } if !flags.takes_roots => {
            return unknown_graph(name, known.is_empty(), settings);
        }
        Error::Denied { graph, .. } => {
            return Some(format!("Its owner gives grants with `hexaproof space grant {graph} ADDRESS`."));
        }
        Error::UnknownSpace(_) => "`hexaproof space create` makes one, once two custodians are running.",
        Error::Rejected(Rejection::Stale { .. }) => "Ask again, or accept the earlier version with --allow-stale.",
        Error::Rejected(Rejection::OtherQuestion(_)) => {
            "Without --file and --graph, `hexaproof verify` shows the question that the proof does answer."
        }
        Error::Rejected(Rejection::OtherGraphs(_))
        | Error::UnknownGraph { .. }
        | Error::NoRegistry(_)
        | Error::Chain(_)
            if flags.takes_roots =>
        {
            "If it is from another machine, get the graph's root from its publisher (`hexaproof info NAME`) and give \
             --root NAME=HEX for each graph, or give the publisher's --rpc and --registry."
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

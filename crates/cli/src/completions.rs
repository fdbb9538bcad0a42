//! Scripts that make a shell complete the commands.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;

use crate::output;

const SYNTAXES: [&str; 6] = ["ttl", "trig", "nt", "nq", "rdf", "jsonld"];

/// The parsers take more spellings than are worth offering, so they list none themselves.
fn offering(command: &str, arg: Arg) -> Arg {
    let values: &[&[&str]] = match (arg.get_id().as_str(), command) {
        _ if !arg.get_action().takes_values() || !arg.get_possible_values().is_empty() => return arg,
        ("format", "query" | "triples" | "search" | "verify") => {
            &[&["table", "tsv", "csv", "spreadsheet", "json", "xml"], &SYNTAXES]
        }
        ("format", "export") => &[&SYNTAXES, &["car"]],
        ("format" | "syntax", _) => &[&SYNTAXES],
        ("model", _) => &[&["transe", "rotate", "distmult", "complex"]],
        _ if arg.get_value_hint() == ValueHint::AnyPath => return arg.value_hint(ValueHint::FilePath),
        _ => return arg.value_hint(ValueHint::Other),
    };
    arg.value_parser(PossibleValuesParser::new(values.concat()))
}

fn with_offers(command: Command) -> Command {
    let name = command.get_name().to_owned();
    command.mut_args(|arg| offering(&name, arg)).mut_subcommands(with_offers)
}

pub fn print(shell: Shell) -> Result<()> {
    // The generator panics if it cannot write, as into a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut with_offers(crate::grammar()), "hexaproof", &mut script);
    output::line(String::from_utf8(script)?.trim_end())
}

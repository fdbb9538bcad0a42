//! The `hexaproof` command. Each subcommand parses its arguments, calls the SDK and prints.

mod advice;
mod allocator;
mod command;
mod completions;
mod examples;
mod explain;
mod format;
mod options;
mod output;
mod progress;
mod proof_file;
mod record;
mod report;
mod settings;
mod signer;
mod table;
mod value;
mod verdict;

use std::io;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser};

/// Publish RDF graphs, and get SPARQL answers with proof that nothing was forged, left out or stale.
#[derive(Parser)]
#[command(
    name = "hexaproof",
    version,
    after_help = "\
Examples:
  hexaproof publish drugs drugs.ttl
  hexaproof query --graph drugs 'SELECT * { ?s ?p ?o } LIMIT 5' --proof answer.proof
  hexaproof verify answer.proof
  hexaproof serve        # then open http://127.0.0.1:7878

`hexaproof COMMAND --help` has examples for each.
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 a proof was rejected."
)]
struct Arguments {
    #[command(subcommand)]
    command: command::Command,
    #[command(flatten)]
    settings: settings::Settings,
}

/// The command line, with its help.
fn grammar() -> clap::Command {
    examples::add(Arguments::command())
}

/// Leaves the settings out of a command's help. They are the same for every command, and `hexaproof --help` has them.
fn without_settings(error: clap::Error) -> clap::Error {
    let grammar = grammar();
    let is_help = matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand);
    if !is_help || !std::env::args_os().skip(1).any(|word| grammar.find_subcommand(word).is_some()) {
        return error;
    }
    let hidden = grammar.mut_args(|argument| if argument.is_global_set() { argument.hide(true) } else { argument });
    hidden.try_get_matches().err().unwrap_or(error)
}

fn main() -> ExitCode {
    let Arguments { command, settings } =
        match grammar().try_get_matches().and_then(|given| Arguments::from_arg_matches(&given)) {
            Ok(arguments) => arguments,
            Err(error) => {
                let error = without_settings(error);
                if !error.use_stderr() {
                    error.exit();
                }
                _ = error.print();
                verdict::void_report(std::env::args_os());
                examples::for_arguments(std::env::args_os()).into_iter().for_each(output::note);
                return ExitCode::from(2);
            }
        };
    let flags = command.flags();
    let outcome = command.run(&settings);
    progress::clear();
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let (written, code) = match error.downcast_ref::<hexaproof::Error>() {
        Some(hexaproof::Error::Write(cause)) => (Some(cause), 1),
        Some(error) if error.is_rejection() => (None, 3),
        _ => (error.downcast_ref::<io::Error>().filter(|_| error.chain().len() == 1), 1),
    };
    // Whoever reads the output has seen enough.
    if written.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    output::note(format!("error: {error:#}"));
    error.downcast_ref().and_then(|error| advice::on(error, &flags, &settings)).into_iter().for_each(output::note);
    ExitCode::from(code)
}

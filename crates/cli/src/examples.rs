//! The examples in each command's help.

use clap::Command;

/// One on each line. It belongs to the command that it starts with.
const EXAMPLES: &str = include_str!("examples.txt");

const SETTINGS: &str = "Every command also takes --home, --rpc, --json and the other settings in `hexaproof --help`.";

/// The examples of the command `path`, and those of the commands below it.
fn under(path: &str) -> impl Iterator<Item = &'static str> {
    EXAMPLES
        .lines()
        .filter(move |line| line.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with(' ')))
}

/// The examples of the command that some wrong arguments are for, unless they name only a group.
pub fn for_arguments(arguments: impl Iterator<Item = std::ffi::OsString>) -> Option<String> {
    let root = crate::grammar();
    let mut path = "hexaproof".to_owned();
    let command = arguments.skip(1).fold(&root, |command, word| {
        command.find_subcommand(word).inspect(|below| path += &format!(" {}", below.get_name())).unwrap_or(command)
    });
    (!command.has_subcommands()).then(|| format!("Examples:\n{}", Vec::from_iter(under(&path)).join("\n")))
}

/// Gives each command below `root` its examples.
pub fn add(root: Command) -> Command {
    root.mut_subcommands(|command| with_examples(command, "hexaproof"))
}

/// A group shows the first example of each of its commands.
fn with_examples(command: Command, above: &str) -> Command {
    let path = format!("{above} {}", command.get_name());
    let first = |below: &Command| under(&format!("{path} {}", below.get_name())).next();
    let lines: Vec<_> = match command.has_subcommands() {
        true => command.get_subcommands().filter_map(first).collect(),
        false => under(&path).collect(),
    };
    let before = command.get_after_help().map(|text| format!("{text}\n\n")).unwrap_or_default();
    let help = format!("{before}Examples:\n  {}\n\n{SETTINGS}", lines.join("\n  "));
    command.after_help(help).mut_subcommands(|below| with_examples(below, &path))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(command: &Command, path: String) -> Vec<String> {
        match command.has_subcommands() {
            true => {
                command.get_subcommands().flat_map(|one| leaves(one, format!("{path} {}", one.get_name()))).collect()
            }
            false => vec![path],
        }
    }

    #[test]
    fn every_command_has_an_example_and_every_example_parses() {
        for path in leaves(&crate::grammar(), "hexaproof".to_owned()) {
            assert!(under(&path).next().is_some(), "{path} has no example");
        }
        for line in EXAMPLES.lines() {
            let filled = |word: String| match word.split_once('$') {
                Some((before, "ROOT" | "HASH" | "RECEIPT")) => format!("{before}0x{}", "1".repeat(64)),
                Some((before, _)) => format!("{before}0x{}", "1".repeat(40)),
                None => word,
            };
            let words = shlex::split(line).unwrap().into_iter().take_while(|word| word != ">" && word != "&");
            if let Err(error) = crate::grammar().try_get_matches_from(words.map(filled)) {
                panic!("{line}\n{error}");
            }
        }
    }
}

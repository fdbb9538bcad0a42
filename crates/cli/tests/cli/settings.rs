//! Settings, and wrong usage.

use crate::home::{Home, Outcome};

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let home = Home::new();
    let address = |arguments: &[&str], variable: Option<&str>| {
        let mut command = home.command(arguments);
        Outcome::of(command.envs(variable.map(|name| ("HEXAPROOF_ACCOUNT", name))), &[]).ok()
    };
    let [default, file, variable, flag] =
        ["default", "file", "variable", "flag"].map(|name| address(&["account", "--account", name], None));
    assert_eq!(std::collections::HashSet::from([&default, &file, &variable, &flag]).len(), 4);
    assert_eq!(address(&["account"], None), default);
    home.write("home/config.toml", "account = 'file'");
    assert_eq!(address(&["account"], None), file);
    assert_eq!(address(&["account"], Some("variable")), variable);
    assert_eq!(address(&["--account", "flag", "account"], Some("variable")), flag);
}

#[test]
fn the_home_comes_from_the_flag_before_the_variable() {
    let home = Home::with_drugs();
    home.run(&["info", "drugs", "--home", "other/home"]).fails(1, "none yet");
    assert!(home.path("other/home").is_dir());
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_home_is_in_the_data_directory() {
    let home = Home::new();
    Outcome::of(home.command(&["account"]).env_remove("HEXAPROOF_HOME"), &[]).ok();
    assert!(home.path("user/data/hexaproof").is_dir() && !home.path("home").exists());
}

#[test]
fn bad_settings_name_their_cause() {
    let home = Home::with_drugs();
    home.write("file", "");
    home.run(&["list", "--home", "file"]).fails(1, "cannot use file as a home");
    home.run(&["account", "--account", "../bob"]).fails(1, "../bob");
    for (config, reason) in [
        ("acount = 'bob'", "acount"),
        ("account =", "line 1"),
        ("\nrpc = http://SECRET", "line 2"),
        ("key = 'SECRET'", "`key`"),
    ] {
        home.write("home/config.toml", config);
        let outcome = home.run(&["list"]);
        assert!(!outcome.stderr.contains("SECRET"));
        outcome.notes("config.toml").fails(1, reason);
    }
}

#[test]
fn wrong_usage_exits_with_2_and_makes_no_home() {
    let home = Home::new();
    let mistyped = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAeD";
    for (arguments, reason) in [
        (&[][..], "Usage"),
        (&["frobnicate"], "frobnicate"),
        (&["publish", "drugs"], "FILE"),
        (&["publish", "drugs", "-", "--syntax", "yaml"], "yaml"),
        (&["query"], "QUERY"),
        (&["query", "ASK {}", "--file", "q.rq"], "cannot be used with"),
        (&["query", "ASK {}", "--format", "yaml"], "yaml"),
        (&["query", "ASK {}", "--timeout", "soon"], "30s"),
        (&["query", "ASK {}", "--memory", "lots"], "256M"),
        (&["verify", "-", "--root", "0x12"], "64 hexadecimal digits"),
        (&["transfer", "drugs", "bob"], "40 hexadecimal digits"),
        (&["transfer", "drugs", mistyped], "checksum"),
    ] {
        home.run(arguments).fails(2, reason);
    }
    assert!(home.run(&["--help"]).ok().contains("Exit codes"));
    assert!(!home.path("home").exists());
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    let home = Home::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = home.run(&["completions", shell]).ok();
        assert!(script.contains("verify-range") && script.contains("allow-stale"), "{shell}");
        assert!(script.contains("spreadsheet"), "{shell}");
    }
    assert!(!home.path("home").exists());
    home.run(&["completions", "cmd"]).fails(2, "bash");
    assert!(home.run(&["curate", "tcr", "vote", "--help"]).ok().contains("Examples:\n  hexaproof curate tcr vote"));
}

#[test]
fn a_commands_help_has_its_own_flags_and_points_to_the_settings() {
    let home = Home::new();
    assert!(home.run(&["--help"]).ok().contains("--ipfs-timeout"));
    for words in [&["query", "--help"][..], &["help", "query"], &["curate", "market", "bet", "-h"]] {
        let help = home.run(words).ok();
        assert!(!help.contains("--ipfs-timeout") && help.contains("settings in `hexaproof --help`"), "{help}");
    }
    assert!(home.run(&["query", "--help"]).ok().contains("--graph"));
}

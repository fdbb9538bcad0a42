//! A home that is read-only, or on a full disk.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::{ROWS, two_versions};
use crate::home::{Home, Outcome};

const BINARY: &str = env!("CARGO_BIN_EXE_hexaproof");

/// Checks that the commands which only read print through `run` what they print in `home`.
fn assert_readable(home: &Home, run: impl Fn(&[&str]) -> Outcome) {
    for words in [&ROWS[..], &["verify", "proved"], &["export", "drugs"], &["log", "drugs"], &["check", "drugs"]] {
        assert!(run(words).ok() == home.run(words).ok(), "{words:?}");
    }
}

#[test]
fn a_read_only_home_is_read() {
    let (whole, ..) = two_versions();
    whole.prove(&ROWS[1..]);
    let home = whole.copy();
    // Root may write anywhere, so the command runs as nobody, who may have no way to the build's folder.
    let is_root = fs::metadata(home.path("")).unwrap().uid() == 0;
    fs::hard_link(BINARY, home.path("hexaproof"))
        .or_else(|_| fs::copy(BINARY, home.path("hexaproof")).map(drop))
        .unwrap();
    let chmod =
        |mode: &str, path: &str| Outcome::of(Command::new("chmod").args(["-R", mode]).arg(home.path(path)), &[]).ok();
    chmod("a+rX", "");
    chmod("a-w", "home");
    let run = |words: &[&str]| {
        let mut command = Command::new(home.path("hexaproof"));
        command.env_clear().current_dir(home.path("")).args(["--home", "home"]).args(words);
        Outcome::of(if is_root { command.uid(65534) } else { &mut command }, &[])
    };
    assert_readable(&whole, run);
    run(&["update", "drugs", "CLEAR ALL"]).fails(1, "home");
    chmod("u+w", "home");
}

#[test]
fn a_home_in_which_no_file_can_grow_is_read() {
    let (home, ..) = two_versions();
    home.prove(&ROWS[1..]);
    assert_readable(&home, |words| home.run_within("-f 0", words));
}

#[test]
fn a_home_on_a_full_disk_is_read_and_gc_frees_it() {
    if !Command::new("unshare")
        .args(["-rm", "mount", "-t", "tmpfs", "none", "/tmp"])
        .status()
        .is_ok_and(|s| s.success())
    {
        _ = writeln!(io::stderr(), "skipped: this system lets no user mount a small disk");
        return;
    }
    let (home, _, rows) = two_versions();
    crate::upkeep::garbage_of(&home, &crate::store::triples(9, 30_000));
    let script = r#"
        mkdir disk; mount -t tmpfs -o size=8m none disk; cp -R home disk/home
        cat /dev/zero >disk/filler 2>/dev/null || true
        export HEXAPROOF_HOME=disk/home
        "$0" "$@" >rows; "$0" export drugs >exported
        if "$0" update drugs 'INSERT DATA { [] a 1 }'; then exit 9; fi
        "$0" gc >collected
        "$0" update drugs 'INSERT DATA { [] a 1 }'; "$0" check drugs:2"#;
    let mut shell = Command::new("unshare");
    Outcome::of(shell.args(["-rm", "sh", "-ec", script, BINARY]).args(ROWS).current_dir(home.path("")), &[]).ok();
    assert!(
        home.read("rows") == rows.as_bytes() && home.read("exported") == home.run(&["export", "drugs"]).ok().as_bytes()
    );
    assert_eq!(home.read("collected"), home.run(&["gc"]).ok().as_bytes());
}

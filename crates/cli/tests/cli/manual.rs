//! The README and the guides: their commands run, and their links lead somewhere.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::home::{Home, Outcome};
use crate::network::{project, tool};

/// Runs before a page's commands. `script/check-install` tries `cargo install`, which takes minutes.
const PRELUDE: &str = r#"
set -euo pipefail
exec 2>&1
cargo() { [[ $* == "install --locked --path crates/cli" ]]; }
testnet/up() { "$PROJECT/testnet/up" "$@"; }
testnet/down() { "$PROJECT/testnet/down" "$@"; }
await() { for _ in {1..1200}; do (: <>"/dev/tcp/127.0.0.1/$1") 2>/dev/null && return; sleep 0.05; done; false; }
trap 'kill $(jobs -p) 2>/dev/null || true; wait; [[ ! -d target/net ]] || testnet/down target/net' EXIT
"#;

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut pages = Vec::from_iter(paths.flat_map(|path| if path.is_dir() { pages(&path) } else { vec![path] }));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// The fenced blocks in this language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// The page's commands, on free ports, with a wait for each server that they start.
fn script(page: &str) -> String {
    let mut script = String::from_iter(blocks(page, "sh")).replace("serve &", "serve --listen 127.0.0.1:7878 &");
    let free = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    for (port, free) in (7878..).zip(free) {
        script = script.replace(&format!("127.0.0.1:{port}"), &free.local_addr().unwrap().to_string());
    }
    let awaited = |line: &str| match line.split_once("--listen 127.0.0.1:") {
        Some((_, rest)) => format!("{line}\nawait {}\n", rest.split(' ').next().unwrap()),
        None => format!("{line}\n"),
    };
    script.lines().map(awaited).collect()
}

/// Runs a page in an empty home. The words of its `text` blocks must be printed in that order, but for those with `…`.
fn run(path: &Path) {
    let (page, home) = (fs::read_to_string(path).unwrap(), Home::new());
    let script = script(&page);
    if script.contains("testnet/up") && tool("ipfs").is_none() {
        return;
    }
    symlink(project().join("examples"), home.path("examples")).unwrap();
    let (binary, mut shell) = (Path::new(env!("CARGO_BIN_EXE_hexaproof")), Command::new("bash"));
    for (name, value) in home.command(&[]).get_envs() {
        match value {
            Some(value) => shell.env(name, value),
            None => shell.env_remove(name),
        };
    }
    let folders = [binary.parent().unwrap().to_owned()].into_iter();
    let search = std::env::join_paths(folders.chain(std::env::split_paths(&std::env::var_os("PATH").unwrap())));
    shell
        .env("PATH", search.unwrap())
        .env("HEXAPROOF_BIN", binary)
        .env("PROJECT", project())
        .env("no_proxy", "127.0.0.1");
    let outcome = Outcome::of(shell.arg("-c").arg(format!("{PRELUDE}{script}")).current_dir(home.path("")), &[]);
    assert_eq!(outcome.code, Some(0), "{}:\n{}", path.display(), outcome.stdout);

    let mut rest = &outcome.stdout[..];
    for word in blocks(&page, "text").flat_map(str::split_whitespace).filter(|word| !word.contains(['…', '─'])) {
        rest = rest.split_once(word).unwrap_or_else(|| panic!("{}: no {word} in {}", path.display(), outcome.stdout)).1;
    }
}

#[test]
fn the_readme_gets_a_new_user_to_a_verified_answer() {
    run(&project().join("README.md"));
}

#[test]
fn the_commands_of_every_guide_run() {
    let guides = pages(&project().join("docs/guides"));
    assert!(guides.len() > 10);
    guides.iter().for_each(|guide| run(guide));
}

#[test]
fn the_sdk_guide_has_the_first_example_of_the_crate() {
    let read = |path: &str| fs::read_to_string(project().join(path)).unwrap();
    let front = read("crates/hexaproof/src/lib.rs").replace("//! ", "").replace("//!", "");
    for example in ["README.md", "docs/guides/sdk.md", "crates/hexaproof/README.md"].map(read) {
        let lines = Vec::from_iter(blocks(&example, "rust").flat_map(str::lines));
        assert!(!lines.is_empty());
        lines.iter().for_each(|line| assert!(front.contains(line), "no test runs {line}"));
    }
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let slug = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        String::from_iter(kept).to_lowercase().replace(' ', "-")
    };
    let (mut links, mut broken) = (0, Vec::new());
    for path in pages(&project().join("docs")).into_iter().chain([project().join("README.md")]) {
        let page = fs::read_to_string(&path).unwrap();
        for link in page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && slug(line) == heading);
            if !target.exists() || !(heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading)) {
                broken.push(format!("{}: {link}", path.display()));
            }
            links += 1;
        }
    }
    let sources = Command::new("grep")
        .args(["-rhoIE", r"\bdocs/[a-z/-]+\.[a-z]+", "crates", "tools", "contracts/src", "script", "bench"])
        .current_dir(project())
        .output();
    let named = String::from_utf8(sources.unwrap().stdout).unwrap();
    assert!(named.lines().count() > 20);
    broken.extend(named.lines().filter(|path| !project().join(path).exists()).map(String::from));
    assert!(links > 100 && broken.is_empty(), "{broken:#?}");
}

//! What each release has stored still opens, and what a later one may store is refused in clear words.
//!
//! A folder of `tests/released` is never changed. Its `transcript.json` has commands, and what each must print.

pub mod freeze;
mod newer;
mod upgrade;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hexaproof_chain::bindings::{FactChecker, SetChecker};
use hexaproof_chain::{Chain, SolCall, U256};
use serde_json::Value;

use crate::home::{Home, Outcome};
use crate::private::Custodian;

fn releases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

/// A copy of a release's files, with its home and its custodians' folders unpacked.
fn unpacked(release: &Path) -> Home {
    let home = Home::new();
    Outcome::of(Command::new("cp").arg("-R").arg(release.join(".")).arg(home.path("")), &[]).ok();
    Outcome::of(Command::new("tar").args(["-xzf", "home.tar.gz", "--no-same-owner"]).current_dir(home.path("")), &[])
        .ok();
    home
}

/// Starts the custodians of the space `supply`, and tells it where they are now.
fn custodians(home: &Home) -> [Custodian; 2] {
    [1, 2].map(|number| {
        let custodian = Custodian::start(home, &format!("c{number}"), &[]);
        home.by("maker", &format!("space relocate supply {number}"), &[&custodian.url]).ok();
        custodian
    })
}

fn each_release(test: impl Fn(&Home)) {
    let folders = Vec::from_iter(fs::read_dir(releases()).unwrap().map(|folder| folder.unwrap().path()));
    assert!(!folders.is_empty());
    folders.iter().for_each(|folder| test(&unpacked(folder)));
}

#[test]
fn homes_archives_and_proofs_give_what_they_gave() {
    each_release(|home| {
        let _custodians = custodians(home);
        let transcript: Vec<Value> = serde_json::from_slice(&home.read("transcript.json")).unwrap();
        assert!(transcript.len() > 40);
        for step in transcript {
            let words = Vec::from_iter(step["run"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()));
            let outcome = home.run(&words);
            assert_eq!(outcome.code, Some(0), "{words:?}: {}", outcome.stderr);
            if let Some(printed) = step["prints"].as_str() {
                assert_eq!(outcome.stdout, printed, "{words:?}");
            }
        }
    });
}

#[test]
fn todays_contracts_take_the_calls() {
    fn count<C: SolCall>(home: &Home, code: &[u8], file: &str) -> C::Return {
        let call = hex::decode(&home.read(file).trim_ascii()[2..]).unwrap();
        let chain = Chain::embedded(home.path("fresh")).unwrap();
        let (checker, _) = chain.create_contract(&chain.account("a").unwrap(), code, &[]).unwrap();
        chain.snapshot().unwrap().call(checker, &C::abi_decode(&call).unwrap()).unwrap()
    }
    each_release(|home| {
        assert_eq!(U256::from(count::<FactChecker::countCall>(home, &FactChecker::BYTECODE, "fact.call")), 2);
        assert_eq!(count::<SetChecker::indexedIntersectionCall>(home, &SetChecker::BYTECODE, "intersection.call"), 3);
    });
}

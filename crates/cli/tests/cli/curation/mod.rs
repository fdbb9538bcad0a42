//! Proofs for contracts, and `curate`.

mod blame;
mod differential;
pub mod forged;
mod lists;
mod market;
mod rules;
pub mod tcr;
mod twins;

use serde_json::Value;

use crate::home::{Home, Outcome};

/// A query that is for all its graphs, and reads none of them.
pub const NOTHING: &str = "SELECT * { ?s ?p ?o } LIMIT 0";

/// The graphs that a verified answer is from, in the order of their names.
#[track_caller]
pub fn names(outcome: &Outcome) -> String {
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    let versions = outcome.stderr.split(" (root").map(|part| part.rsplit(' ').next().unwrap());
    let mut names = Vec::from_iter(versions.filter_map(|version| Some(version.split_once(':')?.0)));
    names.sort_unstable();
    names.join(" ")
}

impl Home {
    /// Runs `curate` and these words, as the account `who`.
    pub fn curate(&self, who: &str, words: &str) -> Outcome {
        self.run(&Vec::from_iter(["curate", "--account", who].into_iter().chain(words.split(' '))))
    }

    /// The same, for a command that prints one line.
    #[track_caller]
    pub fn made(&self, who: &str, words: &str) -> String {
        self.curate(who, words).ok().trim().to_owned()
    }

    #[track_caller]
    pub fn report(&self, who: &str, words: &str) -> Value {
        self.curate(who, &format!("{words} --json")).json()
    }

    #[track_caller]
    pub fn skip(&self, time: &str) {
        self.run(&["curate", "skip-time", time]).ok();
    }

    pub fn address_of(&self, who: &str) -> String {
        self.run(&["account", "--account", who]).ok().trim().to_owned()
    }

    /// The verb of each command that is due from `who`, with a star if its time has not come.
    #[track_caller]
    pub fn due(&self, who: &str) -> Vec<String> {
        let verb = |due: &Value| {
            let star = if due["from"].is_null() { "" } else { "*" };
            format!("{}{star}", due["command"].as_str().unwrap().split(' ').nth(3).unwrap())
        };
        self.report(who, "status").as_array().unwrap().iter().map(verb).collect()
    }

    /// The names of the graphs that `collection` stands for.
    #[track_caller]
    pub fn members(&self, collection: &str) -> String {
        names(&self.run(&["query", NOTHING, "--graph", collection]))
    }
}

#[test]
#[cfg(unix)]
fn the_example_plays_a_challenge_and_a_bet_to_their_end() {
    crate::home::assert_example_says(
        "curation.sh",
        &[
            "too early: revealing is possible from",
            "listed",
            "Collected 50 GOOD.",
            "Collected 370 GOOD.",
            "Collected 180 GOOD.",
            "too early: demanding a page is possible from",
            "Collected 1.75 ether.",
            "Collected 0.255 ether.",
            "verdict          valid",
        ],
    );
}

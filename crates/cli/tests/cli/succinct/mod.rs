//! Setups, accumulators in the index, and set proofs in queries and contracts.

mod auditors;
mod contract;
mod queries;
mod setup;

use serde_json::Value;

use crate::home::{Home, Outcome};

pub const BOTH: &str = "PREFIX : <urn:x:> SELECT ?s { ?s a :A, :B } ORDER BY ?s";
pub const BOTH_ROWS: &str = "?s\n<urn:x:s100>\n<urn:x:s200>\n<urn:x:s300>\n";

/// `:A` has `size` subjects, and `:B` as many others and three of those. `:p` and `:q` have the same, and `:OnlyA` has
/// the rest of `:A`. The names are such that pages compress as those of real data do.
pub fn classes(size: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut subject = || format!(":s{}", rng.u64(1 << 40..1 << 41) % 1_000_000_000_000);
    let pair = |at| format!("{} a :A, :OnlyA ; :p {at} . {} a :B ; :q {at} .\n", subject(), subject());
    let common = [100, 200, 300].map(|at| format!(":s{at} a :A, :B ; :p 1, 2 ; :q 3, 4 .\n"));
    String::from_iter(["PREFIX : <urn:x:>\n".to_owned()].into_iter().chain((3..size).map(pair)).chain(common))
}

impl Home {
    /// Runs `setup` and these words.
    pub fn setup(&self, words: &str) -> Outcome {
        self.run(&Vec::from_iter(["setup"].into_iter().chain(words.split(' '))))
    }

    /// Imports a new setup from the file `name`, and returns its hash.
    pub fn new_setup(&self, name: &str, capacity: usize) -> Value {
        self.setup(&format!("new {name} --capacity {capacity}")).ok();
        self.setup(&format!("import {name} --json")).json()["setup"].clone()
    }

    /// A home in which the graph `big` has classes of 700, and an epoch has accumulators for sets of 100 to 1,500.
    pub fn accumulated() -> Self {
        let home = Self::new();
        home.publish("big", &classes(700));
        home.new_setup("ceremony", 1500);
        home.index("build --accumulate --threshold 100").ok();
        home
    }

    /// Asserts that `--succinct` gives the usual rows with a set proof, and returns the sizes of both proofs.
    #[track_caller]
    pub fn assert_succinct(&self, arguments: &[&str]) -> (usize, usize) {
        let ask = |flags: &[&str]| self.run(&[&["query", "--proof", "proof"], arguments, flags].concat());
        let (rows, plain) = (ask(&[]).ok(), self.read("proof").len());
        assert_eq!(ask(&["--succinct"]).notes("are set proofs").ok(), rows);
        assert_eq!(self.run(&["verify", "proof"]).notes("are set proofs").ok(), rows);
        (plain, self.read("proof").len())
    }

    /// What `--explain` says of how each operator is proved.
    #[track_caller]
    pub fn reasons(&self, arguments: &[&str]) -> String {
        let report = self.run(&[&["query", "--succinct", "--explain", "--json"], arguments].concat()).json();
        Vec::from_iter(report["plan"].as_array().unwrap().iter().filter_map(|step| step["proof"].as_str())).join("\n")
    }
}

#[test]
#[cfg(unix)]
fn the_example_runs_a_ceremony_and_proves_a_join_succinctly() {
    let rows =
        "<https://example.org/batch/1200>\n<https://example.org/batch/15100>\n<https://example.org/batch/7300>\n";
    crate::home::assert_example_says(
        "succinct.sh",
        &[
            "Third auditor",
            "It has 4 accumulators",
            rows,
            "# A succinct one",
            rows,
            "Succinct: 417 bytes",
            "set proof of 3 values of ?batch",
            "give --succinct to trust them",
            rows,
            "It proves 3 terms in common",
            "<https://example.org/batch/9000>",
            "the proof has no set proof",
            "Anchored epoch 2",
            "Succinct: 417 bytes",
            "Epoch 2 is true.",
        ],
    );
}

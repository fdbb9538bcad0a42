//! The network index on the embedded chain.

pub mod fraud;
mod hostile;
pub mod liar;
mod queries;
mod repairs;
mod search;
mod seats;
mod watching;
mod watdiv;

use serde_json::Value;

use crate::home::{DRUGS, Home, Outcome};

pub const ASPIRIN: &str = "SELECT ?g ?o { GRAPH ?g { <urn:x:aspirin> ?p ?o } FILTER isIRI(?o) } ORDER BY ?g ?o";
pub const ASPIRIN_ROWS: &str = "?g\t?o\n<dkg:genes>\t<urn:x:cox1>\n<dkg:rival>\t<urn:x:ulcer>\n";

impl Home {
    /// Publishes the graphs 1 to 4: `drugs`, `genes`, `rival` and `weather`. All but the last speak of aspirin.
    pub fn publish_four(&self) {
        self.publish("drugs", DRUGS);
        self.publish("genes", "PREFIX : <urn:x:> :aspirin :inhibits :cox1 . :cox1 :in [ :name 'chromosome 9' ] .");
        self.publish("rival", "PREFIX : <urn:x:> :trial { :aspirin :causes :ulcer }");
        self.publish("weather", "PREFIX : <urn:x:> :oslo :is 'cold'@en, 'kald'@no .");
    }

    /// A home with those, and an epoch of them.
    pub fn indexed() -> Self {
        let home = Self::new();
        home.publish_four();
        home.index("build").ok();
        home
    }

    /// Runs `index` and these words.
    pub fn index(&self, words: &str) -> Outcome {
        self.run(&Vec::from_iter(["index"].into_iter().chain(words.split(' '))))
    }

    #[track_caller]
    pub fn index_report(&self, words: &str) -> Value {
        let outcome = self.index(&format!("{words} --json"));
        serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:?}"))
    }

    /// The state of each seat.
    pub fn seats(&self) -> String {
        let status = self.index_report("status");
        Vec::from_iter(status["auditors"].as_array().unwrap().iter().map(|seat| seat["state"].as_str().unwrap()))
            .join(" ")
    }

    /// Sets up an index with these accounts as auditors, who all join.
    pub fn seat(&self, accounts: &[&str], threshold: u16) {
        let auditors = String::from_iter(accounts.iter().map(|who| format!(" --auditor {}", self.address_of(who))));
        self.index(&format!("deploy --threshold {threshold}{auditors}")).ok();
        accounts.iter().for_each(|who| _ = self.index(&format!("join --account {who}")).ok());
    }
}

#[test]
#[cfg(unix)]
fn the_example_joins_the_graphs_of_three_publishers() {
    crate::home::assert_example_says(
        "network.sh",
        &[
            "Anchored epoch 1",
            "\"Batch 17\"\t\"Corner Pharmacy\"\t<dkg:carrier>\n",
            "Verified 1 row from",
            "epoch 1 of the index",
            "<https://example.org/batch/17>\t\"s\"\t<dkg:maker>\t2",
            "it leaves out carrier:2, which came after its epoch",
            "\"Batch 18\"\t\"Harbour Chemist\"\t<dkg:carrier>\n",
            "Anchored epoch 2",
            "Epoch 2 is true.",
        ],
    );
}

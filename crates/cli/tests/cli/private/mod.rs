//! Spaces, with real custodians on loopback.

mod custodians;
mod grants;
mod nodes;
mod owners;
mod requests;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};

use crate::home::{Home, Outcome, assert_example_says};
use crate::network::daemons::Process;
use crate::serve::Server;
use crate::{data, watdiv};

pub const BATCHES: &str = "PREFIX : <urn:x:> :b1 :drug :insulin ; :cost 41.5 . :b2 :drug :aspirin .";
pub const TRIPS: &str = "PREFIX : <urn:x:> :t1 :holds :b1 ; :celsius 4, -1.5 . :log { :t1 :note [ :says 'late' ] }";
pub const JOIN: &str = "PREFIX : <urn:x:> SELECT ?drug { ?trip :holds ?batch . ?batch :drug ?drug }";
pub const JOINED: &str = "?drug\n<urn:x:insulin>\n";

pub struct Custodian {
    pub process: Process,
    pub url: String,
}

impl Custodian {
    /// Its folder is `name` in the working folder of `home`.
    pub fn start(home: &Home, name: &str, arguments: &[&str]) -> Self {
        let process =
            Process::start(home.command(&["custodian", "--listen", "127.0.0.1:0", "--dir", name]).args(arguments));
        Self { url: process.says("Listening on "), process }
    }
}

impl Home {
    /// Runs `words`, and then `more` as they are.
    pub fn by(&self, account: &str, words: &str, more: &[&str]) -> Outcome {
        self.run(&[&["--account", account], &Vec::from_iter(words.split(' '))[..], more].concat())
    }

    #[track_caller]
    pub fn publish_private(&self, account: &str, name: &str, trig: &str) -> Outcome {
        self.feed(&["--account", account, "publish", name, "-", "--syntax=trig", "--space=supply", "--json"], trig)
    }

    /// `maker` founds `supply` and owns `batches`, `carrier` owns `trips`, and `user` may ask both.
    pub fn supply(&self, urls: &[&str], threshold: usize) {
        self.by("maker", &format!("space create supply --threshold {threshold} --custodian"), urls).ok();
        self.by("maker", "space admit supply", &[&self.address_of("carrier")]).ok();
        for (owner, name, trig) in [("maker", "batches", BATCHES), ("carrier", "trips", TRIPS)] {
            self.publish_private(owner, name, trig).ok();
            self.by(owner, "space grant", &[name, &self.address_of("user")]).ok();
        }
    }

    pub fn ask_space(&self, account: &str, arguments: &[&str]) -> Outcome {
        self.by(account, "query --space supply", arguments)
    }
}

fn supply() -> (Home, [Custodian; 2]) {
    let home = Home::new();
    let custodians = ["c1", "c2"].map(|name| Custodian::start(&home, name, &[]));
    home.supply(&[&custodians[0].url, &custodians[1].url], 2);
    (home, custodians)
}

#[test]
fn watdiv_split_among_eight_owners_gives_the_expected_answers() {
    let (Some(folder), home) = (data::folder("watdiv/scale-1"), Home::new()) else { return };
    let custodians = ["c1", "c2"].map(|name| Custodian::start(&home, name, &[]));
    home.by("founder", "space create supply --custodian", &[&custodians[0].url, &custodians[1].url]).ok();
    let mut by_predicate = BTreeMap::<String, String>::new();
    for line in BufReader::new(zstd::Decoder::new(File::open(folder.join("data.nt.zst")).unwrap()).unwrap()).lines() {
        let line = line.unwrap();
        *by_predicate.entry(line.split('\t').nth(1).unwrap().into()).or_default() += &format!("{line}\n");
    }
    let (user, mut triples) = (home.address_of("user"), 0);
    for number in 0..8 {
        let (owner, part) =
            (format!("owner{number}"), String::from_iter(by_predicate.values().skip(number).step_by(8).cloned()));
        home.by("founder", "space admit supply", &[&home.address_of(&owner)]).ok();
        triples += home.publish_private(&owner, &owner, &part).json()["triples"].as_u64().unwrap();
        home.by(&owner, "space grant", &[&owner, &user]).ok();
    }
    assert_eq!(triples, 108_578);

    let (node, expected) = (Server::start(&home, &[]), fs::read_to_string(folder.join("expected.tsv")).unwrap());
    for (name, expected) in expected.lines().skip(1).map(|line| line.split_once('\t').unwrap()) {
        let file = folder.join(format!("{name}.rq"));
        for through in [&[][..], &["--node", &node.url]] {
            let answer = home.ask_space("user", &[&["--file", file.to_str().unwrap()], through].concat());
            assert_eq!(watdiv::digest(&answer.notes("owner7:1").ok()), expected, "{name}");
        }
    }
    assert_eq!(expected.lines().count(), 21);
}

#[test]
fn the_example_plays_three_companies() {
    assert_example_says(
        "private.sh",
        &[
            "Verified 0 rows from shelves:1",
            "Not covered: batches, since the account has no grant",
            "\"Station Square\"\t<https://example.org/batch/18>\nVerified 1 row from batches:1",
            "\"Harbour Street\"\t<https://example.org/batch/17>\n\"Station Square\"",
            "insurer$",
            "has 3 values for <https://example.org/celsius>, and none is below 2 or above 8",
            "of 3 values, 2 are outside the range",
            "cannot ask batches: the account has no grant",
            "decryptions",
            "Published batches:2",
            "cannot ask batches: the account's grant was revoked",
        ],
    );
}

//! `embed federate`, `audit`, `simulate` and `robustness`. The participants are accounts of one home.

mod hostile;
mod peer;
mod resuming;

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::data;
use crate::home::{Home, Outcome, text};
use crate::network::daemons::Process;

/// The entities that every participant has.
const COMMON: usize = 40;

impl Home {
    /// Writes `ACCOUNT.tsv`: a ring of the common entities, one of its own, and a blank node.
    pub fn give_ring(&self, account: &str) {
        let ring =
            (0..COMMON).flat_map(|at| [1, 2, 3].map(|steps| format!("e{at}\tr{steps}\te{}\n", (at + steps) % COMMON)));
        self.write(&format!("{account}.tsv"), format!("secret-of-{account}\tr1\t_:b\n") + &String::from_iter(ring));
    }

    /// Starts `account` in the federation `club`. `more` are its further arguments, with spaces between them.
    pub fn federate(&self, account: &str, members: &str, more: &str) -> Process {
        let mut arguments = format!("embed federate club --json --account {account} --partner {members} {more}");
        for usual in [&format!("--data {account}.tsv"), "--model transe", "--dim 8", "--epochs 18"] {
            if !more.contains(usual.split(' ').next().unwrap()) {
                arguments += &format!(" {usual}");
            }
        }
        Process::start(&mut self.command(&Vec::from_iter(arguments.split_whitespace())))
    }

    pub fn audit(&self, account: &str, more: &[&str]) -> Outcome {
        self.run(&[&["embed", "audit", "club", "--account", account], more].concat())
    }

    fn record_file(&self, account: &str) -> PathBuf {
        self.path("home/federations/club").join(self.address_of(account).to_lowercase()).join("record.json")
    }
}

/// A home in which these accounts have data, and their addresses as one argument.
fn club(accounts: &[&str]) -> (Home, String) {
    let home = Home::new();
    accounts.iter().for_each(|account| home.give_ring(account));
    let members = Vec::from_iter(accounts.iter().map(|account| home.address_of(account))).join(",");
    (home, members)
}

/// What a participant says at its end, after its notes.
#[track_caller]
pub fn report(participant: &Process) -> Value {
    let output = participant.outcome().ok();
    serde_json::from_str(&output[output.find("\n{").map_or(0, |at| at + 1)..]).unwrap()
}

fn number(report: &Value, field: &str) -> f64 {
    report[field].as_f64().unwrap_or_else(|| panic!("no {field} in {report}"))
}

#[test]
fn processes_that_keep_step_do_as_a_server_does_and_better_than_alone() {
    let Some(umls) = data::folder("kge/umls") else { return };
    let (accounts, umls) = (["a", "b", "c"], umls.to_str().unwrap());
    let (home, members) = club(&accounts);
    let parts = home.run(&["embed", "split", "parts", "--data", umls, "--json"]).json();
    home.run(&["embed", "split", "parts", "--data", umls]).fails(1, "cannot write");
    let settings = "--no-bound --model transe --dim 256 --epochs 45";
    let simulate = format!("embed simulate --json --data {umls} {settings}");
    let rows = home.run(&Vec::from_iter(simulate.split(' '))).json();
    assert!(number(&rows[7], "mrr") > number(&rows[3], "mrr") && rows[7]["test"] == 661, "{rows}");

    let start = |at: usize| {
        home.federate(accounts[at], &members, &format!("--data {} --lag 0 {settings}", text(&parts[at], "folder")))
    };
    for (at, participant) in [0, 1, 2].map(start).iter().enumerate() {
        let report = report(participant);
        assert!((number(&report, "mrr") - number(&rows[4 + at], "mrr")).abs() < 0.02, "{report} {rows}");
        assert_eq!((&report["updates_used"], &report["posts_refused"]), (&json!(30), &json!(0)));
    }
}

#[test]
fn only_common_entities_are_shared_and_no_block_shows_a_name() {
    let accounts = ["alice", "bob", "carol", "dave"];
    let (home, members) = club(&accounts);
    home.write("carol.tsv", "e1\tnear\te2\ne2\tnear\tx\nx\tnear\tsecret-of-bob\n");
    home.write("dave.tsv", "y\tnear\tz\n");
    let all = accounts
        .map(|account| home.federate(account, &members, if account == "bob" { "--epsilon 5 --sparse" } else { "" }));
    all[3].outcome().notes("shares an entity with this one");
    let reports = [0, 1, 2].map(|at| report(&all[at]));
    assert_eq!(reports.each_ref().map(|report| number(report, "shared_entities")), [40.0, 41.0, 3.0]);
    assert!(reports[0]["epsilon"].is_null() && (4.9..=5.0).contains(&number(&reports[1], "epsilon")));
    let shared = |account| {
        let (address, members) = (home.address_of(account), reports[0]["members"].as_array().unwrap());
        number(members.iter().find(|member| member["member"] == address).unwrap(), "shared")
    };
    assert_eq!(["bob", "carol", "dave"].map(shared), [40.0, 2.0, 0.0]);

    // A collection leaves what an audit needs, also after another account has forgotten its part.
    home.run(&["embed", "forget", "club", "--account", "bob"]).ok();
    home.run(&["gc"]).ok();
    home.audit("bob", &[]).fails(1, "no record");
    let audit = home.audit("alice", &["--json"]).notes("Replayed").json();
    assert_eq!(audit["updates"].as_array().unwrap().len(), 18);
    assert!(home.audit("carol", &["--updates"]).ok().contains("bafy"));
    home.run(&["embed", "predict", text(&reports[1], "name"), "--s", "e1", "--p", "r1"]).notes("Not proved").ok();
    assert!(memchr::memmem::find(&home.read("home/blocks.sqlite"), b"secret-of").is_none());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&fs::metadata(home.record_file("alice")).unwrap()) & 0o077, 0);
    home.federate("bob", &members, "").outcome().notes("does not account for");
}

#[test]
fn an_audit_fails_unless_the_record_the_chain_and_the_embedding_agree() {
    let (home, members) = club(&["alice", "bob"]);
    let [alice, bob] = ["alice", "bob"].map(|account| home.federate(account, &members, "")).each_ref().map(report);
    let (file, triple) = (home.record_file("alice"), ["--s", "e1", "--p", "r1", "--o", "e2", "--json"]);
    let honest: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    let entries = honest["entries"].as_array().unwrap();
    let of_bob = entries.iter().rposition(|entry| entry["member"] != honest["own"]).unwrap();
    let spoil = |pointer: &str, value: Value, words: &str| {
        let mut record = honest.clone();
        *record.pointer_mut(pointer).unwrap() = value;
        fs::write(&file, record.to_string()).unwrap();
        home.audit("alice", &triple).fails(1, words);
    };
    let (bobs, channel) = (format!("/entries/{of_bob}"), format!("/channels/{}", entries[of_bob]["member"]));
    spoil(&format!("{bobs}/digest"), entries[0]["digest"].clone(), "is not on this chain as it was recorded");
    spoil(&format!("{bobs}/refusal"), json!("a pretext"), "do not give the embedding");
    spoil(
        &format!("{channel}/key/0"),
        json!((honest.pointer(&format!("{channel}/key/0")).unwrap().as_u64().unwrap() + 1) % 256),
        "cannot read post",
    );
    spoil(&format!("{channel}/rows/0"), json!(9999), "for other entities");
    spoil("/terms/settings/dimension", json!(9), "do not give the embedding");
    spoil("/version", json!(2), "upgrade Hexaproof");
    for (pointer, value) in [
        (&*format!("{bobs}/member"), json!(2)),
        ("/own", json!(2)),
        ("/channels", json!([])),
        ("/terms/local_epochs", json!(0)),
    ] {
        spoil(pointer, value, "it is damaged");
    }
    home.run(&["gc"]).fails(1, "nothing was deleted");

    fs::write(&file, honest.to_string()).unwrap();
    home.run(&["backup", "file"]).ok();
    fs::remove_file(&file).unwrap();
    home.run(&["backup", "file"]).fails(1, "is missing, or is an older copy");
    // Once `repair` has told of the loss, the home goes on without the record.
    assert_eq!([home.run(&["repair"]).code, home.run(&["repair"]).code], [Some(1), Some(0)]);
    home.run(&["backup", "file"]).fails(1, "that the home lacks");

    fs::write(&file, honest.to_string()).unwrap();
    let predicted = home
        .run(&["embed", "predict", "club-alice", "--s", "e1", "--p", "r1", "--known", "--top", "99", "--json"])
        .json();
    let predicted = predicted.as_array().unwrap().iter().find(|guess| guess["guess"] == "e2").unwrap();
    assert_eq!(home.audit("alice", &triple).json()["score"], predicted["score"]);
    home.audit("alice", &["--s", "e1", "--p", "r9", "--o", "e2"]).fails(1, "no relation called");
    fs::rename(text(&alice, "file"), home.path("moved")).unwrap();
    fs::copy(text(&bob, "file"), text(&alice, "file")).unwrap();
    home.audit("alice", &[]).fails(1, "is not the embedding");
    home.federate("alice", &members, "").outcome().notes("is not the embedding");
    home.audit("alice", &["--embedding", "moved"]).ok();
    assert_eq!(report(&home.federate("alice", &members, "--out moved"))["mrr"], alice["mrr"]);

    let root = [vec![1, 0x71, 0x12, 0x20], serde_json::from_value(entries[of_bob]["digest"].clone()).unwrap()].concat();
    let blocks = rusqlite::Connection::open(home.path("home/blocks.sqlite")).unwrap();
    blocks.execute("DELETE FROM block WHERE cid = ?1", [root]).unwrap();
    home.run(&["gc"]).fails(1, "cannot read the post");
    home.run(&["gc", "--force"]).ok();

    let file = home.record_file("bob");
    fs::write(&file, "{").unwrap();
    assert!(home.run(&["repair"]).stdout.contains("it is damaged") && !file.exists());
}

#[test]
fn mistakes_are_named_before_anything_is_posted() {
    let (home, members) = club(&["alice", "bob"]);
    let alice = home.address_of("alice");
    home.write("bad.tsv", "a\tb\tc\nd\te\n");
    home.write("blank.tsv", "_:a\tb\t_:c\n");
    let crowd = Vec::from_iter((1..33).map(|at| format!("0x{at:040}"))).join(",");
    for (members, more, words) in [
        (&alice, "", "2 to 32 accounts, and this has 1"),
        (&crowd, "", "and this has 33"),
        (&members, "--data bad.tsv", "bad.tsv, line 2"),
        (&members, "--data blank.tsv", "named entities; this has 0"),
        (&members, "--local-epochs 0", "at least 1 epoch"),
        (&members, "--bound NaN", "the bound is from"),
        (&members, "--epsilon 0", "epsilon is above 0"),
        (&members, "--memory 1K", "above the limit"),
        (&members, "--out bob.tsv", "is not an embedding"),
        (&members, &format!("--without {alice}"), "is not among the partners"),
    ] {
        assert_eq!(home.federate("alice", members, more).outcome().notes(words).code, Some(1));
    }
    home.run(&["embed", "audit", "../club"]).fails(1, "cannot name a federation");

    let bob = home.address_of("bob");
    home.federate("alice", &members, "--wait 0").outcome().notes(&format!("{bob} did not join club in time"));
    home.audit("alice", &[]).fails(1, "has not ended");
    home.federate("bob", &members, "--dim 9")
        .outcome()
        .notes(&format!("{alice} has joined with dimension 8 in place of 9"));
    for (more, words) in [
        ("--no-bound", "in place of null"),
        ("--data bob.tsv", "other data"),
        (&format!("--partner 0x{:040}", 1), "other members"),
    ] {
        home.federate("alice", &members, more).outcome().notes(words);
    }
    let both = ["alice", "bob"].map(|account| home.federate(account, &members, ""));
    assert!(both.iter().all(|participant| report(participant)["rounds"] == 6));
}

#[test]
fn members_that_hold_up_the_opening_can_be_left_out_or_give_up() {
    let accounts = ["alice", "bob", "carol", "dave"];
    let (home, members) = club(&accounts);
    let [_, bob, carol, dave] = accounts.map(|account| home.address_of(account));
    home.federate("carol", &members, "--dim 9 --wait 0").outcome().notes("did not join");
    home.federate("alice", &members, "").outcome().notes("or --without it");
    let start = |account| home.federate(account, &members, &format!("--without {carol},{dave}"));
    for participant in ["alice", "bob"].map(start) {
        assert_eq!(report(&participant)["updates_used"], 6);
    }
    home.federate("alice", &members, &format!("--without {bob}")).outcome().notes("has begun");

    let forget = |more: &[&str]| home.run(&[&["embed", "forget", "club", "--account", "carol"], more].concat());
    forget(&[]).fails(1, "--force gives it up");
    forget(&["--force"]).ok();
    let late = home.federate("dave", &members, "--partner-entities 40").outcome();
    late.notes("it has more than 40 entities").notes("no other member of club has opened as it should");
}

#[test]
fn robustness_reports_each_attack_against_each_defence() {
    let home = Home::new();
    let ring = (0..300).flat_map(|at| [1, 2, 3, 5].map(|steps| format!("e{at}\tr{steps}\te{}\n", (at + steps) % 300)));
    home.write("ring.tsv", String::from_iter(ring));
    let run = |more: &str| {
        let usual =
            "embed robustness --json --data ring.tsv --model transe --dim 16 --negatives 16 --batch 128 --rate 0.02";
        home.run(&Vec::from_iter(usual.split(' ').chain(more.split(' '))))
    };
    let rows = run("--epochs 36 --planted 10");
    let rows = rows.notes("Traced").json();
    let cases = Vec::from_iter(rows.as_array().unwrap().iter().map(|row| [text(row, "defence"), text(row, "attack")]));
    let expected = ["none", "bound", "dp", "sparse"]
        .map(|defence| ["none", "fixed", "dynamic", "client"].map(|attack| [defence, attack]));
    assert_eq!(cases, expected.concat());
    assert!(
        (1..4).all(|at| number(&rows[at], "planted_hits10") >= 0.6
            && number(&rows[4 + at], "planted_mrr") < number(&rows[at], "planted_mrr")),
        "{rows}"
    );
    assert!(number(&rows[8], "inferred_hits10") < number(&rows[0], "inferred_hits10"), "{rows}");
    run("--planted 1000").fails(1, "share enough for");
    run("--participants 9").fails(1, "the data has 4");
    run("--data ring.tsv --participants 2").fails(1, "here are several");
}

#[test]
fn the_example_runs() {
    crate::home::assert_example_says(
        "embeddings.sh",
        &["updates used", "Not proved", "Replayed", "raised this triple most", "Traced"],
    );
}

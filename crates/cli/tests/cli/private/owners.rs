//! Publishing, changing and proving things of a private graph.

use super::{BATCHES, JOIN, JOINED, TRIPS, supply};
use crate::home::DRUGS;

#[test]
fn an_owner_inserts_changes_deletes_and_rekeys() {
    let (home, _custodians) = supply();
    assert_eq!(home.publish_private("carrier", "trips", TRIPS).json()["changed"], false);
    let change = "PREFIX : <urn:x:> DELETE { ?trip :holds :b1 } INSERT { ?trip :holds :b2 } WHERE { ?trip :holds :b1 }";
    assert_eq!(home.by("carrier", "update trips --json", &[change]).json()["version"], 2);
    assert_eq!(home.ask_space("user", &[JOIN]).ok(), "?drug\n<urn:x:aspirin>\n");
    let earlier = JOIN.replace("{ ?trip :holds ?batch .", "{ GRAPH <dkg:trips:1> { ?trip :holds ?batch }");
    assert_eq!(home.ask_space("user", &[&earlier]).ok(), JOINED);

    let across =
        "ASK { GRAPH <dkg:trips:1> { ?trip <urn:x:note> ?note } GRAPH <dkg:trips:2> { ?note <urn:x:says> ?what } }";
    assert_eq!(home.ask_space("user", &[across]).ok(), "true\n");

    let notes = home.by("carrier", "space export trips", &[]).ok();
    home.write(
        "notes.nq",
        String::from_iter(notes.lines().filter(|line| line.contains("_:")).map(|line| format!("{line}\n"))),
    );
    home.write("more.nt", "<urn:x:t2> <urn:x:holds> <urn:x:b1> .");
    assert_eq!(home.by("carrier", "update trips --remove notes.nq --add more.nt --json", &[]).json()["triples"], 4);
    let before = home.by("carrier", "space export trips", &[]).ok();
    assert_eq!(home.by("carrier", "space rekey trips --json", &[]).json()["version"], 4);
    assert_eq!(home.by("carrier", "space export trips", &[]).ok(), before);
    assert_eq!(home.ask_space("user", &[JOIN]).notes("trips:4").ok().lines().count(), 3);
    home.ask_space("user", &[&earlier]).fails(1, "trips:1 is from before a rekey");

    home.run(&["gc"]).ok();
    assert_eq!(home.by("carrier", "space export trips:2", &[]).ok(), notes);
    home.by("carrier", "space export trips:9", &[]).fails(1, "trips has no version 9");
    for command in [&["update", "trips", "CLEAR ALL"][..], &["space", "rekey", "trips"], &["space", "export", "trips"]]
    {
        home.run(command).fails(1, &home.address_of("carrier"));
    }
}

#[test]
fn a_name_is_either_private_or_public_and_bad_input_changes_nothing() {
    let (home, _custodians) = supply();
    home.publish("drugs", DRUGS);
    home.feed(&["--account=maker", "publish", "batches", "-", "--syntax=trig"], BATCHES)
        .fails(1, "give --space supply");
    home.publish_private("maker", "drugs", BATCHES).fails(1, "drugs is a public graph");
    home.publish_private("maker", "trips", BATCHES).fails(1, &home.address_of("carrier"));
    home.publish_private("maker", "batches", "<urn:x:a> <urn:x:b> .").fails(1, "line 1, column");
    home.by("maker", "publish batches x.ttl --space supply --license MIT", &[]).fails(2, "cannot be used with");
    assert_eq!(home.ask_space("user", &[JOIN]).notes("batches:1").ok(), JOINED);
}

#[test]
fn an_outsider_checks_a_range_proof_for_its_own_question_and_the_latest_version() {
    let (home, custodians) = supply();
    let range = "--s urn:x:t1 --p <urn:x:celsius> --min -1.5 --max 4";
    home.by("carrier", &format!("space prove-range trips {range} --proof cold"), &[]).ok();
    let verify = |words: &str| home.by("outsider", format!("space verify-range cold {words}").trim(), &[]);
    assert_eq!(verify(&format!("--graph trips {range} --json")).json()["values"], 2);
    verify("--min -2 --max 8").notes("Unchecked: that this is your question").ok();
    for (words, part) in [
        ("--graph batches", "graph"),
        ("--s urn:x:t2", "subject"),
        ("--p urn:x:holds", "predicate"),
        ("--min -1", "range"),
        ("--max 3.9", "range"),
    ] {
        verify(words).fails(3, &format!("its {part} differs"));
    }
    let mut proof = home.read("cold");
    home.verify(&proof, &[]).fails(1, "space verify-range");
    *proof.last_mut().unwrap() ^= 1;
    home.feed(&["space", "verify-range", "-"], &proof).fails(3, "does not show that the values lie in the range");
    let at = proof.windows(5).position(|part| part == b"trips").unwrap();
    proof[at] = b'g';
    home.feed(&["space", "verify-range", "-"], &proof).fails(3, "no private graph of its name");

    home.by("carrier", "update trips", &["INSERT DATA { <urn:x:t1> <urn:x:celsius> 12 }"]).ok();
    home.by("carrier", "space rekey trips", &[]).ok();
    drop(custodians);
    verify("").fails(3, "it is stale: it is for version 1 of trips, and version 3 is current");
    verify("--allow-stale").notes("Stale: trips:3 is current").ok();
    home.by("carrier", &format!("space prove-range trips {range} --proof warm"), &[])
        .fails(1, "of 3 values, 1 are outside");
    home.by("carrier", &format!("space prove-range trips:1 {range} --proof warm"), &[]).ok();
}

#[test]
fn writers_at_once_lose_no_update() {
    let (home, _custodians) = supply();
    let insert = |value| {
        home.by("maker", "update batches", &[&format!("INSERT DATA {{ <urn:x:b9> <urn:x:cost> {value} }}")]).ok()
    };
    std::thread::scope(|scope| [1, 2, 3, 3].into_iter().for_each(|value| _ = scope.spawn(move || insert(value))));
    assert_eq!(home.by("maker", "space export batches:4", &[]).ok().lines().count(), 6);
}

//! Who gets an answer, and how much.

use super::{Custodian, JOIN, JOINED, supply};
use crate::home::DRUGS;

const COSTS: &str = "SELECT * { ?batch <urn:x:cost> ?cost }";

#[test]
fn an_answer_names_the_graphs_that_it_covers_and_why_not_the_others() {
    let (home, _custodians) = supply();
    let answer = home.ask_space("user", &[JOIN]).notes("from batches:1 (root").notes("trips:1 (root");
    assert_eq!(answer.notes("It took 2 tags, 4 tokens and 1 decryption.").ok(), JOINED);
    home.ask_space("stranger", &[JOIN]).fails(1, "cannot ask batches: the account has no grant\n    nor trips");
    assert_eq!(
        home.ask_space("carrier", &[JOIN]).notes("Not covered: batches, since the account has no grant").ok(),
        "?drug\n"
    );

    let user = home.address_of("user");
    home.by("carrier", "space revoke trips", &[&user]).ok();
    home.by("carrier", "space revoke trips", &[&user]).fails(1, "has no grant to revoke");
    assert_eq!(home.ask_space("user", &[JOIN]).notes("trips, since the account's grant was revoked").ok(), "?drug\n");
    home.ask_space("user", &["ASK { GRAPH <dkg:trips> { ?s a ?c } }"])
        .fails(1, "cannot ask trips: the account's grant was revoked");
    assert!(!home.ask_space("user", &["ASK FROM <dkg:batches> { ?s a ?c }"]).stderr.contains("trips"));

    let soon = format!("@{}", std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 3600);
    home.by("carrier", "space grant trips", &[&user, "--until", &soon]).ok();
    assert_eq!(home.ask_space("user", &[JOIN]).ok(), JOINED);
    assert_eq!(home.by("stranger", "space grants trips --json", &[]).json()[0]["user"], user);
    home.run(&["curate", "skip-time", "2h"]).ok();
    home.ask_space("user", &[JOIN, "--graph", "trips"]).fails(1, "cannot ask trips: the account's grant expired at 2");
    home.by("carrier", "space grant trips", &[&user, "--until", &soon]).fails(1, "would have expired already");
    home.by("maker", "space grant trips", &[&user]).fails(1, &home.address_of("carrier"));
}

#[test]
fn a_quota_is_spent_across_restarts_and_a_new_grant_starts_afresh() {
    let (home, custodians) = supply();
    let (user, ask) = (home.address_of("user"), || home.ask_space("user", &[COSTS]));
    // A guest's tag counts too, and the token, and two decryptions.
    home.by("maker", "space grant batches --quota 7", &[&user]).ok();
    ask().ok();
    drop(custodians);
    let _custodians = [("1", "c1"), ("2", "c2")].map(|(number, name)| {
        let custodian = Custodian::start(&home, name, &[]);
        home.by("maker", "space relocate supply", &[number, &custodian.url]).ok();
        custodian
    });
    ask().fails(1, "the grant's quota is spent: 1 of 7 are left, and the request needs 2");
    let partial = home.ask_space("user", &[COSTS, "--allow-partial"]).notes("Partial: the answer leaves out batches");
    assert_eq!(partial.ok(), "?batch\t?cost\n");
    home.by("maker", "space grant batches --quota 1", &[&home.address_of("carrier")]).ok();
    home.ask_space("carrier", &[COSTS]).fails(1, "needs 2 tokens or decryptions, and the grant's whole quota is 1");
    home.by("maker", "space grant batches --quota 4", &[&user]).ok();
    assert!(ask().ok().contains("41.5"));

    let log = home.by("maker", "space log batches --json", &[]).json();
    let first =
        Vec::from_iter(log.as_array().unwrap().iter().filter(|entry| entry["custodian"] == 1 && entry["user"] == user));
    let given = |field: &str| {
        first.iter().filter(|entry| entry["refusal"].is_null()).map(|entry| entry[field].as_u64().unwrap()).sum::<u64>()
    };
    assert_eq!(["tags", "tokens", "decryptions"].map(given), [4, 3, 4]);
    assert!(first[5]["refusal"].as_str().unwrap().contains("is spent"));
    assert_eq!(home.by("maker", "space log batches --last 1 --json", &[]).json().as_array().unwrap().len(), 2);
    home.by("user", "space log batches", &[]).fails(1, &home.address_of("maker"));
}

#[test]
fn tags_come_from_a_members_budget_or_from_that_of_an_owner_who_grants() {
    let (home, _custodians) = supply();
    // Its graph has taken ten.
    home.by("maker", "space admit supply --tags 11", &[&home.address_of("carrier")]).ok();
    home.ask_space("user", &[COSTS, "--graph", "trips"]).ok();
    home.ask_space("user", &[COSTS, "--graph", "trips"]).fails(1, "is spent: 0 of 11 are left");
    // The next owner pays in its place.
    home.ask_space("user", &["ASK FROM <dkg:trips> FROM <dkg:batches> { ?batch <urn:x:cost> ?cost }"]).ok();
    let many: String = (100..112).map(|value| format!("<urn:x:t1> <urn:x:celsius> {value} .")).collect();
    home.publish_private("carrier", "trips", &many)
        .fails(1, "12 terms need a tag, and the account's whole budget in the space is 11");
    home.by("carrier", "update trips", &["INSERT DATA { <urn:x:t1> <urn:x:celsius> 5 }"])
        .fails(1, "the budget of tags");
    home.by("carrier", "update trips", &["INSERT DATA { <urn:x:b1> <urn:x:celsius> 4 }"]).ok();
    home.by("maker", "space admit supply --tags 1", &[&home.address_of("user")]).ok();
    home.ask_space("user", &[COSTS, "--graph", "trips"]).ok();
    home.ask_space("user", &[COSTS]).fails(1, "is spent: 0 of 1 are left");

    home.by("maker", "space expel supply", &[&home.address_of("carrier")]).ok();
    home.ask_space("carrier", &[COSTS]).fails(1, "is no member of the space");
    home.publish_private("carrier", "more", "").fails(1, "is no member of supply");
    home.by("carrier", "space rekey trips", &[]).ok();
    home.by("carrier", "space admit supply", &[&home.address_of("carrier")]).fails(1, "is not its owner");
}

#[test]
fn prefixes_take_their_own_right_and_public_graphs_join_in() {
    let (home, _custodians) = supply();
    let everything = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'urn:x:t') }";
    home.ask_space("user", &[everything, "--graph=trips", "--union"]).fails(1, "takes a grant with --prefixes");
    home.by("carrier", "space grant trips --prefixes", &[&home.address_of("user")]).ok();
    assert_eq!(home.ask_space("user", &[everything, "--graph=trips", "--union"]).ok(), "?n\n4\n");

    home.ask_space("user", &["ASK { ?s ?p ?o }", "--graph=trips"]).notes("took a token for every row").ok();

    home.publish("drugs", DRUGS);
    for public in ["GRAPH <dkg:drugs>", "SERVICE <dkg:all>"] {
        let query =
            format!("PREFIX : <urn:x:> SELECT ?batch ?dose {{ ?batch :drug ?drug {public} {{ ?drug :dose ?dose }} }}");
        assert_eq!(home.ask_space("user", &[&query]).notes("drugs:1").ok(), "?batch\t?dose\n<urn:x:b2>\t0500\n");
    }
    assert_eq!(home.run(&["query", JOIN]).ok(), "?drug\n");
    home.ask_space("user", &[JOIN, "--proof", "out"]).fails(2, "cannot be used with");
    home.run(&["query", "--space", "other", JOIN]).fails(1, "there is no space called \"other\"");
}

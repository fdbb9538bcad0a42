//! `export`.

use crate::home::{DRUGS, Home};

const AWKWARD: &str = r#":aspirin :note "a \"quote\",\n<é> & \\" ; :batch [ :size 1.50, 1e0 ], [], [] ."#;
const NAMED: &str = ":label { :aspirin :dose 1 } _:g { :aspirin :dose 2 }";

fn assert_round_trips(trig: &str, formats: &[&str]) {
    let home = Home::new();
    let root = home.publish("drugs", trig)["root"].take();
    for format in formats {
        let exported = home.run(&["export", "drugs", "--format", format]).ok();
        let again = home.feed(&["publish", "copy", "-", "--syntax", format, "--json"], &exported).json();
        assert_eq!(again["root"], root, "{exported}");
    }
}

#[test]
fn publishing_an_export_gives_the_same_root_in_every_syntax() {
    assert_round_trips(&format!("{DRUGS} {AWKWARD}"), &["nq", "trig", "ttl", "nt", "rdf", "jsonld"]);
    assert_round_trips(&format!("{DRUGS} {AWKWARD} {NAMED}"), &["nq", "trig", "jsonld"]);
}

#[test]
fn the_default_is_nquads_or_with_json_jsonld() {
    let home = Home::new();
    home.publish("one", "<urn:x:g> { <urn:x:s> <urn:x:p> 'o' }");
    home.publish("one", "");
    assert_eq!(home.run(&["export", "one:1"]).ok(), "<urn:x:s> <urn:x:p> \"o\" <urn:x:g> .\n");
    assert_eq!(home.run(&["export", "one:1", "--json"]).json()[0]["@id"], "urn:x:g");
    assert_eq!(home.run(&["export", "one"]).ok(), "");
}

#[test]
fn a_syntax_that_would_lose_named_graphs_is_refused() {
    let home = Home::new();
    home.publish("drugs", &format!("{DRUGS} {NAMED}"));
    home.run(&["export", "drugs", "--format", "ttl"]).fails(1, "has named graphs");
    home.run(&["export", "all"]).fails(1, "name one");
}

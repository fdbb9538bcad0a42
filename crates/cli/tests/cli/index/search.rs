//! `search`.

use crate::curation::forged::{Forged, iri};
use crate::home::Home;
use crate::serve::Server;

#[test]
fn a_search_gives_each_term_with_its_position_and_graph() {
    let home = Home::indexed();
    let node = Server::start(&home, &[]);
    let rows = "?term\t?position\t?graph\t?count\n\
        <urn:x:causes>\t\"p\"\t<dkg:rival>\t1\n\
        <urn:x:cox1>\t\"s\"\t<dkg:genes>\t1\n\
        <urn:x:cox1>\t\"o\"\t<dkg:genes>\t1\n";
    for way in [&[][..], &["--no-index"], &["--node", &node.url]] {
        assert_eq!(home.run(&[&["search", "urn:x:c", "--proof", "proof"], way].concat()).ok(), rows);
        assert_eq!(home.run(&["verify", "proof"]).notes("prefix=\"urn:x:c\"").ok(), rows);
    }
    assert_eq!(home.run(&["search", "urn:x:c", "--position", "p"]).ok().lines().count(), 2);
    assert!(
        home.run(&["search", "c"])
            .ok()
            .ends_with("\"chromosome 9\"\t\"o\"\t<dkg:genes>\t1\n\"cold\"@en\t\"o\"\t<dkg:weather>\t1\n")
    );
    assert_eq!(home.run(&["search", "\" } DROP ALL #\n"]).ok().lines().count(), 1);
    home.run(&["search", "x", "--position", "g"]).fails(2, "write s, p or o");
    home.run(&["query", "SEARCH anything"]).fails(1, "use `hexaproof search`");
}

#[test]
fn a_least_share_skips_rare_branches_and_says_how_much() {
    let home = Home::indexed();
    let search =
        |share: &str| home.run(&["search", "urn:x:", "--position", "o", "--min-share", share, "--proof", "proof"]);
    let all = search("0");
    assert!(!all.stderr.contains("Partial") && all.ok().lines().count() == 3);
    assert_eq!(
        search("50").notes("Partial: the branches that were skipped hold 2 occurrences.").ok().lines().count(),
        1
    );
    home.run(&["verify", "proof"]).notes("hold 2 occurrences").notes("min-share=5000/10000").ok();
}

#[test]
fn a_long_string_with_a_long_language_is_not_in_every_proof() {
    let (home, mut rng) = (Home::new(), fastrand::Rng::with_seed(1));
    let noise = String::from_iter((0..50_000).map(|_| rng.alphanumeric()));
    let (long, longer) = ("x-aaaaaaaa-bbbbbbbb-cccccccc-d", "x-aaaaaaaa-bbbbbbbb-cccccccc-dddddddd");
    home.publish("spam", &format!("[] a 'Z{noise}'@{long}, 'Z{noise}'@{longer}, 'near'@{longer}, 'next'@zu ."));
    home.index("build").ok();
    for way in [&[][..], &["--no-index"]] {
        assert_eq!(home.run(&[&["search", "ne", "--proof", "proof"], way].concat()).ok().lines().count(), 3);
        assert!(home.read("proof").len() < 3_000);
    }
}

#[test]
fn a_term_that_is_not_utf8_is_blamed_on_its_own_graph() {
    let home = Home::new();
    home.publish("before", "<urn:x:cox1> a 'cold' .");
    Forged::with_object(&[&iri("co")[..], &[0xff]].concat(), false).register(&home, "broken");
    home.publish("after", "<urn:x:cox2> a 'warm' .");
    for is_indexed in [false, true] {
        if is_indexed {
            home.index("build").ok();
        }
        home.run(&["search", "urn:x:co"]).fails(1, "cannot read broken:1");
        let partial = home.run(&["search", "urn:x:co", "--allow-partial"]).notes("leaves out broken").ok();
        assert!(partial.contains("<urn:x:cox1>") && partial.contains("<urn:x:cox2>"), "{partial}");
    }
}

//! Owners whose graphs are false.

use hexaproof_emst::{Error, Tags};
use hexaproof_hexastore::term::Kind;

use crate::answers::supply;
use crate::fixture::{dataset, rows, tag};

fn iri(name: &str) -> Vec<u8> {
    Kind::Iri.with_text(&format!("urn:x:{name}"))
}

#[test]
fn an_owner_cannot_put_its_own_term_in_the_rows_of_another() {
    // The liar is named whether it comes first or last.
    for (liar, name, honest) in [(2, "shop", ":b1 :drug ?drug"), (0, "maker", "?order :of ?drug . :t2 :holds ?drug")] {
        let (mut space, victim) = (supply(), if liar == 0 { "b3" } else { "insulin" });
        space.publish(name, dataset(":b9 :drug :poison ."), 1, Tags::from_iter([(iri("poison"), tag(&iri(victim)))]));
        let failure = space.ask("SELECT ?drug { ?batch :drug|:of ?drug }");
        assert!(matches!(failure, Err(Error::Unreadable { graph, .. }) if graph == liar));
        let answer = space.ask(&format!("SELECT ?drug {{ {honest} }}")).unwrap().answer;
        assert_eq!(rows(answer.results()), [format!("<urn:x:{victim}>")]);
    }
}

#[test]
fn a_term_of_another_kind_than_its_tag_names_its_graph() {
    let (mut space, text) = (supply(), Kind::String.with_text("text"));
    let cases = [
        (text.clone(), tag(&iri("new")), "not of the kind"),
        (iri("b9"), tag(&Kind::String.with_text("b9")), "in a place"),
    ];
    for (key, tag, reason) in cases {
        space.publish("shop", dataset(":b9 :drug 'text' ."), 1, Tags::from_iter([(key, tag)]));
        let Err(Error::Unreadable { graph: 2, cause }) = space.ask("SELECT * { ?batch :drug ?drug }") else {
            panic!("{reason}")
        };
        assert!(cause.to_string().contains(reason), "{cause}");
    }
}

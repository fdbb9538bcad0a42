//! Lenient reading leaves out the bad statements, and changes no other.

use hexaproof::Input;

use super::assert_reads;
use crate::home::Home;
use crate::statements::assert_refused;

/// Checks that `text` is refused, and that leniently it gives `expected`. Returns the reasons.
#[track_caller]
fn assert_skips(name: &str, text: &str, skipped: u64, expected: &str) -> Vec<String> {
    let home = Home::new();
    assert_refused(home.take(Input::bytes(name, text)), name);
    let remarks = assert_reads(&home, Input::bytes(name, text).lenient(true), expected);
    assert_eq!((remarks.skipped, remarks.reasons.len() as u64), (skipped, skipped.min(5)), "{remarks:?}");
    remarks.reasons
}

#[test]
fn a_bad_line_goes_whole_and_alone() {
    let ends = [
        "\"a\" junk .",
        "\"b\"",
        "\"c\"@en_US .",
        "\"d\"^^<a b> .",
        "\"open .",
        "<urn:x:open .",
        "<urn:x:a b> .",
        "<relative> .",
    ];
    let pair = |(n, end)| format!("<urn:x:s> <urn:x:p> {end}\n<urn:x:s> <urn:x:p> \"{n}\" .\n");
    let text: String = ends.into_iter().enumerate().map(pair).collect();
    for name in ["data.nt", "data.nq"] {
        let reasons = assert_skips(name, &text, 8, ":s :p '0', '1', '2', '3', '4', '5', '6', '7' .");
        assert!(reasons[4].starts_with(&format!("{name}, line 9,")), "{reasons:?}");
    }
}

#[test]
fn turtle() {
    let terms = "PREFIX : <urn:x:> :s :p 1, <urn:x:a b>, <relative>, 'a'^^<a b>, 'b'@abcdefghi, 'c'@EN ; :q 2 .";
    assert_skips("data.ttl", terms, 4, ":s :p 1, 'c'@en ; :q 2 .");
    let syntax = "PREFIX : <urn:x:> :s :p 'a'@en . x:s :p 2 . :s :p 'b'@en_US . :s :p ? 3 . :s :p '{' .";
    assert_skips("data.ttl", syntax, 3, ":s :p 'a'@en, '{' .");
}

#[test]
fn trig_never_moves_a_statement_to_another_graph() {
    let terms = "PREFIX : <urn:x:> :g { :s :p 1, <a b> . :s :p 2 } <a b> { :s :p 3, 4 } :s :p 5 .";
    assert_skips("data.trig", terms, 3, ":g { :s :p 1, 2 } :s :p 5 .");
    let syntax = Input::bytes("data.trig", "PREFIX : <urn:x:> :g { :s x:p 1 . :s :p 2 . }").lenient(true);
    assert_refused(Home::new().take(syntax), "column 27: The prefix x: has not been declared; --lenient cannot");
}

#[test]
fn rdf_xml() {
    let text = "<r:Description xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:x:' r:about='urn:x:s'>
        <p r:resource='urn:x:a b'/> <p>1</p>
        <p xml:lang='en_US'>a</p> <p r:datatype='relative'>b</p> <p xml:lang='EN'>2</p></r:Description>";
    let reasons = assert_skips("data.rdf", text, 3, ":s :p '1', '2'@en .");
    assert!(reasons[0].contains("line 2") && reasons[0].contains("<urn:x:a b>"), "{reasons:?}");
    assert_refused(Home::new().take(Input::bytes("data.rdf", text.replace("1</p>", "1</q>")).lenient(true)), "line 2");
}

#[test]
fn json_ld() {
    let text = r#"[{"@id": "urn:x:s", "urn:x:p": [1, {"@id": "a b"}, {"@value": "a", "@language": "en_US"}, 2]}]"#;
    assert_skips("data.jsonld", text, 2, ":s :p 1, 2 .");
    assert_refused(Home::new().take(Input::bytes("data.jsonld", &text[..40]).lenient(true)), "line 1");
}

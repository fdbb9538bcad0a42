//! JSON-LD, where a plain parser would fetch or drop without a word.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;

use hexaproof::Input;

use super::assert_reads;
use crate::home::Home;
use crate::statements::assert_refused;

fn json(text: &str) -> Input {
    Input::bytes("data.jsonld", text)
}

#[test]
fn a_remote_context_is_never_fetched_and_can_be_given() {
    let (home, server) = (Home::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/context", server.local_addr().unwrap());
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "\u{feff}{\"@context\": {\"name\": \"urn:x:name\"}}").unwrap();
    for context in
        [format!("{url:?}"), format!("[{{}}, {url:?}]"), format!("{{\"@version\": 1.1, \"@import\": {url:?}}}")]
    {
        let text = format!(r#"{{"@context": {context}, "@id": "urn:x:s", "name": "n"}}"#);
        for lenient in [false, true] {
            assert_refused(home.take(json(&text).lenient(lenient)), &format!("--context {url}=FILE"));
        }
        assert_refused(home.take(json(&text).context(&url, "absent.json")), "cannot read absent.json");
        assert_reads(&home, json(&text).context(&url, &file), ":s :name 'n' .");
    }
    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_relative_or_invalid_iri_is_an_error() {
    let home = Home::new();
    for (text, reason) in [
        (r#"{"@id": "s", "urn:x:p": 1}"#, "<s>: the IRI is relative"),
        (r#"{"@id": "urn:x:s", "@type": "Person"}"#, "<Person>: the IRI is relative"),
        (r#"{"@id": "urn:x:a b", "urn:x:p": 1}"#, "<urn:x:a b>"),
        (r#"{"urn:x:p": {"@id": "urn:x:a b"}}"#, "<urn:x:a b>"),
        (r#"{"urn:x:a b": 1}"#, "<urn:x:a b>"),
        (r#"{"@id": "urn:x:a b", "@graph": {"urn:x:p": 1}}"#, "<urn:x:a b>"),
        (r#"{"urn:x:p": {"@value": "o", "@language": "en_US"}}"#, "not a language tag"),
    ] {
        assert_refused(home.take(json(text)), reason);
    }
}

#[test]
fn a_key_without_an_iri_is_left_out_with_a_warning() {
    let home = Home::new();
    let text = r#"{"@id": "urn:x:s", "urn:x:p": 1, "name": "n", "friend": {"@id": "urn:x:o", "urn:x:p": 2}}"#;
    let notes = assert_reads(&home, json(text), ":s :p 1 . :o :p 2 .").notes;
    assert!(notes.len() == 2 && notes[0].contains("the key \"name\" has no IRI"), "{notes:?}");

    let silenced = text.replacen('{', r#"{"@context": {"name": null, "friend": null},"#, 1);
    assert_eq!(assert_reads(&home, json(&silenced), ":s :p 1 .").notes, [""; 0]);
}

//! Compression, encodings, line ends and names, none of which may change a root.

use std::io::{Cursor, Write};

use hexaproof::{Input, Syntax, read_sparql};

use super::assert_reads;
use crate::home::Home;
use crate::statements::{SYNTAXES, assert_refused};

const DATA: &str = ":café :says 'déjà\\nvu'@fr ; :has [ :size 01 ] .";

/// A home with [`DATA`], and that in each syntax.
fn samples() -> (Home, [(&'static str, String); 6]) {
    let home = Home::with(DATA);
    let samples = SYNTAXES.map(|syntax| (syntax, String::from_utf8(home.export("data", syntax).unwrap()).unwrap()));
    (home, samples)
}

#[track_caller]
fn assert_unchanged(home: &Home, name: &str, bytes: impl Into<Vec<u8>>) {
    let published = home.take(Input::bytes(name, bytes)).unwrap_or_else(|error| panic!("{error}"));
    assert!(!published.changed, "{name}");
}

fn compressed(text: &[u8]) -> [(&'static str, Vec<u8>); 4] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    let mut xz = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    [&mut gzip as &mut dyn Write, &mut bzip2, &mut xz].into_iter().for_each(|writer| writer.write_all(text).unwrap());
    let zstd = zstd::encode_all(text, 1).unwrap();
    [("gzip", gzip.finish().unwrap()), ("bzip2", bzip2.finish().unwrap()), ("xz", xz.finish().unwrap()), ("zstd", zstd)]
}

/// `text` with each line end, in each encoding, with and without a byte-order mark.
fn encoded(text: &str) -> Vec<Vec<u8>> {
    let texts = [text.to_owned(), text.replace('\n', "\r\n")];
    let marked = texts.into_iter().flat_map(|text| [format!("\u{feff}{text}"), text]);
    let encode = |text: String| {
        let units = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        [units(u16::to_le_bytes), units(u16::to_be_bytes), text.clone().into_bytes()]
    };
    marked.flat_map(encode).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn compression_is_told_from_the_content_and_may_come_in_parts() {
    let (home, samples) = samples();
    for (syntax, text) in samples {
        let (start, end) = text.as_bytes().split_at(text.len() / 2);
        for ((kind, whole), (start, end)) in
            compressed(text.as_bytes()).into_iter().zip(compressed(start).into_iter().zip(compressed(end)))
        {
            assert_unchanged(&home, &format!("data.{syntax}.{kind}"), whole);
            assert_unchanged(&home, "download", [start.1, end.1].concat());
        }
        assert_unchanged(&home, "plain.gz", text);
    }
}

#[test]
fn compressed_data_that_is_cut_short_is_refused_even_when_lenient() {
    let (home, lines) =
        (Home::new(), (0..9000).map(|n| format!("<urn:x:{n}> <urn:x:p> \"{n}\" .\n")).collect::<String>());
    for (kind, bytes) in compressed(lines.as_bytes()) {
        for length in [bytes.len() / 2, bytes.len() - 1] {
            let input = Input::bytes("data.nt", &bytes[..length]).lenient(true);
            assert_refused(home.take(input), &format!("its {kind} data is damaged or cut short"));
        }
    }
}

#[test]
fn encodings_and_line_ends() {
    let (home, samples) = samples();
    let long = "PREFIX : <urn:x:>\n:café :says '''déjà\nvu'''@fr ; :has [ :size 01 ] .\n".to_owned();
    for (syntax, text) in samples.into_iter().chain([("ttl", long)]) {
        encoded(&text).into_iter().for_each(|bytes| assert_unchanged(&home, &format!("data.{syntax}"), bytes));
    }
}

#[test]
fn characters_and_line_ends_may_straddle_any_read() {
    let (home, text) = (Home::new(), format!("#\n<urn:x:s> <urn:x:p> '''{}''' .", "😀\né".repeat(70_000)));
    home.take(Input::bytes("data.ttl", &*text)).unwrap();
    encoded(&text).into_iter().for_each(|bytes| assert_unchanged(&home, "data.ttl", bytes));
}

#[test]
fn an_xml_declaration_names_the_encoding() {
    let (home, [.., (_, xml)]) = samples();
    for name in ["ISO-8859-1", "latin1", "windows-1252"] {
        assert_unchanged(&home, "data.rdf", latin1(&xml.replace("UTF-8", name)));
    }
    encoded(&xml.replace("UTF-8", "UTF-16")).into_iter().for_each(|bytes| assert_unchanged(&home, "data.rdf", bytes));
    assert_refused(home.take(Input::bytes("data.rdf", xml.replace("UTF-8", "runes"))), "unknown encoding \"runes\"");
}

#[test]
fn the_name_may_be_wrong_missing_or_in_capitals() {
    let (home, samples) = samples();
    for (_, text) in samples {
        for extension in SYNTAXES.into_iter().chain(["owl", "xml", "txt", "TTL", "RDF", "Nt.GZ"]) {
            assert_unchanged(&home, &format!("data.{extension}"), &*text);
        }
        assert_unchanged(&home, "data", text);
    }
}

#[test]
fn a_given_syntax_is_the_only_one_read() {
    let input = Input::bytes("data.ttl", "<urn:x:s> a <urn:x:o> .").syntax(Syntax::NTriples);
    assert_refused(Home::new().take(input), "data.ttl, line 1, column 11");
}

#[test]
fn bytes_that_are_not_valid_name_their_place_and_cause() {
    let (home, samples) = samples();
    for (syntax, text) in samples {
        let line = 1 + text[..text.find('é').unwrap()].matches('\n').count();
        for lenient in [false, true] {
            let refused = || home.take(Input::bytes(syntax, latin1(&text)).lenient(lenient));
            assert_refused(refused(), &format!("{syntax}, line {line}, column"));
            assert_refused(refused(), "not valid UTF-8");
        }
    }
    assert_refused(home.take(Input::bytes("data.ttl", *b"\xff\xfe#\0\x00\xd8#\0")), "not valid UTF-16LE");
    assert_refused(home.take(Input::bytes("data.ttl", *b"\xff\xfe\0\0#\0\0\0")), "UTF-32");
}

#[test]
fn what_is_not_rdf_is_called_by_its_name() {
    let home = Home::new();
    for (content, reason) in [
        ("PK\x03\x04", "zip archive"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "an HTML page"),
        ("<Ontology xmlns='http://www.w3.org/2002/07/owl#' ontologyIRI='urn:x:o'/>", "OWL/XML"),
        ("<sparql xmlns='http://www.w3.org/2005/sparql-results#'/>", "SPARQL results"),
    ] {
        assert_refused(home.take(Input::bytes("data.owl", content)), reason);
    }
}

#[test]
fn relative_iris_ask_for_a_base() {
    let home = Home::new();
    let xml =
        "<r:Description xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' r:about='s' xmlns:x='urn:x:' x:p='o'/>";
    for text in ["<s> <urn:x:p> 'o' .", "{ <s> <urn:x:p> 'o' }", xml, r#"{"@id": "s", "urn:x:p": "o"}"#] {
        assert_refused(home.take(Input::bytes("data", text)), "--base");
        assert_reads(&home, Input::bytes("data", text).base("http://example.org/"), "<http://example.org/s> :p 'o' .");
    }
    // The advice must work for a file that is N-Quads by its name, too.
    let lines = || Input::bytes("data.nq", "<s> <p> \"o\"^^<t> <g> .\n<urn:x:s> <urn:x:p> <o> .\n");
    assert_refused(home.take(lines()), "--base");
    let expected = "BASE <http://example.org/> <g> { <s> <p> 'o'^^<t> } :s :p <o> .";
    assert_reads(&home, lines().base("http://example.org/"), expected);
    assert_refused(home.take(lines().base("http://example.org/").syntax(Syntax::NQuads)), "leave out --syntax");
}

#[test]
fn a_query_file_is_decoded_like_data() {
    let text = "ASK {\n  ?s ?p '''déjà\nvu'''\n}\n";
    for bytes in encoded(text) {
        assert_eq!(read_sparql("ask.rq", Cursor::new(bytes)).unwrap(), text);
    }
    assert_refused(
        read_sparql("ask.rq", Cursor::new(latin1(text))),
        "ask.rq, line 2, column 13: the bytes here are not",
    );
}

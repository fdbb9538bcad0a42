//! Terms that a syntax could spoil.

use hexaproof::oxrdf::Literal;
use hexaproof::{Format, Input, Syntax};

use crate::home::{Home, query};
use crate::isomorphism::nquads;
use crate::statements::{SYNTAXES, assert_refused, parse, trig};

/// Checks that `text` reads back from each of `syntaxes`, in the product and in a plain parser.
#[track_caller]
fn assert_survives(text: &str, syntaxes: &[&str]) -> Home {
    let (home, expected) = (Home::new(), trig(text));
    let root = home.take(Input::bytes("data.nq", nquads(&expected))).unwrap().root;
    for syntax in syntaxes {
        let exported = home.export("data", syntax).unwrap();
        assert_eq!(parse(syntax, &exported), expected, "{syntax}");
        assert_eq!(home.take(Input::bytes("nameless", exported)).unwrap().root, root, "{syntax}");
    }
    home
}

fn with_strings(strings: &[&str]) -> String {
    let forms = |text: &&str| format!(":s :p {0}, {0}@en-gb, {0}^^:type, {0}^^rdf:XMLLiteral .", Literal::from(*text));
    strings.iter().map(forms).collect()
}

#[test]
fn awkward_text() {
    let strings = [
        "",
        " ",
        "\n",
        "\t",
        " a ",
        "\r",
        "a\r\nb\rc",
        "]]>",
        "<b>&amp;</b>",
        "'\"\"\"\\",
        "\u{85}\u{2028}\u{7f}😀\u{feff}",
    ];
    let home = assert_survives(&with_strings(&strings), &SYNTAXES);
    assert!(!home.export("data", "rdf").unwrap().contains(&b'\r'), "XML reads a bare CR as a line end");
}

#[test]
fn numbers_and_booleans_keep_their_spelling() {
    let spellings =
        ["01", "+1", "-0", "1.", ".5", "1.0", "1.50", "1e0", "1.E+01", "INF", " 1", "", "1", "true", "TRUE", "-", "."];
    let types = ["integer", "decimal", "double", "boolean", "int"];
    let text = spellings.map(|spelling| types.map(|name| format!(":s :p '{spelling}'^^xsd:{name} .")).concat());
    assert_survives(&text.concat(), &SYNTAXES);
}

#[test]
fn awkward_iris() {
    let text = ":a a <urn:x:1> . :b a <http://example.org/> . :c a rdf:Description . :d a rdf:li . :e a 'text' .
        <http://example.org/a/../b?c='d'&e#> <http://example.org/?a&b=1c.> rdf:nil, 'x'^^<http://example.org/?a&b> .
        :s <http://example.org/é·> :o ; <http://example.org/%20a> :o ; rdf:_1 :o ; <urn:x:xmlns> :o ; rdf:first :o .";
    let xml = String::from_utf8(assert_survives(text, &SYNTAXES).export("data", "rdf").unwrap()).unwrap();
    for tag in xml.split('<').skip(2) {
        let name = tag.trim_start_matches('/').split([' ', '>']).next().unwrap();
        assert!(name.trim_start_matches("rdf:").starts_with(|c: char| c.is_alphabetic() || c == '_'), "{xml}");
        assert!(!name.trim_start_matches("rdf:").contains(':'), "{xml}");
    }
}

#[test]
fn what_xml_cannot_hold_is_refused_and_the_other_syntaxes_hold_it() {
    let controls = ["\0", "\u{1b}[0m", "\u{c}", "\u{ffff}"].map(|text| (with_strings(&[text]), "a control character"));
    let predicates =
        ["<urn:x:1>", "<http://example.org/>", "<urn:x:ª>", "rdf:li", "rdf:bagID", "<http://www.w3.org/2000/xmlns/a>"];
    let predicates = predicates.map(|predicate| (format!(":s {predicate} :o ."), "the predicate"));
    for (text, what) in controls.into_iter().chain(predicates) {
        let home = assert_survives(&text, &SYNTAXES[..5]);
        assert_refused(home.export("data", "rdf"), &format!("RDF/XML cannot hold {what}"));
    }
}

#[test]
fn an_empty_graph() {
    assert_survives("", &SYNTAXES);
}

#[test]
fn constructed_blank_nodes_are_names_in_xml() {
    let construct = query("CONSTRUCT { [] :made ?s, ?fresh } { ?s :p 1 BIND(BNODE() AS ?fresh) }");
    let mut xml = Vec::new();
    Home::with("[] :p 1 .").client.query(&construct).unwrap().write(Format::Rdf(Syntax::RdfXml), &mut xml).unwrap();
    assert_eq!(parse("rdf", &xml).len(), 2);
}

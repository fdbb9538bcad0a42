//! What XML allows in RDF/XML beyond the W3C suite.

use hexaproof::Input;
use hexaproof::oxrdf::Literal;

use super::assert_reads;
use crate::home::Home;
use crate::statements::assert_refused;

/// A document with these declarations, and these properties of `:s`.
fn xml(declarations: &str, properties: &str) -> Input {
    let namespaces = "xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:x='urn:x:'";
    let description = format!("<rdf:Description rdf:about='urn:x:s'>{properties}</rdf:Description>");
    Input::bytes(
        "data.rdf",
        format!("<!DOCTYPE rdf:RDF [{declarations}]>\n<rdf:RDF {namespaces}>{description}</rdf:RDF>"),
    )
}

#[test]
fn text_is_one_literal_across_cdata_comments_and_instructions() {
    let home = Home::new();
    for (content, text) in [
        ("a <![CDATA[<b> &amp; ]]>c", "a <b> &amp; c"),
        ("\n <![CDATA[a]]>\n", "\n a\n"),
        ("<![CDATA[a]]]]><![CDATA[>b]]>", "a]]>b"),
        ("a<!-- <x:q> &none; -->b<?page break?> <!---->", "ab "),
        ("a\r\nb\rc&#13;", "a\nb\nc\r"),
    ] {
        assert_reads(&home, xml("", &format!("<x:p>{content}</x:p>")), &format!(":s :p {} .", Literal::from(text)));
    }
}

#[test]
fn attributes_are_normalised_and_an_empty_language_is_none() {
    let properties = "<x:p x:q='a\n\"b\"\tc&#10;'/><x:p rdf:parseType='Resource' xml:lang='en'><x:q xml:lang=''>d</x:q><x:q>e</x:q></x:p>";
    assert_reads(&Home::new(), xml("", properties), r#":s :p [ :q 'a "b" c\n' ], [ :q 'd', 'e'@en ] ."#);
}

#[test]
fn an_xml_literal_is_canonical() {
    let home = Home::new();
    for (content, canonical) in [
        ("", ""),
        (
            "<a xmlns='urn:h:' z='\"' b='&lt;'><br/>&#65;&gt;</a>",
            r#"<a xmlns="urn:h:" b="&lt;" z="&quot;"><br></br>A&gt;</a>"#,
        ),
        (
            "<a><x:b x:c='1' xml:lang='en'><x:d/></x:b></a><x:e/>",
            r#"<a><x:b xmlns:x="urn:x:" xml:lang="en" x:c="1"><x:d></x:d></x:b></a><x:e xmlns:x="urn:x:"></x:e>"#,
        ),
        ("<a xmlns='urn:h:'><b xmlns=''/></a>", r#"<a xmlns="urn:h:"><b xmlns=""></b></a>"#),
        ("<![CDATA[<&]]><!-- a & b -->&e;", "&lt;&amp;<!-- a & b -->&amp;"),
    ] {
        let input =
            xml("<!ENTITY e '&amp;'>", &format!("<x:p rdf:parseType='Literal'>{content}</x:p><x:q>after</x:q>"));
        assert_reads(&home, input, &format!(":s :p {}^^rdf:XMLLiteral ; :q 'after' .", Literal::from(canonical)));
    }
    assert_reads(&home, xml("", "<x:p rdf:parseType='Other'/><x:q>a</x:q>"), ":s :p ''^^rdf:XMLLiteral ; :q 'a' .");
    for (content, reason) in [("<a></b>", "expected </a>"), ("<y:a/>", "not declared"), ("<a b='' b=''/>", "twice")] {
        assert_refused(home.take(xml("", &format!("<x:p rdf:parseType='Literal'>{content}</x:p>"))), reason);
    }
}

#[test]
fn entities() {
    let declarations = r#"<!ENTITY x 'urn:x:'> <!-- <!ENTITY o "urn:old"> --> <!ENTITY x "urn:second:">
        <!ENTITY o "&x;&later;"> <!ENTITY later 'o'> <!ENTITY said 'say "a"'> <!ENTITY mine "it's &#38;#38;">"#;
    let properties = r#"<y:p xmlns:y="&x;" rdf:resource="&o;"/><x:p x:q="&said;"/><x:p>&mine;<![CDATA[&x;]]></x:p>"#;
    assert_reads(&Home::new(), xml(declarations, properties), r#":s :p :o, [ :q 'say "a"' ], "it's &&x;" ."#);
}

#[test]
fn entities_that_cannot_be_expanded() {
    let home = Home::new();
    for (declarations, reason) in [
        ("<!ENTITY e SYSTEM 'other.txt'>", "the entity e is external"),
        ("<!ENTITY % e PUBLIC 'name' 'other.dtd'>", "the entity e is external"),
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "holds itself"),
        ("<!ENTITY e '<x:q/>'>", "holds markup"),
        ("<!ENTITY e>", "needs a name, and a value"),
        ("", "unrecognized entity"),
    ] {
        assert_refused(home.take(xml(declarations, "<x:p>&e;</x:p>")), reason);
    }
}

#[test]
fn an_error_keeps_its_line_behind_what_was_rewritten() {
    let before = "<!--\n--><x:p\nx:q='\n'/><x:p rdf:parseType='Literal'><a\n/></x:p>\n";
    for bad in ["<x:p rdf:resource='a b'/>", "<x:p>&e;</x:p>"] {
        assert_refused(Home::new().take(xml("\n<!ENTITY e '&e;'>\n", &format!("{before}{bad}"))), "line 9,");
    }
}

//! RDF/XML. The library's writer makes an element of any type and leaves carriage returns bare,
//! which gives XML that is not well formed or reads back as something else.

use std::io::Write;

use oxrdf::vocab::xsd;
use oxrdf::{QuadRef, TermRef};
use quick_xml::escape::{escape, partial_escape};

use crate::Error;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
/// The names in RDF's namespace that are syntax.
const RESERVED: &str = "RDF Description li ID about parseType resource nodeID datatype aboutEach aboutEachPrefix bagID";

pub(super) struct XmlWriter<W> {
    out: W,
    prefixes: Vec<(&'static str, &'static str)>,
    /// The attribute that names the subject of the open description.
    subject: Option<String>,
}

fn starts_name(c: char) -> bool {
    matches!(c, 'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
        | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}'
        | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

fn continues_name(c: char) -> bool {
    starts_name(c) || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// The namespace and the name of the element for a predicate.
fn split(iri: &str) -> Result<(&str, &str), Error> {
    let name = iri[iri.trim_end_matches(continues_name).len()..].trim_start_matches(|c| !starts_name(c));
    let namespace = &iri[..iri.len() - name.len()];
    if name.is_empty() {
        Err(cannot_hold(format!("the predicate <{iri}>, which does not end in an XML name")))
    } else if namespace == "http://www.w3.org/2000/xmlns/"
        || (namespace == RDF && RESERVED.split(' ').any(|reserved| reserved == name))
    {
        Err(cannot_hold(format!("the predicate <{iri}>, which is part of its syntax")))
    } else {
        Ok((namespace, name))
    }
}

fn cannot_hold(what: String) -> Error {
    Error::Invalid(format!("RDF/XML cannot hold {what}: use another syntax"))
}

/// The attributes that say what `term` is. An IRI goes in `rdf:{iri}`.
fn attribute(term: TermRef<'_>, iri: &str) -> String {
    match term {
        TermRef::NamedNode(node) => format!(" rdf:{iri}=\"{}\"", escape(node.as_str())),
        TermRef::BlankNode(node) if node.as_str().starts_with(starts_name) => {
            format!(" rdf:nodeID=\"{}\"", node.as_str())
        }
        // No stored or computed label has a dot.
        TermRef::BlankNode(node) => format!(" rdf:nodeID=\"b.{}\"", node.as_str()),
        TermRef::Literal(literal) => match (literal.language(), literal.datatype()) {
            (Some(language), _) => format!(" xml:lang=\"{language}\""),
            (None, xsd::STRING) => String::new(),
            (None, datatype) => attribute(datatype.into(), "datatype"),
        },
    }
}

impl<W: Write> XmlWriter<W> {
    pub(super) fn new(prefixes: &[(&'static str, &'static str)], out: W) -> Self {
        Self { out, prefixes: [&[("rdf", RDF)], prefixes].concat(), subject: None }
    }

    /// What ends the open description, or before the first, starts the document.
    fn lead(&self) -> String {
        if self.subject.is_some() {
            return "  </rdf:Description>\n".to_owned();
        }
        let declarations: String = self.prefixes.iter().map(|(name, iri)| format!(" xmlns:{name}=\"{iri}\"")).collect();
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF{declarations}>\n")
    }

    pub(super) fn write(&mut self, quad: QuadRef<'_>) -> Result<(), Error> {
        let (namespace, name) = split(quad.predicate.as_str())?;
        let (name, declaration) = match self.prefixes.iter().find(|(_, iri)| *iri == namespace) {
            Some((prefix, _)) => (format!("{prefix}:{name}"), String::new()),
            None => (name.to_owned(), format!(" xmlns=\"{}\"", escape(namespace))),
        };
        let is_forbidden = |c: char| (c < ' ' && !"\t\n\r".contains(c)) || c == '\u{fffe}' || c == '\u{ffff}';
        let content = match quad.object {
            TermRef::Literal(literal) if literal.value().contains(is_forbidden) => {
                return Err(cannot_hold(format!("a control character in a literal of {}", quad.subject)));
            }
            TermRef::Literal(literal) => {
                format!(">{}</{name}>", partial_escape(literal.value()).replace('\r', "&#13;"))
            }
            _ => "/>".to_owned(),
        };
        let subject = attribute(quad.subject.into(), "about");
        if self.subject.as_ref() != Some(&subject) {
            let lead = self.lead();
            writeln!(self.out, "{lead}  <rdf:Description{subject}>").map_err(Error::Write)?;
            self.subject = Some(subject);
        }
        let object = attribute(quad.object, "resource");
        writeln!(self.out, "    <{name}{declaration}{object}{content}").map_err(Error::Write)
    }

    pub(super) fn finish(mut self) -> std::io::Result<W> {
        let lead = self.lead();
        writeln!(self.out, "{lead}</rdf:RDF>").map(|()| self.out)
    }
}

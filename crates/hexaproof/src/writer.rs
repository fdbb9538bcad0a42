//! Writes RDF that reads back as the same statements, or says why it cannot.

use std::io::{self, Write};

use oxrdf::{GraphNameRef, NamedNodeRef, QuadRef, TermRef, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use crate::{Error, Syntax};

pub(crate) struct RdfWriter<W: Write>(WriterQuadSerializer<Escaped<W>>, Syntax);

/// Writes carriage returns as character references, if set: XML would read a bare one as a line end.
struct Escaped<W>(W, bool);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.1.then(|| memchr::memchr(b'\r', bytes)).flatten() {
            None => self.0.write(bytes),
            Some(at) => self.0.write_all(&bytes[..at]).and_then(|()| self.0.write_all(b"&#13;")).map(|()| at + 1),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Why RDF/XML cannot hold `quad`, if it cannot.
fn beyond_xml(quad: QuadRef<'_>) -> Option<String> {
    let is_forbidden = |c: char| (c < ' ' && !"\t\n\r".contains(c)) || c == '\u{fffe}' || c == '\u{ffff}';
    match quad.object {
        TermRef::Literal(literal) if literal.value().contains(is_forbidden) => {
            Some(format!("a control character in a literal of {}", quad.subject))
        }
        _ => (!ends_in_xml_name(quad.predicate))
            .then(|| format!("the predicate {}, which does not end in an XML name", quad.predicate)),
    }
}

fn ends_in_xml_name(iri: NamedNodeRef<'_>) -> bool {
    let mut tail = iri.as_str().chars().rev().take_while(|&c| c.is_alphanumeric() || "._-".contains(c));
    tail.any(|c| c.is_alphabetic() || c == '_')
}

impl<W: Write> RdfWriter<W> {
    pub(crate) fn with_prefixes(syntax: Syntax, prefixes: &[(&str, &str)], out: W) -> Result<Self, Error> {
        let serializer = RdfSerializer::from_format(syntax.library());
        let serializer = prefixes
            .iter()
            .try_fold(serializer, |serializer, (name, iri)| serializer.with_prefix(*name, *iri))
            .map_err(Error::invalid)?;
        Ok(Self(serializer.for_writer(Escaped(out, syntax == Syntax::RdfXml)), syntax))
    }

    pub(crate) fn write(&mut self, quad: QuadRef<'_>) -> Result<(), Error> {
        if let Some(what) = (self.1 == Syntax::RdfXml).then(|| beyond_xml(quad)).flatten() {
            return Err(Error::Invalid(format!("RDF/XML cannot hold {what}: use another syntax")));
        }
        self.0.serialize_quad(quad).map_err(Error::Write)
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        let end: &[u8] = if matches!(self.1, Syntax::RdfXml | Syntax::JsonLd) { b"\n" } else { b"" };
        self.0.finish().and_then(|mut out| out.write_all(end).and_then(|()| out.flush())).map_err(Error::Write)
    }
}

pub(crate) fn write_triples<'a>(
    mut triples: impl Iterator<Item = TripleRef<'a>>,
    syntax: Syntax,
    out: impl Write,
) -> Result<(), Error> {
    let mut writer = RdfWriter::with_prefixes(syntax, &[], out)?;
    triples.try_for_each(|triple| writer.write(triple.in_graph(GraphNameRef::DefaultGraph)))?;
    writer.finish()
}

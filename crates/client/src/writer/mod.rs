//! Writes RDF that reads back as the same statements, or says why it cannot.

mod xml;

use std::io::Write;

use oxrdf::{GraphNameRef, QuadRef, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use self::xml::XmlWriter;
use crate::{Error, Syntax};

pub(crate) struct RdfWriter<W: Write>(Serializer<W>);

enum Serializer<W: Write> {
    Library(Box<WriterQuadSerializer<W>>, Syntax),
    Xml(XmlWriter<W>),
}

impl<W: Write> RdfWriter<W> {
    pub(crate) fn with_prefixes(
        syntax: Syntax,
        prefixes: &[(&'static str, &'static str)],
        out: W,
    ) -> Result<Self, Error> {
        if syntax == Syntax::RdfXml {
            return Ok(Self(Serializer::Xml(XmlWriter::new(prefixes, out))));
        }
        let serializer = RdfSerializer::from_format(syntax.library());
        let serializer = prefixes
            .iter()
            .try_fold(serializer, |serializer, (name, iri)| serializer.with_prefix(*name, *iri))
            .map_err(Error::invalid)?;
        Ok(Self(Serializer::Library(Box::new(serializer.for_writer(out)), syntax)))
    }

    pub(crate) fn write(&mut self, quad: QuadRef<'_>) -> Result<(), Error> {
        match &mut self.0 {
            Serializer::Library(writer, _) => writer.serialize_quad(quad).map_err(Error::Write),
            Serializer::Xml(writer) => writer.write(quad),
        }
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        let finished = match self.0 {
            Serializer::Library(writer, Syntax::JsonLd) => {
                writer.finish().and_then(|mut out| out.write_all(b"\n").map(|()| out))
            }
            Serializer::Library(writer, _) => writer.finish(),
            Serializer::Xml(writer) => writer.finish(),
        };
        finished.and_then(|mut out| out.flush()).map_err(Error::Write)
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

//! Writing RDF.

use std::io::Write;

use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle as merkle;
use oxrdf::{GraphNameRef, QuadRef, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use crate::resolve::reference;
use crate::{Client, Error, Syntax};

/// How [`Client::export`] writes a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The statements, in this syntax.
    Rdf(Syntax),
}

pub(crate) struct RdfWriter<W: Write>(WriterQuadSerializer<W>, Syntax);

impl<W: Write> RdfWriter<W> {
    pub(crate) fn new(syntax: Syntax, out: W) -> Self {
        Self(RdfSerializer::from_format(syntax.library()).for_writer(out), syntax)
    }

    pub(crate) fn write(&mut self, quad: QuadRef<'_>) -> Result<(), Error> {
        self.0.serialize_quad(quad).map_err(Error::Write)
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        let end: &[u8] =
            if matches!(self.1, Syntax::RdfXml | Syntax::JsonLd) { b"\n" } else { b"" };
        self.0
            .finish()
            .and_then(|mut out| out.write_all(end).and_then(|()| out.flush()))
            .map_err(Error::Write)
    }
}

pub(crate) fn write_triples<'a>(
    mut triples: impl Iterator<Item = TripleRef<'a>>,
    syntax: Syntax,
    out: impl Write,
) -> Result<(), Error> {
    let mut writer = RdfWriter::new(syntax, out);
    triples.try_for_each(|triple| writer.write(triple.in_graph(GraphNameRef::DefaultGraph)))?;
    writer.finish()
}

/// Why a pass over a dataset stopped: its data, or whoever took the statements.
pub(crate) enum Stopped {
    Data(hexastore::Error),
    Visitor(Error),
}

impl From<hexastore::Error> for Stopped {
    fn from(error: hexastore::Error) -> Self {
        Self::Data(error)
    }
}

impl From<merkle::Error> for Stopped {
    fn from(error: merkle::Error) -> Self {
        Self::Data(error.into())
    }
}

impl Stopped {
    pub(crate) fn reading(self, graph: &str) -> Error {
        match self {
            Self::Data(error) => Error::reading(graph, error),
            Self::Visitor(error) => error,
        }
    }
}

impl Client {
    /// Writes all of `graph` to `out`, which is best buffered. Each block is checked against the
    /// root on the chain before any of its statements is written.
    pub fn export(&self, graph: &str, format: Export, out: impl Write) -> Result<(), Error> {
        let located = self.resolver()?.locate_one(&reference(graph)?)?;
        let dataset = self.open_version(&located)?.dataset;
        match format {
            Export::Rdf(syntax) => export_rdf(&dataset, &located.label(), syntax, out),
        }
    }
}

fn export_rdf(
    dataset: &Dataset,
    label: &str,
    syntax: Syntax,
    out: impl Write,
) -> Result<(), Error> {
    if dataset.named_statements() > 0 && !syntax.holds_named_graphs() {
        return Err(Error::Invalid(format!(
            "{label} has named graphs, which {syntax} cannot hold: use nq, trig or jsonld"
        )));
    }
    let mut writer = RdfWriter::new(syntax, out);
    dataset
        .for_each(|quad| writer.write(quad).map_err(Stopped::Visitor))
        .map_err(|stopped| stopped.reading(label))?;
    writer.finish()
}

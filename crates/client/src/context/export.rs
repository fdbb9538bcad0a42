//! Writing out a whole graph.

use std::io::Write;

use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle as merkle;

use crate::context::progress::Stage;
use crate::resolve::{Resolve, reference};
use crate::writer::RdfWriter;
use crate::{Context, Error, Syntax};

/// How `Client::export` writes a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The statements, in this syntax.
    Rdf(Syntax),
    /// The blocks with the licence and metadata, as a CAR file for `Client::import` or for IPFS.
    Car,
}

/// Why a pass over a dataset stopped: its data, or whoever took the statements.
pub enum Stopped {
    /// The data cannot be read.
    Data(hexastore::Error),
    /// The function that took the statements failed.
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
    /// Converts this to the error for a pass over `graph`.
    pub fn reading(self, graph: &str) -> Error {
        match self {
            Self::Data(error) => Error::reading(graph, error),
            Self::Visitor(error) => error,
        }
    }
}

impl Context {
    /// Writes all of `graph` to `out`, which is best buffered.
    pub fn export(&self, graph: &str, format: Export, out: impl Write) -> Result<(), Error> {
        let located = self.resolver().locate_one(&reference(graph)?)?;
        let dataset = self.open_version(&located)?.dataset;
        let label = located.label();
        match format {
            Export::Rdf(syntax) => self.write_rdf(&dataset, &label, syntax, out),
            Export::Car => {
                let registered = self.info(graph)?.registered.map(|(graph, _)| (graph.license, graph.metadata));
                let (license, metadata) = registered.unwrap_or_default();
                self.write_car(&dataset, &label, license, metadata, out)
            }
        }
    }

    /// Writes `dataset`, which errors call `label`, to `out` in `syntax`.
    pub fn write_rdf(&self, dataset: &Dataset, label: &str, syntax: Syntax, out: impl Write) -> Result<(), Error> {
        if dataset.named_statements() > 0 && !syntax.holds_named_graphs() {
            return Err(Error::Invalid(format!(
                "{label} has named graphs, which {syntax} cannot hold: use nq, trig or jsonld"
            )));
        }
        let mut writer = RdfWriter::with_prefixes(syntax, &[], out)?;
        let mut count = self.progress.counter(Stage::Exporting, Some(dataset.statements()));
        let written = dataset.for_each(|quad| {
            count();
            writer.write(quad).map_err(Stopped::Visitor)
        });
        written.map_err(|stopped| stopped.reading(label))?;
        writer.finish()
    }
}

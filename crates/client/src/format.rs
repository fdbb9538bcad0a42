//! The syntaxes of RDF and the formats of query results.

use std::fmt;
use std::str::FromStr;

use hexaproof_input as input;
use oxrdfio::{JsonLdProfileSet, RdfFormat};

use crate::Error;

/// A syntax for RDF.
// The reader has an enum of its own, because parsing this one must fail with the SDK's `Error`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// Turtle, `ttl`.
    Turtle,
    /// TriG, `trig`.
    TriG,
    /// N-Triples, `nt`.
    NTriples,
    /// N-Quads, `nq`.
    NQuads,
    /// RDF/XML, `rdf`.
    RdfXml,
    /// JSON-LD, `jsonld`.
    JsonLd,
}

impl Syntax {
    /// Whether the syntax can hold named graphs.
    pub fn holds_named_graphs(self) -> bool {
        self.library().supports_datasets()
    }

    pub(crate) fn for_reader(self) -> input::Syntax {
        match self {
            Self::Turtle => input::Syntax::Turtle,
            Self::TriG => input::Syntax::TriG,
            Self::NTriples => input::Syntax::NTriples,
            Self::NQuads => input::Syntax::NQuads,
            Self::RdfXml => input::Syntax::RdfXml,
            Self::JsonLd => input::Syntax::JsonLd,
        }
    }

    pub(crate) fn library(self) -> RdfFormat {
        match self {
            Self::Turtle => RdfFormat::Turtle,
            Self::TriG => RdfFormat::TriG,
            Self::NTriples => RdfFormat::NTriples,
            Self::NQuads => RdfFormat::NQuads,
            Self::RdfXml => RdfFormat::RdfXml,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        }
    }
}

impl FromStr for Syntax {
    type Err = Error;

    /// Parses a syntax's name or one of its file extensions, in any case.
    fn from_str(name: &str) -> Result<Self, Error> {
        Ok(match name.parse::<input::Syntax>()? {
            input::Syntax::Turtle => Self::Turtle,
            input::Syntax::TriG => Self::TriG,
            input::Syntax::NTriples => Self::NTriples,
            input::Syntax::NQuads => Self::NQuads,
            input::Syntax::RdfXml => Self::RdfXml,
            input::Syntax::JsonLd => Self::JsonLd,
        })
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.for_reader(), f)
    }
}

/// A format for an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SPARQL results as tab-separated values. A graph is written as three columns.
    Tsv,
    /// SPARQL results as comma-separated values. A graph is written as three columns.
    Csv,
    /// Like [`Format::Csv`], but safe to open in a spreadsheet: text that could run as a formula gets
    /// an apostrophe, and a byte-order mark comes first.
    Spreadsheet,
    /// SPARQL results in JSON. A graph is written as JSON-LD.
    Json,
    /// SPARQL results in XML. A graph is written as RDF/XML.
    Xml,
    /// RDF, for `CONSTRUCT` and `DESCRIBE` only.
    Rdf(Syntax),
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().as_str() {
            "tsv" => Ok(Self::Tsv),
            "csv" => Ok(Self::Csv),
            "spreadsheet" => Ok(Self::Spreadsheet),
            "json" | "srj" => Ok(Self::Json),
            "xml" | "srx" => Ok(Self::Xml),
            other => other.parse().map(Self::Rdf).map_err(|_| {
                Error::Invalid(format!("{name:?} is not a format: use tsv, csv, spreadsheet, json or xml, or for a graph ttl, nt, trig, nq, rdf or jsonld"))
            }),
        }
    }
}

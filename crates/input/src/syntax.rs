//! The syntaxes of RDF, and their names.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A syntax for RDF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// Each syntax with its title and the names and extensions that stand for it.
const SYNTAXES: [(Syntax, &str, &[&str]); 6] = [
    (Syntax::Turtle, "Turtle", &["ttl", "turtle"]),
    (Syntax::TriG, "TriG", &["trig"]),
    (Syntax::NTriples, "N-Triples", &["nt", "ntriples", "n-triples"]),
    (Syntax::NQuads, "N-Quads", &["nq", "nquads", "n-quads"]),
    (Syntax::RdfXml, "RDF/XML", &["rdf", "rdfxml", "rdf/xml", "owl", "xml", "rdfs"]),
    (Syntax::JsonLd, "JSON-LD", &["jsonld", "json-ld", "json"]),
];

impl FromStr for Syntax {
    type Err = Error;

    /// Parses a syntax's name or one of its file extensions, in any case.
    fn from_str(name: &str) -> Result<Self, Error> {
        let found = SYNTAXES.iter().find(|(.., names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)));
        found.map(|found| found.0).ok_or_else(|| {
            Error::Invalid(format!("{name:?} is not an RDF syntax: use ttl, trig, nt, nq, rdf or jsonld"))
        })
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SYNTAXES.iter().find(|known| known.0 == *self).map_or("RDF", |known| known.1))
    }
}

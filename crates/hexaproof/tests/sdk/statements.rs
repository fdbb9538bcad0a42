//! Datasets as sets of statements: parsed without the product, or read back from it.

use std::collections::BTreeSet;

use hexaproof::{Error, Export, Input, Publication, Published, Syntax};
use oxrdfio::{RdfFormat, RdfParser};

use crate::home::Home;
use crate::isomorphism::{Statement, statement};

/// Each syntax, by its extension.
pub const SYNTAXES: [&str; 6] = ["nq", "trig", "jsonld", "nt", "ttl", "rdf"];

pub fn parser(extension: &str) -> RdfParser {
    RdfParser::from_format(RdfFormat::from_extension(if extension == "owl" { "rdf" } else { extension }).unwrap())
}

#[track_caller]
pub fn parse(extension: &str, text: &[u8]) -> BTreeSet<Statement> {
    parser(extension).for_slice(text).map(|quad| statement(&quad.unwrap())).collect()
}

/// The statements of TriG that may use `:`, `rdf:` and `xsd:`.
#[track_caller]
pub fn trig(text: &str) -> BTreeSet<Statement> {
    let prefixes = "PREFIX : <urn:x:> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
        PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
    parse("trig", format!("{prefixes} {text}").as_bytes())
}

impl Home {
    /// Publishes one input as the next version of `data`.
    pub fn take(&self, input: Input) -> Result<Published, Error> {
        self.client.publish("data", Publication::new([input]))
    }

    pub fn export(&self, graph: &str, extension: &str) -> Result<Vec<u8>, Error> {
        let mut text = Vec::new();
        self.client.export(graph, Export::Rdf(extension.parse::<Syntax>()?), &mut text).map(|()| text)
    }

    #[track_caller]
    pub fn statements(&self, graph: &str) -> BTreeSet<Statement> {
        parse("nq", &self.export(graph, "nq").unwrap())
    }
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, reason: &str) {
    let error = result.expect_err(reason).to_string();
    assert!(error.contains(reason) && !error.contains('\u{fffd}'), "expected {reason:?}, found {error:?}");
}

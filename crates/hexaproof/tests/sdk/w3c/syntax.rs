//! The RDF 1.1 syntax suites. Each file is published, and what is exported is compared.

use hexaproof::{Error, Input};

use super::manifest::Suite;
use crate::home::Home;
use crate::isomorphism::{Shape, statement};

fn run(folder: &str, syntax: &str, count: usize) {
    let Some(suite) = Suite::read(&[&format!("rdf/rdf11/{folder}/manifest.ttl")]) else { return };
    let home = Home::new();
    suite.run(count, &[], |test| {
        let file = test.entry.one("mf:action").file();
        let published = home.take(Input::path(file.path()).syntax(syntax.parse()?).base(&file.iri));
        if test.kind.ends_with("NegativeSyntax") {
            return match published {
                Err(Error::Syntax { .. }) => Ok(()),
                other => Err(format!("expected a syntax error, found {other:?}").into()),
            };
        }
        let root = published?.root;
        // The content alone must tell the syntax too.
        if home.take(Input::bytes("nameless", file.text()).base(&file.iri))?.root != root {
            return Err("it has another root when its syntax is not given".into());
        }
        if test.kind.ends_with("Eval") {
            let expected = test.entry.one("mf:result").file().quads().iter().map(statement).collect();
            Shape::of(&home.statements("data")).check_is(&Shape::of(&expected))?;
        } else {
            assert!(test.kind.ends_with("PositiveSyntax"), "{} is of the unknown kind {}", test.name, test.kind);
        }
        Ok(())
    });
}

#[test]
fn n_triples() {
    run("rdf-n-triples", "nt", 70);
}

#[test]
fn n_quads() {
    run("rdf-n-quads", "nq", 87);
}

#[test]
fn turtle() {
    run("rdf-turtle", "ttl", 313);
}

#[test]
fn trig() {
    run("rdf-trig", "trig", 356);
}

#[test]
fn rdf_xml() {
    run("rdf-xml", "rdf", 166);
}

//! Reads N-Triples and N-Quads that have bad lines or relative IRIs.
//!
//! Each line is parsed alone. Otherwise the parser would keep the start of a bad line as a
//! statement, and an open quote or bracket would take the next lines with it.

use oxiri::Iri;
use oxrdf::{GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use oxttl::{NQuadsParser, NTriplesParser};

use super::document::Document;
use super::statement::{Parsed, validate};
use crate::{Error, Syntax};

/// Parses whole lines, which have `lines_before` before them.
pub(super) fn parse(document: &Document<'_>, text: &[u8], lines_before: u64) -> Result<Parsed, Error> {
    // These syntaxes have no relative IRIs, so a base does not apply if one was asked for by name.
    let base = document.with_base(None, |_, base| Iri::parse(base).map(Some))?;
    let (base, mut parsed) = (base.filter(|_| document.options.syntax.is_none()), Parsed::default());
    let lines = text.split(|&byte| byte == b'\n');
    let lines = lines.flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'));
    for (number, line) in (lines_before..).zip(lines) {
        let quads: Result<Vec<Quad>, _> = if document.syntax == Syntax::NTriples {
            NTriplesParser::new().for_slice(line).map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph))).collect()
        } else {
            NQuadsParser::new().for_slice(line).collect()
        };
        match quads.or_else(|error| base.as_ref().and_then(|base| resolved(line, base)).ok_or(error)) {
            Ok(quads) => quads.iter().try_for_each(|quad| parsed.add(document, quad))?,
            Err(error) => parsed.refuse(document, document.terse_error(&error, number))?,
        }
    }
    Ok(parsed)
}

/// The statements of a line whose only fault is relative IRIs.
fn resolved(line: &[u8], base: &Iri<String>) -> Option<Vec<Quad>> {
    let resolve = |node: &mut NamedNode| {
        if Iri::parse(node.as_str()).is_err() {
            *node = NamedNode::from(base.resolve(node.as_str()).ok()?);
        }
        Some(())
    };
    let quads = NQuadsParser::new().lenient().for_slice(line).map(|quad| {
        let mut quad = quad.ok()?;
        resolve(&mut quad.predicate)?;
        if let NamedOrBlankNode::NamedNode(node) = &mut quad.subject {
            resolve(node)?;
        }
        if let GraphName::NamedNode(node) = &mut quad.graph_name {
            resolve(node)?;
        }
        match &mut quad.object {
            Term::NamedNode(node) => resolve(node)?,
            Term::Literal(literal) if literal.language().is_none() => {
                let mut datatype = literal.datatype().into_owned();
                resolve(&mut datatype)?;
                *literal = Literal::new_typed_literal(literal.value(), datatype);
            }
            _ => {}
        }
        validate(&mut quad).ok().map(|()| quad)
    });
    quads.collect()
}

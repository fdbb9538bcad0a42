//! Takes statements from a parser: checks what it did not, and skips or refuses bad ones.

use hexaproof_hexastore::Batch;
use oxrdf::vocab::rdf;
use oxrdf::{GraphNameRef, Literal, NamedNodeRef, Quad, Term, TermRef};

use super::document::Document;
use crate::Error;

/// The most skipped statements that are kept, and half the most notes on the input.
const SHOWN: usize = 5;

/// What reading left out or found odd.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remarks {
    /// The number of bad statements that lenient reading skipped.
    pub skipped: u64,
    /// Why the first few were skipped.
    pub reasons: Vec<String>,
    /// Other things that the user should know, such as files of a folder that are not RDF.
    pub notes: Vec<String>,
}

impl Remarks {
    #[doc(hidden)]
    pub fn note(&mut self, note: String) {
        if self.notes.len() < 2 * SHOWN && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    #[doc(hidden)]
    pub fn extend(&mut self, other: Self) {
        self.skipped += other.skipped;
        self.reasons.extend(other.reasons.into_iter().take(SHOWN - self.reasons.len()));
        other.notes.into_iter().for_each(|note| self.note(note));
    }
}

/// Part of a document.
#[derive(Default)]
pub(super) struct Parsed {
    pub(super) batch: Batch,
    pub(super) remarks: Remarks,
}

impl Parsed {
    pub(super) fn add(&mut self, document: &Document<'_>, quad: &Quad) -> Result<(), Error> {
        self.batch
            .add(quad.as_ref(), document.number)
            .or_else(|error| self.refuse(document, Error::Invalid(format!("{}: {error}", document.name))))
    }

    /// Fails with `error`, or if the reading is lenient, counts a skipped statement.
    pub(super) fn refuse(&mut self, document: &Document<'_>, error: Error) -> Result<(), Error> {
        if !document.options.lenient {
            return Err(error);
        }
        self.remarks.extend(Remarks { skipped: 1, reasons: vec![error.to_string()], notes: Vec::new() });
        Ok(())
    }
}

/// Adds the advice that a parser's message about a relative IRI lacks.
pub(super) fn advise(message: &str) -> String {
    message.replace("No scheme found in an absolute IRI", "the IRI is relative: give its base with --base")
}

/// Checks a statement from a parser that was told not to, and puts its language tag in lower case.
pub(super) fn validate(quad: &mut Quad) -> Result<(), String> {
    let short = |text: &str| text.chars().take(200).collect::<String>();
    let graph = if let GraphNameRef::NamedNode(node) = quad.graph_name.as_ref() { Some(node.into()) } else { None };
    for term in
        [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()].into_iter().chain(graph)
    {
        let iri = match term {
            TermRef::NamedNode(node) => node,
            TermRef::Literal(literal) if literal.language().is_none() && literal.datatype() == rdf::LANG_STRING => {
                return Err("a literal of type rdf:langString has no language tag".to_owned());
            }
            TermRef::Literal(literal) => literal.datatype(),
            TermRef::BlankNode(_) => continue,
        };
        NamedNodeRef::new(iri.as_str())
            .map_err(|error| format!("<{}>: {}", short(iri.as_str()), advise(&error.to_string())))?;
    }
    if let Term::Literal(literal) = &mut quad.object
        && let Some(language) = literal.language()
    {
        *literal = Literal::new_language_tagged_literal(literal.value(), language)
            .map_err(|error| format!("{:?} is not a language tag: {error}", short(language)))?;
    }
    Ok(())
}

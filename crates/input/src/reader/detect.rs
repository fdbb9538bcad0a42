//! Tells a document's syntax from its first lines, with its name as a tie-break.

use std::io;
use std::path::Path;

use oxrdfio::{RdfFormat, RdfParser};

use super::{Options, Reader, compression, head, rejoin};
use crate::Syntax;

pub(super) const HEAD_BYTES: usize = 1 << 16;

/// The extension that says a file's syntax, behind any for compression.
pub(super) fn extension(name: &str) -> Option<String> {
    let name = Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    let mut extensions = name.split_once('.')?.1.rsplit('.');
    extensions.find(|extension| !compression::EXTENSIONS.contains(extension)).map(str::to_owned)
}

pub(super) fn syntax(name: &str, options: &Options, mut reader: Reader) -> io::Result<(Syntax, Reader)> {
    let start = head(&mut reader, HEAD_BYTES)?;
    let text = String::from_utf8_lossy(&start);
    let syntax = match options.syntax {
        Some(syntax) => syntax,
        None if is_xml(text.trim_start()) => Syntax::RdfXml,
        None if is_json(text.trim_start()) => Syntax::JsonLd,
        // TriG includes Turtle, and N-Quads includes N-Triples.
        None => {
            let lines =
                if start.len() < HEAD_BYTES { &text } else { text.rsplit_once('\n').map_or("", |(lines, _)| lines) };
            let [as_trig, as_quads] =
                [RdfFormat::TriG, RdfFormat::NQuads].map(|format| errors(format, lines, start.len() == HEAD_BYTES));
            if as_trig.min(as_quads) > 0 && matches!(extension(name).as_deref(), Some("csv" | "tsv")) {
                return Err(io::Error::other(
                    "it is a table, not RDF: convert it to Turtle or another RDF syntax first",
                ));
            }
            let is_lines = match extension(name).and_then(|extension| extension.parse().ok()) {
                Some(Syntax::NTriples | Syntax::NQuads) => 2 * as_trig >= as_quads,
                Some(Syntax::Turtle | Syntax::TriG) => 2 * as_quads < as_trig,
                // Lines are parsed faster, but only a long file shows that it will stay plain lines.
                _ => {
                    as_quads < as_trig
                        || (as_quads == 0
                            && lines.len() > HEAD_BYTES / 2
                            && lines.lines().rev().take(50).all(|line| line.ends_with('.')))
                }
            };
            if is_lines { Syntax::NQuads } else { Syntax::TriG }
        }
    };
    if syntax == Syntax::RdfXml {
        refuse_other_xml(&text)?;
    }
    Ok((syntax, rejoin(start, reader)))
}

/// The syntax errors in `text`, but for one that comes from cutting it short.
fn errors(format: RdfFormat, text: &str, is_cut: bool) -> usize {
    let errors = RdfParser::from_format(format).lenient().for_slice(text).filter_map(Result::err);
    errors.filter(|error| !is_cut || error.location().is_some_and(|place| place.end.offset < text.len() as u64)).count()
}

/// A tag has space or `?` or `!` where an IRI cannot.
fn is_xml(text: &str) -> bool {
    let Some((tag, _)) = text.strip_prefix('<').map(|rest| rest.split_once('>').unwrap_or((rest, ""))) else {
        return false;
    };
    tag.starts_with("?xml")
        || tag.starts_with('!')
        || tag.eq_ignore_ascii_case("html")
        || tag.split_whitespace().skip(1).any(|attribute| attribute.contains('='))
}

/// TriG may start with `{` and Turtle with `[`, but not with these after them.
fn is_json(text: &str) -> bool {
    let marks: String = text.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    marks.starts_with("{\"") || marks.starts_with("[{") || marks == "{}" || marks == "[]"
}

/// The RDF/XML parser takes any element for a node, and would make nonsense of these.
fn refuse_other_xml(text: &str) -> io::Result<()> {
    let mut tags = text
        .split("<!--")
        .enumerate()
        .map(|(at, part)| if at == 0 { part } else { part.split_once("-->").map_or("", |(_, rest)| rest) })
        .flat_map(|part| part.split('<').skip(1));
    let Some(root) = tags.find(|tag| !tag.starts_with(['?', '!'])) else { return Ok(()) };
    let kind = match root.split(|c: char| c.is_whitespace() || c == '>').next().unwrap_or_default() {
        name if name.eq_ignore_ascii_case("html") => "an HTML page, not RDF",
        "Ontology" if text.contains("<Prefix ") || text.contains("<Declaration") || root.contains("ontologyIRI") => {
            "OWL/XML, which is not RDF: save it as RDF/XML or Turtle"
        }
        "sparql" => "a table of SPARQL results, not RDF",
        "TriX" | "trix" => "TriX, which cannot be read: save it as TriG or N-Quads",
        _ => return Ok(()),
    };
    Err(io::Error::other(format!("it is {kind}")))
}

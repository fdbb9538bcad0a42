//! Parses JSON-LD.
//!
//! A strict parser drops a statement with a bad or relative IRI without a word, so this one is
//! lenient and its statements are checked afterwards. It gets the document whole, since its own
//! reader stops at strings of 8 MiB.

use std::fs::File;
use std::io::{self, Read};

use oxjsonld::{JsonLdLoadDocumentOptions, JsonLdParser, JsonLdRemoteDocument};

use super::Reader;
use super::document::{Document, Filler};
use super::guard::Guarded;
use super::position::{ByLine, Trail, blame};
use crate::{Error, Syntax};

fn whole(reader: Reader) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    Guarded::new(Syntax::JsonLd, reader).read_to_end(&mut text).map(|_| text)
}

pub(super) fn read(document: &Document<'_>, reader: Reader, filler: &mut Filler<'_>) -> Result<(), Error> {
    let contexts = document.options.contexts.clone();
    let load = move |url: &str, _: &JsonLdLoadDocumentOptions| {
        let found = contexts.iter().find(|(known, _)| known.trim_end_matches('/') == url.trim_end_matches('/'));
        let (_, file) =
            found.ok_or_else(|| format!("contexts are never fetched: download it, and give --context {url}=FILE"))?;
        let read = File::open(file).and_then(|file| whole(super::text(Box::new(file))?));
        let document = read.map_err(|cause| blame(&file.display().to_string(), cause).to_string())?;
        Ok(JsonLdRemoteDocument { document, document_url: url.to_owned() })
    };
    let parser = document.with_base(JsonLdParser::new(), JsonLdParser::with_base_iri)?.lenient();
    let text = whole(reader).map_err(|cause| document.unreadable(cause))?;
    for quad in parser.clone().for_slice(&text).with_load_document_callback(load.clone()) {
        match quad {
            Ok(quad) if !quad.predicate.as_str().contains(':') || quad.predicate.as_str().starts_with("_:") => {
                let (name, key) = (document.name, quad.predicate.as_str().chars().take(100).collect::<String>());
                let note = format!("{name}: the key {key:?} has no IRI in the context, so JSON-LD leaves it out");
                filler.parsed.remarks.note(note);
            }
            Ok(quad) => filler.take(quad, true, || None)?,
            Err(error) => {
                // An error without a place is found again by a parser that gets a line at a time.
                let place = error.location().map(|place| (place.start.line, place.start.column)).or_else(|| {
                    let trail = Trail::default();
                    let again = parser.for_reader(trail.follow(ByLine::new(&text[..])));
                    again.with_load_document_callback(load).find(Result::is_err).map(|_| trail.last_line())
                });
                let text = error.to_string();
                let message = text.strip_prefix("Parser error ").and_then(|rest| rest.split_once(": "));
                return Err(document.at(place, message.map_or(&text, |(_, message)| message)));
            }
        }
    }
    Ok(())
}

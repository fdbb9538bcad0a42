//! Finds the RDF files under a folder.

use std::fs::File;
use std::path::Path;

use walkdir::WalkDir;

use super::{Input, Origin, Remarks, detect, head, text};
use crate::{Error, Syntax};

/// Appends `input` to `files`, or if it is a folder, its RDF files in order of name. Hidden files
/// are passed over, and other files with a remark.
pub(super) fn expand(input: Input, files: &mut Vec<Input>, remarks: &mut Remarks) -> Result<(), Error> {
    let folder = match &input.origin {
        Origin::Path(path) if path.is_dir() => path,
        _ => {
            files.push(input);
            return Ok(());
        }
    };
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let (before, mut others) = (files.len(), Vec::new());
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let entry = entry.map_err(|error| Error::Read { file: input.name(), cause: error.into() })?;
        if entry.file_type().is_file() && is_rdf(entry.path()) {
            files.push(Input { origin: Origin::Path(entry.into_path()), options: input.options.clone() });
        } else if !entry.file_type().is_dir() {
            others.push(entry.path().display().to_string());
        }
    }
    if files.len() == before {
        return Err(Error::Invalid(format!(
            "{} holds no RDF file (.ttl, .trig, .nt, .nq, .rdf, .owl, .xml or .jsonld)",
            input.name()
        )));
    }
    if !others.is_empty() {
        let more = if others.len() > 3 { format!(" and {} more", others.len() - 3) } else { String::new() };
        remarks.note(format!("left out what is not RDF: {}{more}", others[..others.len().min(3)].join(", ")));
    }
    Ok(())
}

/// Other programs also write `.xml` and `.json`, so those count only if they look like RDF.
fn is_rdf(path: &Path) -> bool {
    let marks: &[&str] = match detect::extension(&path.to_string_lossy()).as_deref() {
        Some("xml") => &["http://www.w3.org/1999/02/22-rdf-syntax-ns#"],
        Some("json") => &["\"@context\"", "\"@id\"", "\"@graph\""],
        extension => {
            return extension.is_some_and(|extension| extension == "n3" || extension.parse::<Syntax>().is_ok());
        }
    };
    // A file that cannot be read is kept, so that its error is shown.
    let start = File::open(path).and_then(|file| head(&mut text(Box::new(file))?, detect::HEAD_BYTES));
    start.map_or(true, |start| marks.iter().any(|mark| memchr::memmem::find(&start, mark.as_bytes()).is_some()))
}

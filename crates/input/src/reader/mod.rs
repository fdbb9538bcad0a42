//! Reads users' RDF: finds the files, unpacks and decodes them, tells their syntax, and parses.

mod compression;
mod detect;
mod document;
mod encoding;
mod folder;
mod guard;
mod json;
mod lines;
mod position;
mod salvage;
mod statement;
mod tabbed;
mod terse;
mod xml;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, fs};

use hexaproof_hexastore::Batch;

use crate::{Error, Syntax};
use document::Document;
pub use encoding::read_sparql;
pub use statement::Remarks;
pub use tabbed::read_tabbed;

type Reader = Box<dyn Read + Send>;

/// Some RDF to read. It may be compressed with gzip, bzip2, xz or zstd, and its syntax is told from
/// its content and its name.
pub struct Input {
    origin: Origin,
    options: Options,
}

enum Origin {
    Path(PathBuf),
    Stream(String, Reader),
}

impl Origin {
    fn open(self) -> io::Result<Reader> {
        match self {
            Self::Path(path) => Ok(Box::new(File::open(path)?)),
            Self::Stream(_, reader) => Ok(reader),
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Options {
    syntax: Option<Syntax>,
    base: Option<String>,
    lenient: bool,
    contexts: Vec<(String, PathBuf)>,
}

impl Input {
    /// A file, or a folder with all the RDF files under it.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self { origin: Origin::Path(path.as_ref().to_owned()), options: Options::default() }
    }

    /// A stream. Errors call it `name`, which also serves as a file's name would.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self { origin: Origin::Stream(name.into(), Box::new(reader)), options: Options::default() }
    }

    /// Bytes in memory. Errors call them `name`, which also serves as a file's name would.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self::reader(name, Cursor::new(bytes.into()))
    }

    /// Reads exactly this syntax.
    #[must_use]
    pub fn syntax(mut self, syntax: Syntax) -> Self {
        self.options.syntax = Some(syntax);
        self
    }

    /// Resolves relative IRIs against `iri`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.options.base = Some(iri.into());
        self
    }

    /// Whether to skip bad statements, and report them in [`Remarks`], in place of failing.
    #[must_use]
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.options.lenient = lenient;
        self
    }

    /// Reads the JSON-LD context at `url` from `file`. A context is never fetched.
    #[must_use]
    pub fn context(mut self, url: impl Into<String>, file: impl AsRef<Path>) -> Self {
        self.options.contexts.push((url.into(), file.as_ref().to_owned()));
        self
    }

    fn name(&self) -> String {
        match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::Stream(name, _) => name.clone(),
        }
    }

    /// The size of a regular file.
    fn size(&self) -> Option<u64> {
        let Origin::Path(path) = &self.origin else { return None };
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len())
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name()).field("options", &self.options).finish()
    }
}

/// Counts the bytes that pass.
struct Counted(Reader, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&read| _ = self.1.fetch_add(read as u64, Ordering::Relaxed))
    }
}

/// The first `length` bytes of `reader`, or all if it has fewer.
fn head(reader: &mut Reader, length: usize) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(length as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// Puts back what [`head`] took.
fn rejoin(head: Vec<u8>, rest: Reader) -> Reader {
    Box::new(Cursor::new(head).chain(rest))
}

/// Unpacks `reader` and decodes it to UTF-8.
fn text(reader: Reader) -> io::Result<Reader> {
    encoding::decode(compression::unpack(reader)?)
}

/// Reads `inputs`, and passes their statements to `absorb` a batch at a time, in order. `progress` is told how many
/// bytes have been read, and their total if that is known.
pub fn read_all(
    inputs: Vec<Input>,
    progress: &dyn Fn(u64, Option<u64>),
    absorb: &mut dyn FnMut(Batch) -> Result<(), Error>,
) -> Result<Remarks, Error> {
    let mut remarks = Remarks::default();
    let mut files = Vec::new();
    inputs.into_iter().try_for_each(|input| folder::expand(input, &mut files, &mut remarks))?;
    let (total, done) = (files.iter().map(Input::size).sum(), Arc::new(AtomicU64::new(0)));
    let (mut total_statements, mut has_dropped) = (0, false);
    for (number, input) in (0..).zip(files) {
        let (name, Input { origin, options }) = (input.name(), input);
        let reader = origin.open().and_then(|reader| text(Box::new(Counted(reader, done.clone()))));
        let detected = reader.and_then(|reader| detect::syntax(&name, &options, reader));
        let (syntax, reader) = detected.map_err(|cause| position::blame(&name, cause))?;
        let mut statements = 0;
        Document { name: &name, number, syntax, options: &options }.read(reader, &mut |parsed| {
            progress(done.load(Ordering::Relaxed), total);
            statements += parsed.batch.statements();
            has_dropped |= parsed.remarks != Remarks::default();
            remarks.extend(parsed.remarks);
            absorb(parsed.batch)
        })?;
        if statements == 0 {
            remarks.note(format!("{name} has no statements"));
        }
        total_statements += statements;
    }
    // Such input is not RDF as a rule, and would replace a graph with an empty one.
    if total_statements == 0 && has_dropped {
        let why = remarks.reasons.first().or(remarks.notes.first()).cloned().unwrap_or_default();
        return Err(Error::Invalid(format!("nothing in the input could be read as a statement: {why}")));
    }
    Ok(remarks)
}

/// Unpacks `input`, which is not a folder and need not be text.
pub fn open_binary(input: Input) -> Result<(String, Reader), Error> {
    let name = input.name();
    let reader = input.origin.open().and_then(compression::unpack).map_err(|cause| position::blame(&name, cause))?;
    Ok((name, reader))
}

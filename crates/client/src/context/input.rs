//! The reader of users' files, with the SDK's errors and progress reports.

use std::fmt;
use std::io::Read;
use std::path::Path;

use hexaproof_hexastore::Batch;
use hexaproof_input::{self as input, Remarks};

use super::progress::{Reporter, Stage};
use crate::{Error, Syntax};

/// Some RDF to read. It may be compressed with gzip, bzip2, xz or zstd, and its syntax is told from
/// its content and its name.
pub struct Input(input::Input);

impl Input {
    /// A file, or a folder with all the RDF files under it.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self(input::Input::path(path))
    }

    /// A stream. Errors call it `name`, which also serves as a file's name would.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self(input::Input::reader(name, reader))
    }

    /// Bytes in memory. Errors call them `name`, which also serves as a file's name would.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self(input::Input::bytes(name, bytes))
    }

    /// Reads exactly this syntax.
    #[must_use]
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self(self.0.syntax(syntax.for_reader()))
    }

    /// Resolves relative IRIs against `iri`.
    #[must_use]
    pub fn base(self, iri: impl Into<String>) -> Self {
        Self(self.0.base(iri))
    }

    /// Whether to skip bad statements, and report them in [`Remarks`], in place of failing.
    #[must_use]
    pub fn lenient(self, lenient: bool) -> Self {
        Self(self.0.lenient(lenient))
    }

    /// Reads the JSON-LD context at `url` from `file`. A context is never fetched.
    #[must_use]
    pub fn context(self, url: impl Into<String>, file: impl AsRef<Path>) -> Self {
        Self(self.0.context(url, file))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Reads the text of a query or an update as RDF is read: it may have a byte-order mark, be in
/// UTF-16 or have Windows line ends. Errors call it `name`.
pub fn read_sparql(name: &str, reader: impl Read + Send + 'static) -> Result<String, Error> {
    Ok(input::read_sparql(name, reader)?)
}

/// Reads `inputs`, and passes their statements to `absorb` a batch at a time, in order.
pub fn read_all(
    inputs: Vec<Input>,
    progress: &Reporter,
    absorb: &mut dyn FnMut(Batch) -> Result<(), Error>,
) -> Result<Remarks, Error> {
    let inputs = inputs.into_iter().map(|input| input.0).collect();
    let report = |done, total| progress.report(Stage::Reading, done, total);
    Ok(input::read_all(inputs, &report, &mut |batch| absorb(batch).map_err(consumer_error))?)
}

/// Passes each triple of the tab-separated `file` to `take`.
pub fn read_tabbed(file: &Path, take: &mut dyn FnMut([&str; 3]) -> Result<(), Error>) -> Result<(), Error> {
    Ok(input::read_tabbed(file, &mut |names| take(names).map_err(consumer_error))?)
}

/// Unpacks `input`, which is not a folder and need not be text. Also returns its name.
pub(crate) fn open_binary(input: Input) -> Result<(String, Box<dyn Read + Send>), Error> {
    Ok(input::open_binary(input.0)?)
}

/// Carries `error` through the reader. The conversion back to [`Error`] unwraps it.
fn consumer_error(error: Error) -> input::Error {
    input::Error::Consumer(Box::new(error))
}

//! Reads users' RDF.

mod document;
mod lines;
mod position;

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use document::Document;
use hexaproof_hexastore::Batch;

use crate::{Error, Syntax};

/// Gets statements a batch at a time, in the order of the input.
pub(crate) type Absorb<'a> = dyn FnMut(Batch) -> Result<(), Error> + 'a;

/// Some RDF to read.
pub struct Input {
    origin: Origin,
    syntax: Option<Syntax>,
    base: Option<String>,
}

enum Origin {
    Path(PathBuf),
    Stream(String, Box<dyn Read + Send>),
}

impl Input {
    fn new(origin: Origin) -> Self {
        Self { origin, syntax: None, base: None }
    }

    /// A file.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self::new(Origin::Path(path.as_ref().to_owned()))
    }

    /// A stream. Errors call it `name`, which also serves as a file's name would.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self::new(Origin::Stream(name.into(), Box::new(reader)))
    }

    /// Bytes in memory. Errors call them `name`, which also serves as a file's name would.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self::reader(name, Cursor::new(bytes.into()))
    }

    /// Reads this syntax, whatever the name says.
    #[must_use]
    pub fn syntax(mut self, syntax: Syntax) -> Self {
        self.syntax = Some(syntax);
        self
    }

    /// Resolves relative IRIs against `iri`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    fn name(&self) -> String {
        match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::Stream(name, _) => name.clone(),
        }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("name", &self.name())
            .field("syntax", &self.syntax)
            .field("base", &self.base)
            .finish()
    }
}

pub(crate) fn read_all(inputs: Vec<Input>, absorb: &mut Absorb<'_>) -> Result<(), Error> {
    for (number, input) in (0..).zip(inputs) {
        let name = input.name();
        let reader = match input.origin {
            Origin::Path(path) => Box::new(
                File::open(path).map_err(|cause| Error::Read { file: name.clone(), cause })?,
            ),
            Origin::Stream(_, reader) => reader,
        };
        let named = || Path::new(&name).extension()?.to_str()?.parse().ok();
        let syntax = input.syntax.or_else(named).ok_or_else(|| {
            Error::Invalid(format!("cannot tell the syntax of {name}: give --syntax"))
        })?;
        Document { name, number, syntax, base: input.base }.read(reader, absorb)?;
    }
    Ok(())
}

use std::io;

/// Why an input could not be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Data or a query does not parse.
    #[error("{file}, line {line}, column {column}: {message}")]
    Syntax {
        /// The file, or what stands for it.
        file: String,
        /// The line, from 1.
        line: u64,
        /// The column in characters, from 1.
        column: u64,
        /// What is wrong there.
        message: String,
    },
    /// An input cannot be read.
    #[error("cannot read {file}: {cause}")]
    Read {
        /// The file, or what stands for it.
        file: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// An input or one of its options cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// The caller's function that takes the statements failed with this error.
    #[error("{0}")]
    Consumer(Box<dyn std::error::Error + Send + Sync>),
}

//! Whose fault a failure of the inner crates is: the input's, a graph's, or the home's.

use hexaproof_chain as chain;
use hexaproof_hexastore as hexastore;
use hexaproof_merkle as merkle;
use hexaproof_sparql as sparql;

use crate::resolve::label;
use crate::{Error, Opaque};

impl Error {
    /// Whether another writer's transaction came first, or that of an earlier run.
    pub(crate) fn came_second(&self) -> bool {
        match self {
            Self::Chain(cause) => matches!(cause.0.downcast_ref(), Some(chain::Error::Overtaken(_))),
            other => matches!(other, Self::Conflict { .. }),
        }
    }

    /// For a failure while blocks are written.
    #[doc(hidden)]
    pub fn storing(error: impl Into<hexastore::Error>) -> Self {
        match error.into() {
            error @ hexastore::Error::TermTooLarge(_) => Self::invalid(error),
            error => Self::Storage(Opaque::new(error)),
        }
    }

    /// For a failure while the data of `graph` is read.
    #[doc(hidden)]
    pub fn reading(graph: impl ToString, error: impl Into<hexastore::Error>) -> Self {
        match error.into() {
            error @ (hexastore::Error::Tree(merkle::Error::Storage(_))
            | hexastore::Error::Scratch(_)
            | hexastore::Error::TermTooLarge(_)) => Self::storing(error),
            error => Self::Unavailable { graph: graph.to_string(), cause: Opaque::new(error) },
        }
    }

    /// For a failure of the SPARQL in `file`, over `sources`.
    #[doc(hidden)]
    pub fn sparql(file: &str, sources: &[&hexaproof_prove::Source], error: sparql::Error) -> Self {
        match error {
            sparql::Error::Syntax(error) => {
                Self::Syntax { file: file.to_owned(), line: error.line, column: error.column, message: error.message }
            }
            sparql::Error::Reference(_) | sparql::Error::Unsupported(_) | sparql::Error::Sets(_) => {
                Self::invalid(error)
            }
            sparql::Error::Memory(_) => Self::Limit(error.to_string()),
            sparql::Error::Interrupted => Self::Interrupted,
            sparql::Error::Data(error) => match sources {
                [only] => Self::reading(label(&only.name, only.version), error),
                _ => Self::reading("one of the graphs", error),
            },
            sparql::Error::Unreadable { graph, cause } => Self::reading(label(&graph.name, graph.version), cause),
        }
    }
}

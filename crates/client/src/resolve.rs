//! The verifier's resolution of names, with the SDK's errors.

use hexaproof_sparql::Reference;
use hexaproof_verify::registry::{LedgerError, ResolveError};

use crate::time::show_time;
use crate::{Anchor, Error, Opaque};
pub use hexaproof_verify::registry::label;
#[cfg(feature = "client")]
pub use hexaproof_verify::registry::{Located, Resolve, Via, members};

/// Parses a reference to a graph, such as `NAME:VERSION`.
pub fn reference(text: &str) -> Result<Reference, Error> {
    text.parse().map_err(Error::invalid)
}

#[doc(hidden)]
impl From<ResolveError> for Error {
    fn from(error: ResolveError) -> Self {
        match error {
            ResolveError::UnknownGraph { name, known } => Self::UnknownGraph { name, known },
            ResolveError::UnknownVersion { name, version, latest } => Self::UnknownVersion { name, version, latest },
            ResolveError::NotYet { name, time, first } => {
                Self::NotYet { name, time: show_time(time), first: show_time(first) }
            }
            ResolveError::UnknownList(list) => Self::UnknownList(list),
            ResolveError::CollectionTooLarge { .. } | ResolveError::WindowTooLarge(_) => Self::Limit(error.to_string()),
            ResolveError::UnbackedEpoch(epoch) => {
                Self::Unavailable { graph: label(Anchor::EPOCH, epoch), cause: Opaque::new(error) }
            }
            ResolveError::InvalidCid(ref graph) => {
                Self::Unavailable { graph: graph.clone(), cause: Opaque::new(error) }
            }
            ResolveError::Rejected(rejection) => Self::Rejected(rejection),
            ResolveError::Ledger(error) => ledger_failure(error),
            other => Self::invalid(other),
        }
    }
}

#[cfg(feature = "client")]
fn ledger_failure(error: LedgerError) -> Error {
    Error::chain(error)
}

#[cfg(not(feature = "client"))]
fn ledger_failure(error: LedgerError) -> Error {
    Error::Chain(Opaque::new(error))
}

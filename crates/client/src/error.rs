use std::time::{Duration, SystemTime};
use std::{fmt, io};

#[cfg(feature = "client")]
use hexaproof_chain as chain;
use hexaproof_verify::registry::ResolveError;

use crate::{Address, Rejection};

/// Why something failed. Each message is complete: it includes its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Data or a query does not parse.
    #[error("{file}, line {line}, column {column}: {message}")]
    #[non_exhaustive]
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
    /// An argument or an input cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// The registry has no such graph.
    #[error("{}", ResolveError::UnknownGraph { name: name.clone(), known: known.clone() })]
    #[non_exhaustive]
    UnknownGraph {
        /// What was asked for.
        name: String,
        /// The names in the registry.
        known: Vec<String>,
    },
    /// The graph has no such version.
    #[error("{}", ResolveError::UnknownVersion { name: name.clone(), version: *version, latest: *latest })]
    #[non_exhaustive]
    UnknownVersion {
        /// The graph.
        name: String,
        /// What was asked for.
        version: u64,
        /// The latest version.
        latest: u64,
    },
    /// The graph did not exist at the time asked for.
    #[error("{name} did not exist at {time}; its first version is from {first}")]
    #[non_exhaustive]
    NotYet {
        /// The graph.
        name: String,
        /// The time asked for.
        time: String,
        /// The time of its first version.
        first: String,
    },
    /// Another writer published first. Nothing was changed.
    #[error("conflict: someone else published version {latest} of {name} meanwhile; nothing was changed, so try again")]
    #[non_exhaustive]
    Conflict {
        /// The graph.
        name: String,
        /// The version that is now the latest.
        latest: u64,
    },
    /// There is no curated list at this address.
    #[error("there is no list at {0}")]
    UnknownList(Address),
    /// There is no space with this name.
    #[error("there is no space called {0:?}: `hexaproof space list` names them")]
    UnknownSpace(String),
    /// No space has a graph with this name.
    #[error("there is no private graph called {0:?}")]
    UnknownPrivateGraph(String),
    /// A contract does not allow this yet. Nothing was changed.
    #[error("too early: {action} is possible from {}, in {}", show(*opens), crate::time::show_duration(*wait))]
    #[non_exhaustive]
    TooEarly {
        /// What was tried.
        action: String,
        /// When it becomes possible.
        opens: SystemTime,
        /// How long that is from now, by the chain's clock.
        wait: Duration,
    },
    /// A contract no longer allows this. Nothing was changed.
    #[error("too late: {action} was possible until {}{}", show(*closed), match next {
        Some((action, opens)) => format!("; {action} is possible from {}", show(*opens)),
        None => ", and will not be again in this round".to_owned(),
    })]
    #[non_exhaustive]
    TooLate {
        /// What was tried.
        action: String,
        /// When it stopped being possible.
        closed: SystemTime,
        /// What can be done in its place, and from when.
        next: Option<(String, SystemTime)>,
    },
    /// A proof was not accepted.
    #[error("the proof was rejected: {0}")]
    Rejected(Rejection),
    /// No node gave a proof that passed.
    #[cfg(feature = "client")]
    #[error("no node proved the answer{}", .0.iter().map(|fault| format!("\n{fault}")).collect::<String>())]
    Nodes(Vec<crate::NodeFault>),
    /// The account may not ask a private graph, or not this much of it.
    #[error("cannot ask {graph}: {reason}")]
    #[non_exhaustive]
    Denied {
        /// The graph's name.
        graph: String,
        /// Why not.
        reason: String,
    },
    /// Too few custodians did their part.
    #[cfg(feature = "client")]
    #[error("that takes {needed} of the space's custodians{}", faults.iter().map(|fault| format!("\n{fault}")).collect::<String>())]
    #[non_exhaustive]
    Custodians {
        /// How many it takes.
        needed: usize,
        /// What the others did.
        faults: Vec<crate::CustodianFault>,
    },
    /// Something passed a limit on memory or size, such as one of its [`Limits`](crate::Limits).
    #[error("{0}")]
    Limit(String),
    /// The work passed its [time](crate::Limits::time), or was [cancelled](crate::Limits::cancelled).
    #[error("the time limit has passed, or the work was cancelled")]
    Interrupted,
    /// A version's data is missing, damaged or malformed.
    #[error("cannot read {graph}: {cause}")]
    #[non_exhaustive]
    Unavailable {
        /// The versions that were being read.
        graph: String,
        /// What is wrong.
        cause: Opaque,
    },
    /// Only the graph's owner may do this. Nothing was changed.
    #[error("{0}")]
    NotOwner(Opaque),
    /// The account cannot pay for the transaction. Nothing was changed.
    #[error("{0}")]
    Funds(Opaque),
    /// A contract refused for another reason. Nothing was changed.
    #[error("{0}")]
    Refused(Opaque),
    /// No registry is known on the chain, or there is none at the address that was given.
    #[error("{0}")]
    NoRegistry(Opaque),
    /// The chain cannot be reached or read, or did not take a transaction.
    #[error("{0}")]
    Chain(Opaque),
    /// A transaction was sent and not confirmed. It may still take effect.
    #[error("{0}")]
    Unsettled(Opaque),
    /// Kubo cannot be reached, or did not pin what it was given.
    #[error("{0}")]
    Ipfs(Opaque),
    /// The home cannot be read or written.
    #[error("{0}")]
    Storage(Opaque),
    /// An input cannot be read.
    #[error("cannot read {file}: {cause}")]
    #[non_exhaustive]
    Read {
        /// The file, or what stands for it.
        file: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// A file cannot be written.
    #[error("cannot write {file}: {cause}")]
    #[non_exhaustive]
    WriteFile {
        /// The file.
        file: String,
        /// What went wrong.
        cause: Opaque,
    },
    /// The output cannot be written.
    #[error("cannot write the output: {0}")]
    Write(io::Error),
}

fn show(time: SystemTime) -> String {
    crate::time::show_time(crate::time::seconds(time))
}

/// A cause that is only good for showing.
#[derive(Debug)]
pub struct Opaque(pub(crate) Box<dyn std::error::Error + Send + Sync>);

impl Opaque {
    #[doc(hidden)]
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }
}

impl fmt::Display for Opaque {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl Error {
    /// Whether a proof was rejected, be it the caller's or a node's. The command exits with 3 for these.
    pub fn is_rejection(&self) -> bool {
        match self {
            #[cfg(feature = "client")]
            Self::Nodes(faults) => faults.iter().any(crate::NodeFault::is_rejected_proof),
            other => matches!(other, Self::Rejected(_)),
        }
    }

    #[doc(hidden)]
    pub fn invalid(cause: impl ToString) -> Self {
        Self::Invalid(cause.to_string())
    }

    #[cfg(feature = "client")]
    #[doc(hidden)]
    pub fn chain(error: impl Into<chain::Error>) -> Self {
        let error = error.into();
        match error {
            chain::Error::Conflict { name, latest, .. } => Self::Conflict { name: name.to_string(), latest },
            chain::Error::NameTaken { name, .. } => Self::Conflict { name: name.to_string(), latest: 1 },
            chain::Error::Database(_) => Self::Storage(Opaque::new(error)),
            chain::Error::Io { .. } => Self::Storage(Opaque::new(error)),
            chain::Error::StorageProof(_) => Rejection::Invalid(error.to_string()).into(),
            chain::Error::Unsettled { .. } => Self::Unsettled(Opaque::new(error)),
            chain::Error::Setting(_) => Self::invalid(error),
            chain::Error::NotOwner { .. } => Self::NotOwner(Opaque::new(error)),
            chain::Error::Funds { .. } => Self::Funds(Opaque::new(error)),
            chain::Error::Refused(_) | chain::Error::NotOffered { .. } => Self::Refused(Opaque::new(error)),
            chain::Error::NoRegistry(_) | chain::Error::NotDeployed(_) => Self::NoRegistry(Opaque::new(error)),
            _ => Self::Chain(Opaque::new(error)),
        }
    }
}

#[doc(hidden)]
impl From<hexaproof_input::Error> for Error {
    fn from(error: hexaproof_input::Error) -> Self {
        match error {
            hexaproof_input::Error::Syntax { file, line, column, message } => {
                Self::Syntax { file, line, column, message }
            }
            hexaproof_input::Error::Read { file, cause } => Self::Read { file, cause },
            hexaproof_input::Error::Invalid(message) => Self::Invalid(message),
            hexaproof_input::Error::Consumer(cause) => cause.downcast::<Self>().map_or_else(Self::invalid, |own| *own),
        }
    }
}

/// Other crates cannot build a `non_exhaustive` variant, so the features use these.
#[cfg(feature = "client")]
#[doc(hidden)]
impl Error {
    pub fn unknown_version(name: String, version: u64, latest: u64) -> Self {
        Self::UnknownVersion { name, version, latest }
    }

    pub fn conflict(name: String, latest: u64) -> Self {
        Self::Conflict { name, latest }
    }

    pub fn too_late(action: String, closed: SystemTime, next: Option<(String, SystemTime)>) -> Self {
        Self::TooLate { action, closed, next }
    }

    pub fn denied(graph: String, reason: String) -> Self {
        Self::Denied { graph, reason }
    }

    pub fn custodians(needed: usize, faults: Vec<crate::CustodianFault>) -> Self {
        Self::Custodians { needed, faults }
    }

    pub fn unavailable(graph: String, cause: Opaque) -> Self {
        Self::Unavailable { graph, cause }
    }

    pub fn read(file: String, cause: io::Error) -> Self {
        Self::Read { file, cause }
    }
}

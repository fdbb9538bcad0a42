//! Why a read or a transaction failed.

use std::io;
use std::path::PathBuf;

use alloy_primitives::Address;

use crate::Name;

/// Why a read or a transaction failed. A transaction that a contract refuses changes nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Another graph has the name.
    #[error("the name `{name}` is taken, by the graph at {graph}")]
    NameTaken {
        /// The name that was asked for.
        name: Name,
        /// The graph that has it.
        graph: Address,
    },

    /// The version that a publication replaces is not the latest: as a rule, another writer came first.
    #[error("`{name}` is now at version {latest}, and this update was made for version {replaces}")]
    Conflict {
        /// The graph.
        name: Name,
        /// The version that the caller took for the latest.
        replaces: u64,
        /// The version that is.
        latest: u64,
    },

    /// Only a graph's owner may change it.
    #[error("the account {account} does not own `{name}`; {}", match *owner {
        Address::ZERO => "it has no owner and can no longer change".into(),
        owner => format!("its owner is {owner}"),
    })]
    NotOwner {
        /// The graph.
        name: Name,
        /// Who sent the transaction.
        account: Address,
        /// Who owns the graph; zero if ownership was renounced.
        owner: Address,
    },

    /// The account accepted a graph that is not on offer to it.
    #[error("`{name}` has not been offered to the account {account}; its owner must transfer it first")]
    NotOffered {
        /// The graph.
        name: Name,
        /// Who sent the transaction.
        account: Address,
    },

    /// The registry did not make a graph at this address.
    #[error("{0} is not a graph of this registry")]
    NotAGraph(Address),

    /// A contract refused for another reason, which is given in words.
    #[error("the contract refused: {0}")]
    Refused(String),

    /// The EVM could not run a transaction or call to its end.
    #[error("the chain could not run the call: {0}")]
    Execution(String),

    /// A reply does not fit the contracts' interface.
    #[error("unexpected reply from the chain: {0}")]
    UnexpectedReply(String),

    /// The text cannot name an account.
    #[error(
        "{0:?} cannot name an account: use 1 to 64 ASCII letters, digits, `.`, `_` and `-`, \
         starting with a letter or a digit"
    )]
    AccountName(String),

    /// An account's key file holds something else.
    #[error("{} does not hold a secp256k1 private key as 64 hexadecimal digits", .0.display())]
    DamagedKey(PathBuf),

    /// The embedded chain's database cannot be used.
    #[error(transparent)]
    Database(#[from] hexaproof_blocks::database::Error),

    /// A file or directory cannot be read or written.
    #[error("cannot use {}: {source}", path.display())]
    Io {
        /// The file or directory.
        path: PathBuf,
        /// What went wrong.
        source: io::Error,
    },
}

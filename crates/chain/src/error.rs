//! Why a read or a transaction failed.

use std::io;
use std::path::PathBuf;

use alloy_primitives::{Address, B256};

use crate::{LedgerError, Name};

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

    /// A contract allows the call from this time on, in seconds since 1970.
    #[error("the contract allows that from the time {0}")]
    TooEarly(u64),

    /// A contract allowed the call until this time.
    #[error("the contract allowed that until the time {0}")]
    TooLate(u64),

    /// The EVM could not run a transaction or call to its end.
    #[error("the chain could not run the call: {0}")]
    Execution(String),

    /// A reply does not fit the contracts' interface.
    #[error("unexpected reply from the chain: {0}")]
    UnexpectedReply(String),

    /// A node cannot be reached, or does not do what it is asked.
    #[error("cannot use the RPC at {node}: {cause}")]
    Rpc {
        /// The node's address, without any password or key.
        node: String,
        /// The cause.
        cause: String,
    },

    /// A setting cannot be used.
    #[error("{0}")]
    Setting(String),

    /// No registry was given, and none is recorded for the chain with this id.
    #[error("no registry is known on chain {0}: give its address with --registry, or run `hexaproof deploy`")]
    NotDeployed(u64),

    /// The address is not that of a registry.
    #[error("there is no registry at {0} on this chain: check --rpc and --registry, or run `hexaproof deploy`")]
    NoRegistry(Address),

    /// The account cannot pay for the transaction.
    #[error("the account {account} has {has} ether, and the transaction may cost up to {needs}")]
    Funds {
        /// Who would pay.
        account: Address,
        /// The most that it may cost, in ether.
        needs: String,
        /// The balance, in ether.
        has: String,
    },

    /// Gas costs more than the user allows.
    #[error("gas costs {asked} gwei now, and the limit is {limit}: nothing was sent")]
    FeeTooHigh {
        /// The base fee, in gwei.
        asked: String,
        /// The limit, in gwei.
        limit: String,
    },

    /// The time for a transaction has passed.
    #[error("{0}")]
    Late(String),

    /// A transaction may have been sent, and it is not known what became of it.
    #[error("the transaction {transaction} is not confirmed, and may still take effect: {cause}")]
    Unsettled {
        /// Its hash.
        transaction: B256,
        /// Why the wait ended.
        cause: String,
    },

    /// Another transaction was mined with the same nonce.
    #[error("another transaction of the account took the place of {0}, which changed nothing")]
    Replaced(B256),

    /// A transaction that an earlier run had given up on was mined first.
    #[error(
        "the transaction {0}, which an earlier run left waiting, took effect meanwhile, and this run changed nothing: \
         if it is the same command, it is done"
    )]
    Overtaken(B256),

    /// Something of value was to be given to an account whose key everyone has.
    #[error("this chain is not local, and everyone has the key of {0}, which is a development tool's account")]
    DevelopmentAccount(Address),

    /// A key cannot be read.
    #[error("{0}")]
    Key(String),

    /// A key that is fit only for tests was offered to a chain that is not local.
    #[error(
        "this chain is not local, and {0}: give a key of your own with --keystore, HEXAPROOF_PRIVATE_KEY or \
         HEXAPROOF_MNEMONIC"
    )]
    DevelopmentKey(String),

    /// Storage proofs were asked of the embedded chain.
    #[error("the embedded chain's blocks have no hashes to prove anything against")]
    NoHeaders,

    /// Storage proofs are false, or leave something out.
    #[error("its storage proofs do not pass: {0}")]
    StorageProof(String),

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
    Database(#[from] hexaproof_database::Error),

    /// A file or directory cannot be read or written.
    #[error("cannot use {}: {source}", path.display())]
    Io {
        /// The file or directory.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
}

impl Error {
    /// The error for a home whose embedded chain, in the file `path`, is gone.
    pub fn lost_chain(path: PathBuf) -> Self {
        let cause = "it is missing or empty, though this home has had a chain".into();
        hexaproof_database::Error::Damaged { path, cause }.into()
    }

    /// Whether the embedded chain's file is damaged, or has lost something.
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Database(error) if error.is_damage())
    }

    /// Whether a call failed because of the contract that it went to, and not because of the chain.
    pub fn is_the_contracts(&self) -> bool {
        use Error::{Execution, NoRegistry, Refused, TooEarly, TooLate, UnexpectedReply};
        matches!(self, Refused(_) | Execution(_) | UnexpectedReply(_) | NoRegistry(_) | TooEarly(_) | TooLate(_))
    }
}

impl From<Error> for LedgerError {
    fn from(error: Error) -> Self {
        Self::Source(Box::new(error))
    }
}

impl From<LedgerError> for Error {
    fn from(error: LedgerError) -> Self {
        match error {
            LedgerError::StorageProof(cause) => Self::StorageProof(cause),
            LedgerError::Source(cause) => {
                cause.downcast().map_or_else(|other| Self::UnexpectedReply(other.to_string()), |own| *own)
            }
            other => Self::UnexpectedReply(other.to_string()),
        }
    }
}

//! Finding the roots of names in a registry's state at one block.
//!
//! A [`Ledger`] reads that state, from a chain or from storage proofs. [`trusted_states`] asks it for all that a proof
//! names, and is what a [`RootSource`](crate::RootSource) for a chain is built on.

mod collection;
mod error;
mod ledger;
mod name;
mod record;
mod resolve;
mod routing;
mod services;
mod source;
mod window;

pub use alloy_primitives::{Address, B256, U256};

pub use self::error::{LedgerError, ResolveError};
#[cfg(feature = "storage-proofs")]
pub(crate) use self::ledger::count_leading;
pub use self::ledger::{Head, Ledger, ListItems};
pub use self::name::{Name, NameError};
pub use self::record::{Block, Epoch, Update, Version};
pub use self::resolve::{Located, Resolve};
pub use self::routing::Via;
pub use self::source::{AnchorOf, trusted_states};
#[doc(hidden)]
pub use self::{
    collection::members,
    error::show_time,
    resolve::label,
    services::{CURATION, FEDERATIONS, INDEX, PROVED, SPACES},
    source::resolutions,
    window::states,
};

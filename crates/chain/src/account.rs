//! Who sends a transaction.

use alloy_primitives::Address;

use crate::Key;

/// An account that a chain has admitted, from [`Chain::account`](crate::Chain::account) or
/// [`Chain::account_of`](crate::Chain::account_of).
#[derive(Clone, Debug)]
pub struct Account(pub(crate) Key);

impl Account {
    /// The Ethereum address of the account's key.
    pub fn address(&self) -> Address {
        self.0.address()
    }
}

impl PartialEq for Account {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Account {}

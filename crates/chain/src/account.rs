//! Who sends a transaction.

use alloy_primitives::Address;

/// An account whose key is at hand, from [`Chain::account`](crate::Chain::account).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Account {
    address: Address,
}

impl Account {
    pub(crate) fn new(address: Address) -> Self {
        Self { address }
    }

    /// The Ethereum address of the account's key.
    pub fn address(&self) -> Address {
        self.address
    }
}

//! Amounts of ether in messages.

use alloy_primitives::utils::format_ether;
use alloy_primitives::{Address, U256};

use crate::Error;

impl Error {
    /// The amounts are in wei.
    pub(crate) fn funds(account: Address, needs: U256, has: U256) -> Self {
        let [needs, has] = [needs, has].map(|wei| trimmed(format_ether(wei)));
        Self::Funds { account, needs, has }
    }
}

/// A decimal number without the zeros at its end.
pub(crate) fn trimmed(number: String) -> String {
    number.trim_end_matches('0').trim_end_matches('.').to_owned()
}

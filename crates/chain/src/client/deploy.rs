//! The transactions that put a registry on a chain.

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::{SolCall, SolConstructor};

use crate::Error;
use crate::client::backend::{Mined, Revert};
use crate::client::bindings::{Proxy, Registry};

/// A registry that has been put on a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deployment {
    /// The registry's address.
    pub registry: Address,
    /// The gas that its transactions used.
    pub gas_used: u64,
    /// The registry that this home had recorded for the chain before.
    pub replaces: Option<Address>,
}

/// The contract that a transaction made, and the gas that it used.
pub(crate) fn created(outcome: Result<Mined, Revert>) -> Result<(Address, u64), Error> {
    let mined = outcome.map_err(|revert| revert.in_words())?;
    let address = mined.created.ok_or_else(|| Error::UnexpectedReply("a deployment made no contract".into()))?;
    Ok((address, mined.gas_used))
}

/// The creation code of a registry that runs `implementation`.
pub(crate) fn proxy(implementation: Address, upgrader: Address) -> Bytes {
    let _data = Registry::initializeCall { upgrader }.abi_encode().into();
    [&Proxy::BYTECODE[..], &Proxy::constructorCall { implementation, _data }.abi_encode()].concat().into()
}

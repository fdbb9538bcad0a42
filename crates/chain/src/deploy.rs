//! The transactions that put a registry on a chain.

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::{SolCall, SolConstructor};

use crate::Error;
use crate::backend::{Mined, Revert};
use crate::bindings::{Proxy, Registry};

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

/// Deploys the implementation and its proxy through `send`, which takes creation code. Returns the proxy's address,
/// and the gas used.
pub(crate) fn registry(
    upgrader: Address,
    mut send: impl FnMut(Bytes) -> Result<Result<Mined, Revert>, Error>,
) -> Result<(Address, u64), Error> {
    let mut gas_used = 0;
    let mut create = |code| {
        let mined = send(code)?.map_err(|revert| revert.in_words())?;
        gas_used += mined.gas_used;
        mined.created.ok_or_else(|| Error::UnexpectedReply("a deployment made no contract".into()))
    };
    let constructor = Proxy::constructorCall {
        implementation: create(Registry::BYTECODE.clone())?,
        _data: Registry::initializeCall { upgrader }.abi_encode().into(),
    };
    Ok((create([&Proxy::BYTECODE[..], &constructor.abi_encode()].concat().into())?, gas_used))
}

//! The transactions that put a registry on a chain.

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::{SolCall, SolConstructor};

use crate::Error;
use crate::backend::{Mined, Revert};
use crate::bindings::{Proxy, Registry};

/// Deploys the implementation and its proxy through `send`, which takes creation code. Returns the proxy's address.
pub(crate) fn registry(
    upgrader: Address,
    mut send: impl FnMut(Bytes) -> Result<Result<Mined, Revert>, Error>,
) -> Result<Address, Error> {
    let mut create = |code| {
        send(code)?
            .map_err(|revert| revert.in_words())?
            .created
            .ok_or_else(|| Error::UnexpectedReply("a deployment made no contract".into()))
    };
    let constructor = Proxy::constructorCall {
        implementation: create(Registry::BYTECODE.clone())?,
        _data: Registry::initializeCall { upgrader }.abi_encode().into(),
    };
    create([&Proxy::BYTECODE[..], &constructor.abi_encode()].concat().into())
}

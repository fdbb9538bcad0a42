//! The methods for private graphs.

use crate::private::{PrivateGraph, RangeChecks, Space, VerifiedRange};
use crate::{Client, Error, Limits, Service};

impl Client {
    /// Deploys the contracts for spaces, and has the registry name them if this account is its upgrader. That happens
    /// once for a registry. The embedded chain does it on first use.
    pub fn set_up_spaces(&self) -> Result<Service, Error> {
        hexaproof_private::set_up_spaces(&self.0)
    }

    /// The names of the spaces, oldest first.
    pub fn spaces(&self) -> Result<Vec<String>, Error> {
        hexaproof_private::spaces(&self.0)
    }

    /// The space `name`, which need not exist yet.
    pub fn space<'a>(&'a self, name: &'a str) -> Space<'a> {
        hexaproof_private::space(&self.0, name)
    }

    /// The private graph `name`. No two spaces have a graph of the same name.
    pub fn private_graph<'a>(&'a self, name: &'a str) -> PrivateGraph<'a> {
        hexaproof_private::private_graph(&self.0, name)
    }

    /// The reply of a node to a client's `request` about private graphs.
    pub fn prove_private(&self, request: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
        hexaproof_private::prove_private(&self.0, request, limits)
    }

    /// Checks a range proof against the chain. That takes no key, no grant and no block.
    pub fn verify_range(&self, proof: &[u8], checks: &RangeChecks, limits: &Limits) -> Result<VerifiedRange, Error> {
        hexaproof_private::verify_range(&self.0, proof, checks, limits)
    }
}

//! Turns a contract's revert data into an error that a person can act on.

use alloy_primitives::Address;
use alloy_sol_types::{Panic, SolError, SolInterface};

use crate::client::backend::Revert;
use crate::client::bindings::Graph::GraphErrors;
use crate::client::bindings::Registry::RegistryErrors;
use crate::{Error, Graph, Name};

impl Revert {
    /// Why the registry would not create `name`.
    pub fn of_creation(&self, name: &Name) -> Error {
        match RegistryErrors::abi_decode(&self.0) {
            Ok(RegistryErrors::NameTaken(taken)) => Error::NameTaken { name: name.clone(), graph: taken.graph },
            _ => self.in_words(),
        }
    }

    /// Why `graph` refused a change that only its owner may make.
    pub fn of_change(&self, graph: &Graph) -> Error {
        match GraphErrors::abi_decode(&self.0) {
            Ok(GraphErrors::VersionConflict(conflict)) => {
                Error::Conflict { name: graph.name.clone(), replaces: conflict.replaces, latest: conflict.latest }
            }
            Ok(GraphErrors::OwnableUnauthorizedAccount(caller)) => {
                Error::NotOwner { name: graph.name.clone(), account: caller.account, owner: graph.owner }
            }
            _ => self.in_words(),
        }
    }

    /// Why `graph` would not take `account` as its new owner.
    pub fn of_acceptance(&self, graph: &Graph, account: Address) -> Error {
        match GraphErrors::abi_decode(&self.0) {
            Ok(GraphErrors::OwnableUnauthorizedAccount(_)) => Error::NotOffered { name: graph.name.clone(), account },
            _ => self.in_words(),
        }
    }

    /// A refusal that callers have no reason to tell from others.
    pub fn in_words(&self) -> Error {
        let data = &self.0;
        if let Some(error) = crate::client::refusal::of_services(data) {
            return error;
        }
        Error::Refused(match GraphErrors::abi_decode(data) {
            Ok(GraphErrors::EmptyCid(_)) => "a version needs a CID".into(),
            Ok(GraphErrors::CidTooLong(cid)) => {
                format!("a CID has {} bytes, and the limit is {}", cid.length, cid.limit)
            }
            Ok(GraphErrors::LicenseTooLong(license)) => {
                format!("the licence has {} bytes, and the limit is {}", license.length, license.limit)
            }
            Ok(GraphErrors::UnknownVersion(version)) => {
                format!("there is no version {}; the latest is {}", version.number, version.latest)
            }
            _ => {
                if let Ok(RegistryErrors::InvalidName(invalid)) = RegistryErrors::abi_decode(data) {
                    format!("the registry does not allow the name {:?}", invalid.name)
                } else if let Ok(revert) = alloy_sol_types::Revert::abi_decode(data) {
                    format!("{:?}", revert.reason)
                } else if let Ok(panic) = Panic::abi_decode(data) {
                    panic.to_string()
                } else if let Some(name) = crate::client::refusal::name_of(data) {
                    format!("it gave the reason {name}")
                } else if data.is_empty() {
                    "it gave no reason".into()
                } else {
                    format!("it gave the unknown reason {}", data.slice(..data.len().min(68)))
                }
            }
        })
    }
}

//! The contracts in which this home's accounts have ether at stake.
//!
//! The registry names those contracts, and an upgrade could make it name others, or none. An auditor or a bettor who then
//! stopped answering demands would lose the stake. So the home remembers where its stakes are.

use hexaproof_chain::U256;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::home::Home;
use crate::home::records::Recorded;
use crate::{Address, Context, Error};

/// The seat or the bet that a stake is for.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stake {
    /// A seat in the contract `Auditors`.
    Seat,
    /// A bet on a version, in a validity market.
    Bet {
        /// The graph's name.
        name: String,
        /// The graph's address.
        graph: Address,
        /// The version's number.
        version: u64,
    },
}

#[derive(Serialize, Deserialize)]
struct StakeRecord {
    chain: u64,
    registry: Address,
    contract: Address,
    stake: Stake,
}

impl Recorded for StakeRecord {
    const PREFIX: &str = "stake-1/";

    fn name(&self) -> String {
        let Self { chain, registry, contract, stake } = self;
        match stake {
            Stake::Seat => format!("{chain}/{registry}/{contract}"),
            Stake::Bet { graph, version, .. } => format!("{chain}/{registry}/{contract}/{graph}/{version}"),
        }
    }
}

/// The stakes that the home remembers for the client's registry, each with its contract.
pub fn remembered(client: &Context) -> Result<Vec<(Address, Stake)>, Error> {
    let place = (client.chain.id().map_err(Error::chain)?, client.registry()?);
    let records = Home::from(client).records::<StakeRecord>()?.into_iter();
    Ok(records
        .filter(|found| (found.chain, found.registry) == place)
        .map(|found| (found.contract, found.stake))
        .collect())
}

/// Records in the home that the account has `stake` in `contract`.
pub fn remember(client: &Context, contract: Address, stake: Stake) -> Result<(), Error> {
    if remembered(client)?.contains(&(contract, stake.clone())) {
        return Ok(());
    }
    let (chain, registry) = (client.chain.id().map_err(Error::chain)?, client.registry()?);
    Home::from(client).record(&StakeRecord { chain, registry, contract, stake })
}

/// The contracts among `remembered` for which `exists` holds, since a development chain may have been restarted, and
/// then the others that the registry has `named`. With any of the first, a registry that fails is no reason to fail.
pub fn with_remembered(
    named: Result<Vec<Address>, hexaproof_chain::Error>,
    remembered: impl Iterator<Item = Address>,
    exists: impl Fn(Address) -> Result<bool, Error>,
) -> Result<Vec<Address>, Error> {
    let mut contracts = IndexSet::<Address>::new();
    for contract in remembered {
        if !contracts.contains(&contract) && exists(contract)? {
            contracts.insert(contract);
        }
    }
    contracts.extend(named.iter().flatten());
    match named {
        Err(error) if contracts.is_empty() || !error.is_the_contracts() => Err(Error::chain(error)),
        _ => Ok(Vec::from_iter(contracts)),
    }
}

/// The sum of what `collect` gets from each of `contracts`. One that fails must not lock what is in another, so a
/// failure counts only if nothing was collected.
pub fn collect_from_each(
    contracts: Vec<Address>,
    collect: impl Fn(Address) -> Result<U256, Error>,
) -> Result<U256, Error> {
    let outcomes = Vec::from_iter(contracts.into_iter().map(collect));
    let total = outcomes.iter().flatten().fold(U256::ZERO, |total, amount| total.saturating_add(*amount));
    outcomes.into_iter().find(|outcome| outcome.is_err() && total.is_zero()).unwrap_or(Ok(total))
}

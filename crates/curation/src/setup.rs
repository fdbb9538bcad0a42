//! Putting the curation contracts on a chain.

use std::time::Duration;

use hexaproof_chain::bindings::{self, CuratedList, ReputationList, TokenCuratedList, ValidityMarket};
use hexaproof_chain::{CURATION, SolValue, U256};
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::{Address, Amount, Error, Service};

use crate::{Curation, period};

/// The rules of a validity market, which never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MarketTerms {
    /// From a claim until betting closes. The default is three days.
    pub betting_period: Duration,
    /// From then until pages can no longer be demanded. The default is three days.
    pub evidence_period: Duration,
    /// The time to open a page, and again to find a fault in it. The default is two days.
    pub response_period: Duration,
    /// The least bet, in ether. The default is 0.01.
    pub minimum_stake: Amount,
    /// What a demand costs unless it goes unanswered, in ether. Half of it should pay for the answer's gas. The default is 0.01.
    pub bond: Amount,
}

impl Default for MarketTerms {
    fn default() -> Self {
        let (day, hundredth) = (Duration::from_hours(24), Amount::of(U256::ONE, 2));
        Self {
            betting_period: 3 * day,
            evidence_period: 3 * day,
            response_period: 2 * day,
            minimum_stake: hundredth,
            bond: hundredth,
        }
    }
}

/// The curation contracts that [`Curation::set_up`] deployed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deployed {
    /// The contract `Curation`.
    pub service: Service,
    /// The validity market.
    pub market: Address,
}

impl Curation<'_> {
    /// Deploys the curation contracts, and has the registry name them if this account is its upgrader. That happens
    /// once for a registry. The embedded chain does it on first use, with the default terms.
    pub fn set_up(self, terms: MarketTerms) -> Result<Deployed, Error> {
        let (mut work, registry) = (self.client.install(CURATION, "curation")?, self.client.registry()?);
        let terms = ValidityMarket::MarketTerms {
            bettingPeriod: period(terms.betting_period),
            evidencePeriod: period(terms.evidence_period),
            responsePeriod: period(terms.response_period),
            minimumStake: terms.minimum_stake.units(ETHER)?,
            bond: terms.bond.units(ETHER)?,
        };
        let market = work.create(&ValidityMarket::BYTECODE, &(registry, terms).abi_encode_params())?;
        let lists = [&CuratedList::BYTECODE, &ReputationList::BYTECODE, &TokenCuratedList::BYTECODE];
        let [curated, reputation, token_curated] = lists.map(|code| work.create(code, &[]));
        let arguments = (registry, market, curated?, reputation?, token_curated?).abi_encode_params();
        let curation = work.create(&bindings::Curation::BYTECODE, &arguments)?;
        let is_named = work.name(curation)?;
        Ok(Deployed { service: Service::new("curation", curation, is_named, work.gas_used), market })
    }

    /// The contract `Curation`, for a transaction.
    pub(super) fn directory(self) -> Result<Address, Error> {
        self.client.service(CURATION, "curate deploy", || self.set_up(MarketTerms::default()).map(drop))
    }
}

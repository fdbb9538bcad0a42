//! Setting the index up, and becoming or ceasing to be one of its auditors.

use std::time::Duration;

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{Account, INDEX, SolValue, U256};
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::{Address, Amount, Error, Service};

use crate::Index;

/// The rules of an index, which never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// What each auditor puts at risk, in ether. The default is 1.
    pub stake: Amount,
    /// What a demand for a node costs unless it goes unanswered, in ether. Half of it should pay for the answer's gas.
    /// The default is 0.01.
    pub bond: Amount,
    /// The time to produce a node. The default is two days.
    pub response_period: Duration,
    /// How long a stake stays after its auditor leaves, an epoch's nodes can be demanded, and a new seat or threshold
    /// is public before it counts. The default is 14 days.
    pub delay: Duration,
}

impl Default for Terms {
    fn default() -> Self {
        let day = Duration::from_hours(24);
        Self { stake: 1.into(), bond: Amount::of(U256::ONE, 2), response_period: 2 * day, delay: 14 * day }
    }
}

impl Terms {
    pub(super) fn from_contract(terms: &Auditors::IndexTerms) -> Self {
        let [stake, bond] = [terms.stake, terms.bond].map(|wei| Amount::of(U256::from(wei), ETHER));
        let [response_period, delay] = [terms.responsePeriod, terms.delay].map(Duration::from_secs);
        Self { stake, bond, response_period, delay }
    }

    fn for_contract(self) -> Result<Auditors::IndexTerms, Error> {
        let wei = |amount: Amount| {
            amount.units(ETHER)?.try_into().map_err(|_| Error::Invalid(format!("{amount} is too large")))
        };
        let (stake, bond) = (wei(self.stake)?, wei(self.bond)?);
        Ok(Auditors::IndexTerms {
            stake,
            bond,
            responsePeriod: self.response_period.as_secs(),
            delay: self.delay.as_secs(),
        })
    }
}

/// An account with a seat in one contract.
pub(super) struct Seated {
    pub(super) account: Account,
    pub(super) contract: Address,
    /// A bit for each seat that it has had.
    pub(super) seats: U256,
    pub(super) is_active: bool,
}

impl Index<'_> {
    /// Deploys the auditors' contract, and has the registry name it if this account is its upgrader. That happens once
    /// for a registry. Each of `auditors` may then [join](Index::join), and an epoch needs `threshold` of them.
    pub fn set_up(self, auditors: &[Address], threshold: u16, terms: Terms) -> Result<Service, Error> {
        let mut work = self.client.install(INDEX, "the index")?;
        let arguments = (self.client.registry()?, terms.for_contract()?, auditors.to_vec(), threshold);
        let contract = work.create(&Auditors::BYTECODE, &arguments.abi_encode_params())?;
        Ok(Service::new("index", contract, work.name(contract)?, work.gas_used))
    }

    /// Takes this account's seat, and returns the stake that it paid. If the contract has succeeded another, the account
    /// leaves that one.
    pub fn join(self) -> Result<Amount, Error> {
        self.join_as(&self.client.account()?)
    }

    fn join_as(self, account: &Account) -> Result<Amount, Error> {
        let view = self.client.view()?;
        let contract = self.contract(&view)?;
        let stake = U256::from(view.call(contract, Auditors::termsCall {})?.stake);
        let seated = self.seats_of(&view, account)?;
        for contract in seated.iter().map(|seated| seated.contract).chain([contract]) {
            stakes::remember(self.client, contract, Stake::Seat)?;
        }
        // An account that has joined from another home, or after this one's backup, has paid already.
        let has_paid = seated.iter().all(|seated| seated.contract != contract)
            && Self::seated_in(&view, contract, account.clone())?.is_some_and(|seated| seated.is_active);
        if !has_paid {
            self.client.send(account, "joining", contract, stake, &Auditors::joinCall {})?;
        }
        let earlier = seated.into_iter().filter(|seated| seated.contract != contract);
        earlier
            .filter(|seated| seated.is_active)
            .try_for_each(|seated| self.resign(&seated.account, seated.contract))?;
        Ok(Amount::of(stake, ETHER))
    }

    /// Gives up this account's seat. Until its stake is free, it must still answer demands.
    pub fn leave(self) -> Result<(), Error> {
        let (account, view) = (self.client.account()?, self.client.view()?);
        let active = self.seats_of(&view, &account)?.into_iter().filter(|seated| seated.is_active);
        let mut contracts = Vec::from_iter(active.map(|seated| seated.contract));
        if contracts.is_empty() {
            // Its refusal says why.
            contracts.push(self.contract(&view)?);
        }
        contracts.into_iter().try_for_each(|contract| self.resign(&account, contract))
    }

    fn resign(self, account: &Account, contract: Address) -> Result<(), Error> {
        self.client.send(account, "leaving", contract, U256::ZERO, &Auditors::resignCall {}).map(drop)
    }

    /// Takes what this account has earned, with its stake if that is free, and returns how much that is.
    pub fn collect(self) -> Result<Amount, Error> {
        let (account, view) = (self.client.account()?, self.client.view()?);
        let mut contracts = self.staked_contracts(&view)?;
        if contracts.is_empty() {
            contracts.push(self.contract(&view)?);
        }
        let total = stakes::collect_from_each(contracts, |contract| {
            let sent =
                self.client.send(&account, "collecting the stake", contract, U256::ZERO, &Auditors::collectCall {})?;
            Ok(sent.events::<Auditors::Collected>(contract).map(|paid| paid.amount).sum())
        })?;
        Ok(Amount::of(total, ETHER))
    }

    /// As the registry's upgrader, gives `auditor` a seat, which opens after the delay.
    pub fn admit(self, auditor: Address) -> Result<(), Error> {
        self.send(&self.client.upgrading_account()?, "admitting", U256::ZERO, &Auditors::admitCall { auditor })
            .map(drop)
    }

    /// As the registry's upgrader, changes how many signatures an epoch needs, after the delay.
    pub fn schedule_threshold(self, signatures: u16) -> Result<(), Error> {
        let call = Auditors::scheduleThresholdCall { signatures };
        self.send(&self.client.upgrading_account()?, "changing the threshold", U256::ZERO, &call).map(drop)
    }

    /// The seats of `account` in the contracts that the home has joined. Only if it has none there does the registry say
    /// where they are, since an upgrade can make it name any contract.
    pub(super) fn seats_of(self, view: &View, account: &Account) -> Result<Vec<Seated>, Error> {
        let seats_in = |contracts: Vec<Address>| -> Result<Vec<Seated>, Error> {
            contracts
                .into_iter()
                .filter_map(|contract| Self::seated_in(view, contract, account.clone()).transpose())
                .collect()
        };
        let joined = seats_in(self.joined_contracts()?)?;
        if !joined.is_empty() {
            return Ok(joined);
        }
        // A successor counts only for an account that has no seat before it, or has left that seat for it.
        let mut named = seats_in(view.0.index_contracts().map_err(Error::chain)?)?;
        if let [successor, predecessor] = &named[..]
            && (predecessor.is_active || !successor.is_active)
        {
            named.remove(0);
        }
        Ok(named)
    }

    fn seated(self, view: &View, account: Account) -> Result<Option<Seated>, Error> {
        Self::seated_in(view, self.contract(view)?, account)
    }

    fn seated_in(view: &View, contract: Address, account: Account) -> Result<Option<Seated>, Error> {
        // A development chain may have been restarted, and a hostile registry may name anything.
        let Some(all) = view.call_if_known(contract, Auditors::seatsCall {})? else { return Ok(None) };
        let all = all.into_iter().enumerate().take(U256::BITS);
        let own = all.filter(|(_, seat)| seat.auditor == account.address());
        let seats = own.fold(U256::ZERO, |seats, (number, _)| seats | U256::ONE << number);
        let is_active = !(view.call(contract, Auditors::activeCall {})? & seats).is_zero();
        Ok((!seats.is_zero()).then_some(Seated { account, contract, seats, is_active }))
    }

    /// The account that signs. On the embedded chain the home has a seat of its own, which is made on first use.
    pub(super) fn auditor(self) -> Result<Seated, Error> {
        if let Some(home) = self.client.chain.embedded_upgrader().map_err(Error::chain)? {
            let is_set_up = || self.contract(&self.client.view()?);
            let home_seat = || self.seated(&self.client.view()?, home.clone());
            // Another process may be doing the same.
            if is_set_up().is_err() {
                self.set_up(&[home.address()], 1, Terms::default())
                    .map(drop)
                    .or_else(|error| is_set_up().map(drop).or(Err(error)))?;
            }
            if let Some(seated) = home_seat()? {
                if seated.is_active {
                    return Ok(seated);
                }
                let failure = self.join_as(&home).err().unwrap_or_else(|| Error::invalid("the home has lost its seat"));
                return home_seat()?.filter(|seated| seated.is_active).ok_or(failure);
            }
        }
        let account = self.client.account()?;
        let unknown = format!(
            "{} is no auditor: the registry's upgrader gives seats with `hexaproof index admit`",
            account.address()
        );
        self.seated(&self.client.view()?, account)?.ok_or(Error::Invalid(unknown))
    }
}

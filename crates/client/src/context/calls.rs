//! Calls to the contracts that a registry names as its services.

use std::time::{Duration, Instant, SystemTime};

use hexaproof_chain::bindings::Registry;
use hexaproof_chain::{self as chain, Account, B256, Executed, Ledger, Snapshot, SolCall, U256};

use crate::time::{seconds, time};
use crate::{Address, Context, Error};

/// How long the contracts that the registry names may hold up a command while one of the home's stakes needs care.
const PATIENCE: Duration = Duration::from_secs(60);

/// The chain at one block, whether it is local, and the time from which calls fail.
pub struct View(pub Snapshot, bool, Option<Instant>);

impl View {
    /// This view, whose calls fail after a minute. An upgrade can make the registry name a contract that gives a
    /// client work without end, so that it misses a deadline in another.
    pub fn with_time_limit(self) -> Self {
        Self(self.0, self.1, Instant::now().checked_add(PATIENCE))
    }

    fn check_time(&self) -> Result<(), Error> {
        if self.2.is_some_and(|deadline| Instant::now() >= deadline) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// A local chain makes no blocks while it is idle. On any other, a clock that runs fast must not give a secret
    /// away before its time.
    pub fn now(&self) -> u64 {
        self.0.block().time.max(if self.1 { seconds(SystemTime::now()) } else { 0 })
    }

    /// Calls the contract `to` at this view's block.
    pub fn call<C: SolCall>(&self, to: Address, call: C) -> Result<C::Return, Error> {
        self.check_time()?;
        self.0.call(to, &call).map_err(Error::chain)
    }

    /// Like [`View::call`], for a function that the contracts of release 0.1.0 lack.
    pub fn call_if_known<C: SolCall>(&self, to: Address, call: C) -> Result<Option<C::Return>, Error> {
        self.check_time()?;
        match self.0.call(to, &call) {
            Err(error) if error.is_the_contracts() => Ok(None),
            reply => reply.map(Some).map_err(Error::chain),
        }
    }

    /// Reads every page of a list that a contract gives in pages.
    pub fn all<T, C: SolCall<Return = Vec<T>>>(
        &self,
        to: Address,
        page: impl Fn(u64, u64) -> C,
    ) -> Result<Vec<T>, Error> {
        let late = || chain::Error::UnexpectedReply("a list goes on past the time limit".to_owned());
        chain::all_pages(|skip, limit| {
            self.check_time().map_err(|_| late())?;
            self.0.call(to, &page(skip, limit))
        })
        .map_err(Error::chain)
    }
}

/// The work of giving a registry a service.
pub struct Installing<'a> {
    client: &'a Context,
    key: B256,
    upgrader: Address,
    account: Account,
    /// The gas that the work has used so far.
    pub gas_used: u64,
}

impl Installing<'_> {
    /// Each contract is noted as it is made, so a second run after a failure does not pay for it again.
    pub fn create(&mut self, code: &[u8], arguments: &[u8]) -> Result<Address, Error> {
        let (address, gas) = self.client.chain.create_shared(&self.account, code, arguments).map_err(Error::chain)?;
        self.gas_used += gas;
        Ok(address)
    }

    /// Has the registry name `service`, if the account is its upgrader, and returns whether it is.
    pub fn name(&mut self, service: Address) -> Result<bool, Error> {
        let is_upgrader = self.account.address() == self.upgrader;
        if is_upgrader {
            let (registry, call) = (self.client.registry()?, Registry::setServiceCall { key: self.key, service });
            self.gas_used +=
                self.client.send(&self.account, "setting up", registry, U256::ZERO, &call)?.receipt.gas_used;
        }
        Ok(is_upgrader)
    }
}

/// A contract that was deployed to serve a registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Service {
    /// The key under which the registry is to name it.
    pub key: &'static str,
    /// The contract.
    pub contract: Address,
    /// The gas that it all took.
    pub gas_used: u64,
    /// Whether the registry names it. Otherwise its upgrader must call `setService(key, contract)`.
    pub is_named: bool,
}

impl Service {
    #[doc(hidden)]
    pub fn new(key: &'static str, contract: Address, is_named: bool, gas_used: u64) -> Self {
        Self { key, contract, is_named, gas_used }
    }
}

impl Context {
    /// Returns a view of the chain at its latest block.
    pub fn view(&self) -> Result<View, Error> {
        self.chain
            .is_local()
            .and_then(|is_local| Ok(View(self.chain.snapshot()?, is_local, None)))
            .map_err(Error::chain)
    }

    /// `action` names the call in a message about its phase, as in "revealing".
    pub fn send(
        &self,
        from: &Account,
        action: &str,
        to: Address,
        value: U256,
        call: &impl SolCall,
    ) -> Result<Executed, Error> {
        self.chain.execute(from, to, value, call).map_err(|error| match error {
            chain::Error::TooEarly(opens) => self.too_early(action, opens),
            chain::Error::TooLate(closed) => {
                Error::TooLate { action: action.to_owned(), closed: time(closed), next: None }
            }
            other => Error::chain(other),
        })
    }

    /// Returns the error for an `action` that is possible only from the time `opens`.
    pub fn too_early(&self, action: &str, opens: u64) -> Error {
        let wait = self.view().ok().and_then(|view| time(opens).duration_since(time(view.now())).ok());
        Error::TooEarly { action: action.to_owned(), opens: time(opens), wait: wait.unwrap_or_default() }
    }

    /// The account that acts for the registry's upgrader.
    pub fn upgrading_account(&self) -> Result<Account, Error> {
        self.chain.embedded_upgrader().map_err(Error::chain)?.map_or_else(|| self.account(), Ok)
    }

    /// The service `key`, for which `set_up` is called if the embedded chain lacks it. On another chain that takes
    /// the upgrader's `command`.
    pub fn service(
        &self,
        key: B256,
        command: &str,
        set_up: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Address, Error> {
        let named = || self.view()?.0.service(key).map_err(Error::chain);
        // Another process may be doing the same.
        let failure = if named()?.is_none() && self.chain.is_embedded() { set_up().err() } else { None };
        let what = String::from_utf8_lossy(key.as_slice()).replace('\0', "");
        let missing = || format!("this registry has no {what} yet: its upgrader runs `hexaproof {command}`");
        named()?.ok_or_else(|| failure.unwrap_or_else(|| Error::Invalid(missing())))
    }

    /// Starts to set up the service `key`, which messages call `what`.
    pub fn install(&self, key: B256, what: &str) -> Result<Installing<'_>, Error> {
        let view = self.view()?;
        if let Some(existing) = view.0.service(key).map_err(Error::chain)? {
            return Err(Error::Invalid(format!("{what} is set up already, at {existing}, and that is for good")));
        }
        let upgrader = view.call(self.registry()?, Registry::ownerCall {})?;
        if upgrader.is_zero() {
            return Err(Error::Invalid(format!(
                "the registry has no upgrader any more, so nobody can set up {what} for it"
            )));
        }
        Ok(Installing { client: self, key, upgrader, account: self.upgrading_account()?, gas_used: 0 })
    }
}

#[cfg(all(test, feature = "embedded-chain"))]
mod tests {
    use hexaproof_sparql as sparql;

    use super::*;
    use crate::context::spaces::{ApplyEdit, PrivateGraphs};
    use crate::{Answer, Input, Network, Published, Query};

    struct Unused;

    impl PrivateGraphs for Unused {
        fn find(&self, _: &Context, _: &str) -> Result<Option<(String, Address)>, Error> {
            unreachable!()
        }

        fn publish(&self, _: &Context, _: &str, _: &str, _: Vec<Input>) -> Result<Published, Error> {
            unreachable!()
        }

        fn change(&self, _: &Context, _: &str, _: ApplyEdit<'_>) -> Result<(Published, u64), Error> {
            unreachable!()
        }

        fn query(&self, _: &Context, _: &str, _: &Query, _: &sparql::Limits) -> Result<Answer, Error> {
            unreachable!()
        }
    }

    #[test]
    fn a_view_makes_no_call_after_its_time_limit() {
        let home = tempfile::tempdir().unwrap();
        let client = Context::connect(&home, &Network::default(), &Unused).unwrap();
        let registry = client.registry().unwrap();
        let outcomes = |view: &View| {
            [
                view.call(registry, Registry::ownerCall {}).is_ok(),
                view.call_if_known(registry, Registry::ownerCall {}).is_ok(),
                view.all(registry, |skip, limit| Registry::graphsCall { skip, limit }).is_ok(),
            ]
        };
        let mut view = client.view().unwrap().with_time_limit();
        assert_eq!(outcomes(&view), [true; 3]);
        view.2 = view.2.map(|deadline| deadline - PATIENCE);
        assert_eq!(outcomes(&view), [false; 3]);
    }
}

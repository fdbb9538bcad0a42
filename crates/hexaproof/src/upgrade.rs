//! Bringing a registry that release 0.1.0 deployed to the present contracts.
//!
//! The auditors' contract and the validity market of that release believe the registry, so its upgrader could take
//! their stakes. They cannot be changed. The upgrade gives each a successor that takes all new stakes, and leaves the old
//! ones working until theirs are withdrawn. Graphs, lists, epochs and verdicts stay as they are.

use std::time::SystemTime;

use hexaproof_auditor::log_of;
use hexaproof_chain::bindings::{Auditors, Registry, ValidityMarket};
use hexaproof_chain::{Account, SolCall, SolValue, U256};
use hexaproof_client::Context;
use hexaproof_client::context::calls::View;
use hexaproof_client::time::time;
use hexaproof_curation::convicts_roots;

use crate::{Address, Client, Error};

/// The time that owners get to notice that they should withdraw, on top of what withdrawing takes.
const NOTICE_SECONDS: u64 = 14 * 86_400;

/// Where [`advance`] has left the upgrade.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The registry needs no upgrade.
    Current,
    /// The upgrade is announced.
    #[non_exhaustive]
    Announced {
        /// From when it can be carried out.
        ready: SystemTime,
    },
    /// The upgrade has just been carried out.
    #[non_exhaustive]
    Done {
        /// The new contract `Auditors`, if the index needed one. Each auditor must join it.
        auditors: Option<Address>,
        /// The new validity market, if one was needed.
        market: Option<Address>,
    },
    /// The next step is due, and this account is not the upgrader, which may be a multisig.
    #[non_exhaustive]
    ForUpgrader {
        /// Who must take it.
        upgrader: Address,
        /// The call that the upgrader must send to the registry.
        calldata: Vec<u8>,
    },
}

/// Takes the next step of the upgrade of the client's registry. The first call deploys the contracts and announces
/// them. A call seven days later installs them.
pub fn advance(client: &Client) -> Result<Stage, Error> {
    let client = &client.0;
    let (view, registry) = (client.view()?, client.registry()?);
    let upgrader = view.call(registry, Registry::ownerCall {})?;
    if view.call_if_known(registry, Registry::isMigratedCall {})? == Some(true) {
        return Ok(Stage::Current);
    }
    if upgrader.is_zero() {
        return Err(Error::invalid(
            "the registry has no upgrader any more, so its code is fixed, and no upgrade can take a stake",
        ));
    }
    let scheduled = view.call(registry, Registry::scheduledUpgradeCall {})?;
    let announced = Registry::nameSuccessorsCall::abi_decode(&scheduled.data).ok();
    if announced.is_none() && !scheduled.implementation.is_zero() {
        let other = scheduled.implementation;
        return Err(Error::Invalid(format!(
            "another upgrade is announced, to the code at {other}: cancel that one first"
        )));
    }
    if announced.is_some() && view.now() < scheduled.readyAt {
        return Ok(Stage::Announced { ready: time(scheduled.readyAt) });
    }
    let account = client.upgrading_account()?;
    let left_to_upgrader = |calldata| Ok(Stage::ForUpgrader { upgrader, calldata });
    let Some(successors) = announced else {
        let call = deploy(client, &view, &account, upgrader)?;
        if account.address() != upgrader {
            return left_to_upgrader(call.abi_encode());
        }
        client.send(&account, "announcing the upgrade", registry, U256::ZERO, &call)?;
        let ready = client.view()?.call(registry, Registry::scheduledUpgradeCall {})?.readyAt;
        return Ok(Stage::Announced { ready: time(ready) });
    };
    let call = Registry::upgradeToAndCallCall { newImplementation: scheduled.implementation, data: scheduled.data };
    if account.address() != upgrader {
        return left_to_upgrader(call.abi_encode());
    }
    client.send(&account, "upgrading", registry, U256::ZERO, &call)?;
    let [auditors, market] = [successors.auditors, successors.market].map(|new| (!new.is_zero()).then_some(new));
    Ok(Stage::Done { auditors, market })
}

/// Deploys the registry's new code and the successors, with the terms and the auditors of the old contracts. Returns
/// the call that announces them.
fn deploy(
    client: &Context,
    view: &View,
    account: &Account,
    upgrader: Address,
) -> Result<Registry::scheduleUpgradeCall, Error> {
    let registry = client.registry()?;
    let create = |code: &[u8], arguments: Vec<u8>| {
        client.chain.create_shared(account, code, &arguments).map(|(contract, _)| contract).map_err(Error::chain)
    };
    let mut successors = Registry::nameSuccessorsCall { auditors: Address::ZERO, market: Address::ZERO, pause: 0 };
    if let Some(&old) = view.0.index_contracts().map_err(Error::chain)?.first()
        && log_of(view, old)?.is_none()
    {
        let (terms, active) = (view.call(old, Auditors::termsCall {})?, view.call(old, Auditors::activeCall {})?);
        let seats = view.call(old, Auditors::seatsCall {})?.into_iter().enumerate();
        let kept = seats.filter(|(number, seat)| active.bit(*number) || (!seat.hasJoined && seat.opens <= view.now()));
        let mut auditors = Vec::from_iter(kept.map(|(_, seat)| seat.auditor));
        if auditors.is_empty() {
            auditors.push(upgrader);
        }
        let threshold = view.call(old, Auditors::thresholdCall {})?.min(auditors.len() as u16);
        successors.pause = terms.delay + 2 * terms.responsePeriod + NOTICE_SECONDS;
        successors.auditors = create(&Auditors::BYTECODE, (registry, terms, auditors, threshold).abi_encode_params())?;
    }
    if let Some(&old) = view.0.markets().map_err(Error::chain)?.first()
        && !convicts_roots(view, old)?
    {
        let terms = view.call(old, ValidityMarket::termsCall {})?;
        let longest_case = terms.bettingPeriod + terms.evidencePeriod + 2 * terms.responsePeriod;
        successors.pause = successors.pause.max(longest_case + NOTICE_SECONDS);
        successors.market = create(&ValidityMarket::BYTECODE, (registry, terms).abi_encode_params())?;
    }
    let implementation = create(&Registry::BYTECODE, Vec::new())?;
    Ok(Registry::scheduleUpgradeCall { implementation, data: successors.abi_encode().into() })
}

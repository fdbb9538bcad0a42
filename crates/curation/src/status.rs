//! What is due from an account, and when.

use std::collections::{BTreeMap, HashMap};
use std::time::SystemTime;

use hexaproof_chain::bindings::{TokenCuratedList as Tcr, ValidityMarket};
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::time::time;
use hexaproof_client::{Address, Error};

use crate::lists::ListReads;
use crate::market::CaseReads;
use crate::voting::{Cast, VoteReads};
use crate::{Case, ContractReads, Curation, ListKind, View};

/// Something for an account to do. Each is named after the method that does it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Vote on a challenge of its own, or of its entry.
    Vote,
    /// Reveal its vote, or lose part of it.
    Reveal,
    /// Have an item listed, its challenge resolved or its stake freed.
    Advance,
    /// Take out its tokens or its ether.
    Collect,
    /// Dispute a claim against its graph.
    Bet,
    /// Bring a fraud proof for its claim.
    ProveFault,
    /// Demand a page, if its claim is that one is withheld.
    Demand,
    /// Open the pages that are demanded, or lose the case.
    Open,
    /// End a case.
    Settle,
    /// Ask again. The registry, or a contract that it names, could not be read, so more may be due than what is listed.
    Recheck,
}

/// An action and its time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Due {
    /// What to do.
    pub action: Action,
    /// In which token-curated list. `None` is the market.
    pub list: Option<Address>,
    /// For which item, or `NAME:VERSION`.
    pub subject: Option<String>,
    /// When it becomes possible, unless it is now.
    pub from: Option<SystemTime>,
    /// When it is too late, if ever.
    pub until: Option<SystemTime>,
}

/// An action, and the times from and until which it is possible.
type Step = (Action, Option<SystemTime>, Option<SystemTime>);

impl Curation<'_> {
    /// What this account can or must do in the market and in all token-curated lists, the most urgent first.
    pub fn status(self) -> Result<Vec<Due>, Error> {
        let (account, view) = (self.client.address()?, self.view()?);
        // An upgrade can make the registry name other markets or none, so the home's own come first.
        let (own, mut all) = (self.market().remembered()?, Vec::new());
        let newest = view.markets().ok().and_then(|markets| markets.first().copied());
        let names =
            HashMap::from_iter(stakes::remembered(self.client)?.into_iter().filter_map(|(_, stake)| match stake {
                Stake::Bet { name, graph, .. } => Some((graph, name)),
                Stake::Seat => None,
            }));
        let in_market = |view: &View, market| {
            let mut due = market_status(view, market, &names, account)?;
            // Only the newest market takes new stakes.
            due.retain(|due| due.action != Action::Bet || newest == Some(market));
            Ok::<_, Error>(due)
        };
        for market in &own {
            all.extend(in_market(&view, *market)?);
        }
        let has_own_dues = !all.is_empty();
        let view = if has_own_dues { view.with_time_limit() } else { view };
        let mut add_named = || {
            for market in view.markets()?.into_iter().filter(|market| !own.contains(market)) {
                all.extend(in_market(&view, market)?);
            }
            for list in view.list_addresses()? {
                if view.kind_of(list)? == Some(ListKind::TokenCurated) {
                    all.extend(list_status(&view, list, account)?);
                }
            }
            Ok::<_, Error>(())
        };
        match add_named() {
            Ok(()) => {}
            Err(error) if !has_own_dues => return Err(error),
            Err(_) => all.push(Due { action: Action::Recheck, list: None, subject: None, from: None, until: None }),
        }
        let now = time(view.now());
        all.retain(|due| due.until.is_none_or(|until| now < until));
        all.iter_mut().for_each(|due| _ = due.from.take_if(|from| *from <= now));
        all.sort_by_key(|due| (due.from, due.until.is_none(), due.until));
        Ok(all)
    }
}

/// This never calls the list's token, which anyone can make fail.
fn list_status(view: &View, list: Address, account: Address) -> Result<Vec<Due>, Error> {
    let mut steps = Vec::<(Address, Step)>::new();
    for entry in view.all(list, |skip, limit| Tcr::entriesCall { skip, limit })? {
        let (item, is_own) = (entry.item, entry.applicant == account);
        if entry.poll != 0 {
            let poll = view.call(list, Tcr::pollOfCall { pollId: entry.poll })?;
            if is_own || poll.challenger == account {
                steps.push((item, (Action::Vote, None, Some(time(poll.commitEnd)))));
                steps.push((item, (Action::Advance, Some(time(poll.revealEnd)), None)));
            }
        } else if is_own && !view.call(list, Tcr::isListedCall { item })? {
            let from = if entry.exitAt == 0 { entry.applicationEnd } else { entry.exitAt };
            steps.push((item, (Action::Advance, Some(time(from)), None)));
        }
    }
    let votes = view.votes(list, account)?;
    for Cast { poll, .. } in votes.iter().filter(|vote| !vote.is_revealed) {
        steps.push((poll.item, (Action::Reveal, Some(time(poll.commitEnd)), Some(time(poll.revealEnd)))));
    }
    let due = |subject, (action, from, until): Step| Due { action, list: Some(list), subject, from, until };
    let items = view.items(&Vec::from_iter(steps.iter().map(|step| step.0)))?;
    let mut all = Vec::from_iter(items.into_iter().zip(steps).map(|(item, (_, step))| due(Some(item.name), step)));
    let has_balance = !view.call(list, Tcr::balanceOfCall { account })?.is_zero();
    let first_end = votes.iter().map(|vote| time(vote.poll.revealEnd)).min();
    if has_balance || first_end.is_some() {
        all.push(due(None, (Action::Collect, first_end.filter(|_| !has_balance), None)));
    }
    Ok(all)
}

/// `names` has the graphs that the home has bet on, for which the registry is not asked.
fn market_status(
    view: &View,
    market: Address,
    names: &HashMap<Address, String>,
    account: Address,
) -> Result<Vec<Due>, Error> {
    let mut cases: BTreeMap<_, _> = view.cases_of(market, account)?.into_iter().map(|case| (case.id, case)).collect();
    let has_winnings = cases.values().any(|case| case.outcome.is_some());
    // A publisher must hear of claims against it. Those that still need an answer are the newest.
    let response = view.call(market, ValidityMarket::termsCall {})?.responsePeriod;
    for id in (1..=view.call(market, ValidityMarket::caseCountCall {})?).rev() {
        let case = view.call(market, ValidityMarket::caseOfCall { caseId: id })?;
        if case.demandsEnd.saturating_add(response) < view.now() {
            break;
        }
        if case.publisher == account {
            cases.insert(id, view.case(market, id)?);
        }
    }
    let mut all = Vec::new();
    for case in cases.values().filter(|case| case.outcome.is_none()) {
        let record = view.call(market, ValidityMarket::caseOfCall { caseId: case.id })?;
        let stakes = view.call(market, ValidityMarket::stakesOfCall { caseId: case.id, account })?;
        let defends = record.publisher == account || !stakes.valid.is_zero();
        let name = match names.get(&record.graph) {
            Some(name) => name.clone(),
            None => view
                .items(&[record.graph])
                .ok()
                .and_then(|mut items| items.pop())
                .map_or_else(|| record.graph.to_string(), |graph| graph.name),
        };
        let subject = Some(format!("{name}:{}", record.version));
        let due = |(action, from, until)| Due { action, list: None, subject: subject.clone(), from, until };
        all.extend(case_steps(case, defends, !stakes.malformed.is_zero()).into_iter().map(due));
    }
    if has_winnings || !view.call(market, ValidityMarket::owedCall { account })?.is_zero() {
        all.push(Due { action: Action::Collect, list: None, subject: None, from: None, until: None });
    }
    Ok(all)
}

fn case_steps(case: &Case, defends: bool, claims: bool) -> Vec<Step> {
    let (is_disputed, first_due) = (!case.valid.is_zero(), case.unmet_demands().map(|demand| demand.due).min());
    let steps = [
        (defends && !is_disputed, (Action::Bet, None, Some(case.betting_end))),
        (claims && is_disputed, (Action::ProveFault, Some(case.betting_end), Some(case.evidence_end))),
        (claims && is_disputed, (Action::Demand, Some(case.betting_end), Some(case.demands_end))),
        (defends && first_due.is_some(), (Action::Open, None, first_due)),
        (true, (Action::Settle, Some(case.ends()), None)),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect()
}

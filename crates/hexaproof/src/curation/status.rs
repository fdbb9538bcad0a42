//! What is due from an account, and when.

use std::collections::BTreeMap;
use std::time::SystemTime;

use hexaproof_chain::bindings::{TokenCuratedList as Tcr, ValidityMarket};

use super::{Case, Curation, Entry, ListKind, View};
use crate::resolve::time;
use crate::{Address, Error};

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
    /// Bring the evidence for its claim: a fraud proof, or a demand for a page.
    ProveFault,
    /// Open the pages that are demanded, or lose the case.
    Open,
    /// End a case.
    Settle,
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
        let mut all = view.market()?.map_or(Ok(Vec::new()), |market| market_status(&view, market, account))?;
        for list in view.list_addresses()? {
            if view.kind_of(list)? == Some(ListKind::TokenCurated) {
                // Anyone can make a list whose token does not work, and it must not hide the others.
                match self.list_status(&view, list, account) {
                    Err(Error::Invalid(_)) => {}
                    own => all.extend(own?),
                }
            }
        }
        let now = time(view.now());
        all.retain(|due| due.until.is_none_or(|until| now < until));
        all.iter_mut().for_each(|due| _ = due.from.take_if(|from| *from <= now));
        all.sort_by_key(|due| (due.from, due.until.is_none(), due.until));
        Ok(all)
    }

    fn list_status(self, view: &View, address: Address, account: Address) -> Result<Vec<Due>, Error> {
        let (list, mut all) = (self.token_curated(address)?, Vec::new());
        let mut add = |subject: Option<&str>, (action, from, until): Step| {
            all.push(Due { action, list: Some(address), subject: subject.map(str::to_owned), from, until });
        };
        for entry in list.entries()? {
            entry_steps(&entry, account).into_iter().for_each(|step| add(Some(&entry.item.name), step));
        }
        let votes = list.votes(view, account)?;
        for (vote, item) in votes.iter().zip(view.items(&Vec::from_iter(votes.iter().map(|vote| vote.poll.item)))?) {
            if !vote.is_revealed {
                add(
                    Some(&item.name),
                    (Action::Reveal, Some(time(vote.poll.commitEnd)), Some(time(vote.poll.revealEnd))),
                );
            }
        }
        let has_balance = !view.call(address, Tcr::balanceOfCall { account })?.is_zero();
        let first_end = votes.iter().map(|vote| time(vote.poll.revealEnd)).min();
        if has_balance || first_end.is_some() {
            add(None, (Action::Collect, first_end.filter(|_| !has_balance), None));
        }
        Ok(all)
    }
}

fn entry_steps(entry: &Entry, account: Address) -> Vec<Step> {
    match (&entry.poll, entry.applicant == account) {
        (Some(poll), is_own) if is_own || poll.challenger == account => {
            vec![(Action::Vote, None, Some(poll.commit_end)), (Action::Advance, Some(poll.reveal_end), None)]
        }
        (None, true) if !entry.is_listed => {
            vec![(Action::Advance, Some(entry.exit.unwrap_or(entry.application_end)), None)]
        }
        _ => Vec::new(),
    }
}

fn market_status(view: &View, market: Address, account: Address) -> Result<Vec<Due>, Error> {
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
        let subject = view.items(&[record.graph])?.pop().map(|graph| format!("{}:{}", graph.name, record.version));
        let due = |(action, from, until)| Due { action, list: None, subject: subject.clone(), from, until };
        all.extend(case_steps(case, defends, !stakes.malformed.is_zero()).into_iter().map(due));
    }
    if has_winnings || !view.call(market, ValidityMarket::owedCall { account })?.is_zero() {
        all.push(Due { action: Action::Collect, list: None, subject: None, from: None, until: None });
    }
    Ok(all)
}

fn case_steps(case: &Case, defends: bool, claims: bool) -> Vec<Step> {
    let (is_disputed, first_due) = (!case.valid.is_zero(), case.demands.iter().map(|demand| demand.due).min());
    let steps = [
        (defends && !is_disputed, (Action::Bet, None, Some(case.betting_end))),
        (claims && is_disputed, (Action::ProveFault, Some(case.betting_end), Some(case.evidence_end))),
        (defends && first_due.is_some(), (Action::Open, None, first_due)),
        (true, (Action::Settle, Some(case.ends()), None)),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect()
}

//! Finding the version that a command is about, and the market that has its case.

use std::cmp::Reverse;
use std::time::SystemTime;

use hexaproof_chain::Ledger;
use hexaproof_chain::bindings::{Graph, ValidityMarket};
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::resolve::{Located, Resolve, reference};
use hexaproof_client::time::time;
use hexaproof_client::{Address, Error};
use hexaproof_sparql::Reference;

use super::{Case, CaseReads, Market, Standing, Verdict};
use crate::ContractReads;

/// A version, with its record in one market.
pub(super) struct Subject {
    pub(super) market: Address,
    pub(super) graph: Address,
    pub(super) located: Located,
    pub(super) standing: Standing,
    pub(super) now: SystemTime,
    /// Whether the home remembers the case, so that the market is not one that an upgrade has made up since.
    pub(super) is_remembered: bool,
}

fn open_case(standing: &Standing) -> Option<&Case> {
    standing.case.as_ref().filter(|case| case.outcome.is_none())
}

/// What each market says of a version. A registry that has been upgraded has two. One with an open case comes first, or
/// else one with a fraud proof, or else one with any verdict.
pub(super) fn standings(view: &View, graph: Address, version: u64) -> Result<Vec<(Address, Standing)>, Error> {
    let markets = view.markets()?.into_iter();
    let found = markets.map(|market| Ok((market, view.standing(market, graph, version)?)));
    let mut found = found.collect::<Result<Vec<_>, Error>>()?;
    found.sort_by_key(|(_, standing)| {
        (open_case(standing).is_none(), standing.verdict != Some(Verdict::Proved), standing.verdict.is_none())
    });
    Ok(found)
}

/// The version in each market that the registry names.
fn named_subjects(view: &View, reference: &Reference) -> Result<Vec<Subject>, Error> {
    let (graph, located) = (view.0.named(reference)?.address, view.0.locate_one(reference)?);
    let subject = |(market, standing)| Subject {
        market,
        graph,
        located: located.clone(),
        standing,
        now: time(view.now()),
        is_remembered: false,
    };
    Ok(standings(view, graph, located.version)?.into_iter().map(subject).collect())
}

impl Market<'_> {
    /// The version in the market that has this account's open case, or else in the one that says most of it.
    pub(super) fn subject(self, graph: &str) -> Result<Subject, Error> {
        self.subject_where(graph, |_, _| true)
    }

    /// Like [`Market::subject`], but an open case that `fits` at the chain's time comes first. A version can have a
    /// case in each market, and the two are in different phases.
    pub(super) fn subject_where(self, graph: &str, fits: impl Fn(&Case, SystemTime) -> bool) -> Result<Subject, Error> {
        let mut ranked = Vec::new();
        for subject in self.trusted_subjects(graph)? {
            let open = subject.open_case().ok();
            let rank = (open.is_some_and(|case| fits(case, subject.now)), open.is_some(), self.has_joined(&subject)?);
            ranked.push((Reverse(rank), subject));
        }
        let best = ranked.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, subject)| subject);
        best.ok_or_else(|| Error::invalid("the registry names no validity market"))
    }

    /// Whether this account has a part in the open case of `subject`.
    pub(super) fn has_joined(self, subject: &Subject) -> Result<bool, Error> {
        let Ok(case) = subject.open_case() else { return Ok(false) };
        let stakes = ValidityMarket::stakesOfCall { caseId: case.id, account: self.curation.client.address()? };
        Ok(self.curation.view()?.call_if_known(subject.market, stakes)?.is_some_and(|stakes| stakes.hasJoined))
    }

    /// The open cases that the home remembers, or if there are none, the version in each market that the registry names.
    pub(super) fn trusted_subjects(self, graph: &str) -> Result<Vec<Subject>, Error> {
        let reference = reference(graph)?;
        let own = self.remembered_cases(&reference)?;
        if !own.is_empty() {
            return Ok(own);
        }
        self.curation.directory()?;
        named_subjects(&self.curation.view()?, &reference)
    }

    /// The version in every market, those with a case that the home remembers first. No ether may go to the others.
    pub(super) fn subjects(self, graph: &str) -> Result<Vec<Subject>, Error> {
        let mut subjects = self.trusted_subjects(graph)?;
        if subjects.iter().any(|subject| subject.is_remembered) {
            let view = self.curation.view()?.with_time_limit();
            let mut others = named_subjects(&view, &reference(graph)?).unwrap_or_default();
            others.retain(|other| subjects.iter().all(|own| other.graph == own.graph && other.market != own.market));
            subjects.extend(others);
        }
        Ok(subjects)
    }

    /// The open cases of the version that this home has bet on. The registry is not asked, so that no upgrade of it
    /// keeps a bettor from its case.
    pub(super) fn remembered_cases(self, reference: &Reference) -> Result<Vec<Subject>, Error> {
        let Reference::Name(wanted, number) = reference else { return Ok(Vec::new()) };
        let mut cases = Vec::new();
        let view = self.curation.view()?;
        for (market, stake) in stakes::remembered(self.curation.client)? {
            let Stake::Bet { name, graph, version } = stake else { continue };
            // A development chain may have been restarted, and have lost the market.
            if name != *wanted || view.call_if_known(market, ValidityMarket::caseCountCall {})?.is_none() {
                continue;
            }
            let meant =
                number.map_or_else(|| view.call_if_known(graph, Graph::latestVersionCall {}), |n| Ok(Some(n)))?;
            let standing = view.standing(market, graph, version)?;
            if meant == Some(version)
                && open_case(&standing).is_some()
                && let Some(found) = view.0.version(graph, version).map_err(Error::chain)?
            {
                let located = Located::new(&name.parse().map_err(Error::invalid)?, found);
                cases.push(Subject { market, graph, located, standing, now: time(view.now()), is_remembered: true });
            }
        }
        Ok(cases)
    }
}

impl Subject {
    /// The same version in the market that takes new stakes.
    pub(super) fn in_newest_market(self, view: &View) -> Result<Self, Error> {
        let market = view.markets()?.first().copied().unwrap_or(self.market);
        Ok(Self { market, standing: view.standing(market, self.graph, self.located.version)?, ..self })
    }

    pub(super) fn no_case(&self) -> Error {
        Error::Invalid(format!("{} has no open case: one opens with a bet that it is malformed", self.located.label()))
    }

    pub(super) fn open_case(&self) -> Result<&Case, Error> {
        open_case(&self.standing).ok_or_else(|| self.no_case())
    }
}

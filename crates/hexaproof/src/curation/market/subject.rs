//! Finding the version that a command is about, and the market that has its case.

use std::cmp::Reverse;
use std::time::SystemTime;

use hexaproof_chain::bindings::{Graph, ValidityMarket};
use hexaproof_chain::{Ledger, SolValue};
use hexaproof_sparql::Reference;

use super::{Case, Market, Standing, Verdict};
use crate::client::calls::View;
use crate::client::stakes::{self, Stake};
use crate::resolve::{Located, Resolve, reference};
use crate::time::time;
use crate::{Address, Error};

/// A version, with its record in one market.
pub(super) struct Subject {
    pub(super) market: Address,
    pub(super) graph: Address,
    pub(super) located: Located,
    pub(super) standing: Standing,
    pub(super) now: SystemTime,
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

impl Market<'_> {
    /// The version in the market that has this account's open case, or else in the one that says most of it.
    pub(super) fn subject(self, graph: &str) -> Result<Subject, Error> {
        self.subject_where(graph, |_, _| true)
    }

    /// Like [`Market::subject`], but an open case that `fits` at the chain's time comes first. A version can have a
    /// case in each market, and the two are in different phases.
    pub(super) fn subject_where(self, graph: &str, fits: impl Fn(&Case, SystemTime) -> bool) -> Result<Subject, Error> {
        let (account, view) = (self.curation.client.address()?, self.curation.view()?);
        let rank = |subject: &Subject| match subject.open_case() {
            Ok(case) => {
                let stakes = view.call(subject.market, ValidityMarket::stakesOfCall { caseId: case.id, account });
                (fits(case, subject.now), true, stakes.is_ok_and(|stakes| stakes.hasJoined))
            }
            Err(_) => (false, false, false),
        };
        let best = self.subjects(graph)?.into_iter().min_by_key(|subject| Reverse(rank(subject)));
        best.ok_or_else(|| Error::invalid("the registry names no validity market"))
    }

    /// The version in each market. The market of an open bet that the home remembers comes first.
    pub(super) fn subjects(self, graph: &str) -> Result<Vec<Subject>, Error> {
        let reference = reference(graph)?;
        let named = |view: View| {
            let (graph, located) = (view.0.named(&reference)?.address, view.0.locate_one(&reference)?);
            let subject = |(market, standing)| Subject {
                market,
                graph,
                located: located.clone(),
                standing,
                now: time(view.now()),
            };
            Ok(Vec::from_iter(standings(&view, graph, located.version)?.into_iter().map(subject)))
        };
        let Some(own) = self.own_open_bet(&reference)? else {
            self.curation.directory()?;
            return named(self.curation.view()?);
        };
        // A successor has the terms of its predecessor. Any other market could ask for a bond of any size.
        let view = self.curation.view()?;
        let terms = |market| view.call(market, ValidityMarket::termsCall {}).ok().map(|terms| terms.abi_encode());
        let mut others = named(self.curation.view()?.with_time_limit()).unwrap_or_default();
        others.retain(|other| {
            other.graph == own.graph && other.market != own.market && terms(other.market) == terms(own.market)
        });
        Ok([own].into_iter().chain(others).collect())
    }

    /// The version, if this home has bet on it and the case is open. The registry is not asked, so that no upgrade of it
    /// keeps a bettor from its case.
    pub(super) fn own_open_bet(self, reference: &Reference) -> Result<Option<Subject>, Error> {
        let Reference::Name(wanted, number) = reference else { return Ok(None) };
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
                return Ok(Some(Subject { market, graph, located, standing, now: time(view.now()) }));
            }
        }
        Ok(None)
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

//! What the validity market holds: verdicts, cases and demands.

use std::time::SystemTime;

use hexaproof_chain::bindings::ValidityMarket as Contract;
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::context::calls::View;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Amount, Error, Fault};

/// What the market has found of a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// A claim that it is malformed was disputed, and no evidence came.
    Valid,
    /// A claim that it is malformed was not disputed. Nothing was shown.
    Undisputed,
    /// A page was demanded, and nobody opened it in time.
    Withheld,
    /// A fraud proof passed. Only this keeps a version out of `all:unconvicted`.
    Proved,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Valid => "valid",
            Self::Undisputed => "undisputed claim",
            Self::Withheld => "page withheld",
            Self::Proved => "proved malformed",
        })
    }
}

/// The record of one version.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// The version's number.
    pub version: u64,
    /// The verdict, if there is one.
    pub verdict: Option<Verdict>,
    /// What a fraud proof showed.
    pub fault: Option<Fault>,
    /// The tree and the rank of the page that is withheld, if that is the verdict.
    pub withheld: Option<(u8, u64)>,
    /// The latest round of bets.
    pub case: Option<Case>,
}

/// One round of bets on a version.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// Its number in the market.
    pub id: u64,
    /// How it ended, once it has.
    pub outcome: Option<Verdict>,
    /// Whether a fraud proof came while bets were open, so that all stakes go back.
    pub is_void: bool,
    /// When betting closes, and evidence opens.
    pub betting_end: SystemTime,
    /// Until when pages can be demanded.
    pub demands_end: SystemTime,
    /// Until when a fraud proof wins the bets.
    pub evidence_end: SystemTime,
    /// The ether that says that the version is malformed.
    pub malformed: Amount,
    /// The ether that says that it is valid.
    pub valid: Amount,
    /// The demands that have not been answered.
    pub demands: Vec<Demand>,
}

/// A demand for a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Demand {
    /// Its number in the case.
    pub id: u64,
    /// Who paid the bond.
    pub demander: Address,
    /// The page's tree, from 0 to 9.
    pub tree: u8,
    /// The place there of one of its entries.
    pub rank: u64,
    /// When it must have been opened.
    pub due: SystemTime,
    /// Whether its page has been opened for another demand. Its bond then comes back when the case ends.
    pub is_met: bool,
}

fn verdict(number: u8) -> Option<Verdict> {
    [Verdict::Valid, Verdict::Undisputed, Verdict::Withheld, Verdict::Proved]
        .get(usize::from(number).checked_sub(1)?)
        .copied()
}

/// Whether `market` judges roots. That of release 0.1.0 judges versions, and asks the registry for their roots.
pub fn convicts_roots(view: &View, market: Address) -> Result<bool, Error> {
    Ok(view.call_if_known(market, Contract::convictionOfCall { root: Default::default() })?.is_some())
}

impl Case {
    pub(crate) fn unmet_demands(&self) -> impl Iterator<Item = &Demand> {
        self.demands.iter().filter(|demand| !demand.is_met)
    }

    /// When it can be settled, unless a page is opened or demanded before.
    pub fn ends(&self) -> SystemTime {
        let unanswered = self.unmet_demands().map(|demand| demand.due).min();
        unanswered.unwrap_or(if self.valid.is_zero() { self.betting_end } else { self.evidence_end })
    }
}

/// Reads the cases of a validity market from the chain.
pub(crate) trait CaseReads {
    fn case(&self, market: Address, id: u64) -> Result<Case, Error>;

    /// The cases in which `account` has a stake or a bond.
    fn cases_of(&self, market: Address, account: Address) -> Result<Vec<Case>, Error>;

    fn standing(&self, market: Address, graph: Address, version: u64) -> Result<Standing, Error>;
}

impl CaseReads for View {
    fn case(&self, market: Address, id: u64) -> Result<Case, Error> {
        let case = self.call(market, Contract::caseOfCall { caseId: id })?;
        let page = |skip, limit| Contract::demandsOfCall { caseId: id, skip, limit };
        let demands = if case.unanswered == 0 { Vec::new() } else { self.all(market, page)? };
        let mut open = Vec::new();
        for (number, Contract::Demand { demander, due, tree, rank, .. }) in
            (1..).zip(demands).filter(|(_, demand)| demand.isOpen)
        {
            let is_met = self.call_if_known(market, Contract::isOpenedCall { caseId: id, tree, rank })? == Some(true);
            open.push(Demand { id: number, demander, tree, rank, due: time(due), is_met });
        }
        Ok(Case {
            id,
            outcome: verdict(case.outcome),
            is_void: case.isVoid,
            betting_end: time(case.bettingEnd),
            demands_end: time(case.demandsEnd),
            evidence_end: time(case.evidenceEnd),
            malformed: Amount::of(case.malformed, ETHER),
            valid: Amount::of(case.valid, ETHER),
            demands: open,
        })
    }

    fn cases_of(&self, market: Address, account: Address) -> Result<Vec<Case>, Error> {
        let mut cases = Vec::new();
        for id in self.all(market, |skip, limit| Contract::casesOfCall { account, skip, limit })? {
            let (case, stakes) =
                (self.case(market, id)?, self.call(market, Contract::stakesOfCall { caseId: id, account })?);
            let has_bond = case.demands.iter().any(|demand| demand.demander == account);
            let at_stake = match case.outcome {
                Some(Verdict::Valid) => stakes.valid,
                Some(_) if !case.is_void => stakes.malformed,
                _ => stakes.valid | stakes.malformed,
            };
            cases.extend((has_bond || !at_stake.is_zero()).then_some(case));
        }
        Ok(cases)
    }

    fn standing(&self, market: Address, graph: Address, version: u64) -> Result<Standing, Error> {
        let standing = self.call(market, Contract::standingOfCall { graph, version })?;
        let case = (standing.lastCase != 0).then(|| self.case(market, standing.lastCase)).transpose()?;
        let (verdict, fault) = (verdict(standing.verdict), Fault::from_number(standing.fault));
        let withheld = (verdict == Some(Verdict::Withheld)).then_some((standing.tree, standing.rank));
        Ok(Standing { version, verdict, fault, withheld, case })
    }
}

//! The validity market: bets on whether a version is malformed, and the evidence that settles them.

use std::time::SystemTime;

use hexaproof_chain::bindings::ValidityMarket as Contract;
use hexaproof_chain::{SolCall, U256};
use hexaproof_hexastore::on_chain;

use super::{BATCH, Curation, View, encoded};
use crate::client::amount::ETHER;
use crate::resolve::{Located, Resolve, reference};
use crate::time::{seconds, time};
use crate::{Address, Amount, Audit, Error, Fault, Opaque};

/// What a bet says of a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// That a fraud proof exists, or that a page will not be opened.
    Malformed,
    /// That neither is so.
    Valid,
}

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
}

/// A registry's validity market.
#[derive(Clone, Copy)]
pub struct Market<'a> {
    curation: Curation<'a>,
}

/// A version, with its record.
struct Subject {
    market: Address,
    graph: Address,
    located: Located,
    standing: Standing,
    now: SystemTime,
}

fn verdict(number: u8) -> Option<Verdict> {
    [Verdict::Valid, Verdict::Undisputed, Verdict::Withheld, Verdict::Proved]
        .get(usize::from(number).checked_sub(1)?)
        .copied()
}

impl Case {
    /// When it can be settled, unless a page is opened or demanded before.
    pub fn ends(&self) -> SystemTime {
        let unanswered = self.demands.iter().map(|demand| demand.due).min();
        unanswered.unwrap_or(if self.valid.is_zero() { self.betting_end } else { self.evidence_end })
    }
}

impl View {
    pub(super) fn case(&self, market: Address, id: u64) -> Result<Case, Error> {
        let case = self.call(market, Contract::caseOfCall { caseId: id })?;
        let page = |skip, limit| Contract::demandsOfCall { caseId: id, skip, limit };
        let demands = if case.unanswered == 0 { Vec::new() } else { self.all(market, page)? };
        let open = (1..).zip(demands).filter(|(_, demand)| demand.isOpen);
        Ok(Case {
            id,
            outcome: verdict(case.outcome),
            is_void: case.isVoid,
            betting_end: time(case.bettingEnd),
            demands_end: time(case.demandsEnd),
            evidence_end: time(case.evidenceEnd),
            malformed: Amount::of(case.malformed, ETHER),
            valid: Amount::of(case.valid, ETHER),
            demands: Vec::from_iter(open.map(|(id, Contract::Demand { demander, due, tree, rank, .. })| Demand {
                id,
                demander,
                tree,
                rank,
                due: time(due),
            })),
        })
    }

    /// The cases in which `account` has a stake or a bond.
    pub(super) fn cases_of(&self, market: Address, account: Address) -> Result<Vec<Case>, Error> {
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

    fn standing(&self, market: Option<Address>, graph: Address, version: u64) -> Result<Standing, Error> {
        let Some(market) = market else {
            return Ok(Standing { version, verdict: None, fault: None, withheld: None, case: None });
        };
        let standing = self.call(market, Contract::standingOfCall { graph, version })?;
        let case = (standing.lastCase != 0).then(|| self.case(market, standing.lastCase)).transpose()?;
        let (verdict, fault) = (verdict(standing.verdict), Fault::from_number(standing.fault));
        let withheld = (verdict == Some(Verdict::Withheld)).then_some((standing.tree, standing.rank));
        Ok(Standing { version, verdict, fault, withheld, case })
    }
}

impl<'a> Curation<'a> {
    /// The validity market. In its methods, a `graph` without a version stands for the latest.
    pub fn market(self) -> Market<'a> {
        Market { curation: self }
    }
}

impl Market<'_> {
    /// What is known of one version.
    pub fn standing(self, graph: &str) -> Result<Standing, Error> {
        let (view, reference) = (self.curation.view()?, reference(graph)?);
        let head = view.0.named(&reference)?;
        view.standing(view.market()?, head.address, view.0.numbered(&head, reference.version())?.number)
    }

    /// Bets ether on a version. A bet that it is malformed opens a case if none is open. If the graph has several
    /// versions, `graph` must name one: the latest may be newer than the one that was checked.
    pub fn bet(self, graph: &str, side: Side, ether: Amount) -> Result<(), Error> {
        let (subject, value) = (self.subject(graph)?, ether.units(ETHER)?);
        if subject.located.version > 1 && reference(graph)?.version().is_none() {
            return Err(Error::Invalid(format!(
                "{graph} has several versions: name the one to bet on, as in {}",
                subject.located.label()
            )));
        }
        match (subject.standing.case.as_ref().filter(|case| case.outcome.is_none()), side) {
            (Some(case), _) => {
                let call = Contract::betCall { caseId: case.id, isMalformed: side == Side::Malformed };
                self.send("betting", &subject, value, &call).map_err(|mut error| {
                    if let Error::TooLate { next, .. } = &mut error {
                        *next = Some(("once this case is settled, a new claim".to_owned(), case.ends()));
                    }
                    error
                })
            }
            (None, Side::Malformed) => {
                let call = Contract::claimCall { graph: subject.graph, version: subject.located.version };
                self.send("a new claim", &subject, value, &call)
            }
            (None, Side::Valid) => Err(subject.no_case()),
        }
    }

    /// Convicts a version with a fraud proof: the one given, or else one that [`Client::audit`](crate::Client::audit)
    /// finds. While bets are open that would void them all, so it is refused unless it `may_void` them.
    pub fn prove_fault(self, graph: &str, proof: Option<Vec<u8>>, may_void: bool) -> Result<Fault, Error> {
        let (client, located) = (self.curation.client, self.subject(graph)?.located);
        let label = located.label();
        let proof = match proof {
            Some(proof) => proof,
            None => match client.audit_version(&located)? {
                Audit::Faulty { proof, .. } => proof,
                Audit::Sound => return Err(Error::Invalid(format!("{label} has no fault that a contract can check"))),
                Audit::Unreadable { tree, rank, cause } => {
                    let hint = format!(
                        "if others cannot read it either, `curate market demand` takes --tree {tree} --rank {rank}"
                    );
                    return Err(Error::Unavailable { graph: label, cause: Opaque::new(format!("{cause}; {hint}")) });
                }
            },
        };
        let fault = on_chain::convict(client.anchor_of(&located)?.root, &proof)
            .map_err(|error| Error::Invalid(format!("that is no fraud proof against {label}: {error}")))?;
        // A case may have opened during the audit.
        let subject = self.subject(&label)?;
        (!may_void).then(|| self.await_evidence("evidence", &subject)).transpose()?;
        let call = Contract::proveFaultCall { graph: subject.graph, version: located.version, proof: proof.into() };
        self.send("evidence", &subject, U256::ZERO, &call).map(|()| fault)
    }

    /// Demands, with the bond, the page of `tree` that has the entry at `rank`. [`Client::audit`](crate::Client::audit)
    /// tells which cannot be read. A rank that has been demanded in this case is refused.
    pub fn demand(self, graph: &str, tree: u8, rank: u64) -> Result<(), Error> {
        let subject = self.subject(graph)?;
        let (id, view) = (subject.open_case()?.id, self.curation.view()?);
        self.await_evidence("demanding a page", &subject)?;
        let earlier = view.all(subject.market, |skip, limit| Contract::demandsOfCall { caseId: id, skip, limit })?;
        if earlier.iter().any(|demand| (demand.tree, demand.rank) == (tree, rank)) {
            return Err(Error::invalid(
                "that page has been demanded in this case already, so a second bond would gain nothing",
            ));
        }
        let bond = view.call(subject.market, Contract::termsCall {})?.bond;
        drop(view);
        self.send("demanding a page", &subject, bond, &Contract::demandCall { caseId: id, tree, rank })
    }

    /// Even a simulation shows evidence to the node, whose operator could still bet.
    fn await_evidence(self, action: &str, subject: &Subject) -> Result<(), Error> {
        match subject.open_case() {
            Ok(case) if subject.now < case.betting_end => {
                Err(self.curation.client.too_early(action, seconds(case.betting_end)))
            }
            _ => Ok(()),
        }
    }

    /// Opens each page of a version that is demanded and not yet overdue, for half of its bond, and the one that it
    /// was found to withhold, which clears that verdict.
    pub fn open(self, graph: &str) -> Result<(), Error> {
        let subject = self.subject(graph)?;
        let prove = |tree: u8, rank| {
            let dataset = self.curation.client.open_version(&subject.located)?.dataset;
            dataset.prove_page(tree.into(), rank).map_err(|error| Error::reading(subject.located.label(), error))
        };
        if let (Some((tree, rank)), Err(_)) = (subject.standing.withheld, subject.open_case()) {
            let (graph, version) = (subject.graph, subject.located.version);
            return self.send(
                "opening a page",
                &subject,
                U256::ZERO,
                &Contract::restoreCall { graph, version, proof: prove(tree, rank)?.into() },
            );
        }
        let case = subject.open_case()?;
        if let Some(late) = case.demands.iter().find(|demand| demand.due <= subject.now) {
            return Err(Error::TooLate { action: "opening a page".to_owned(), closed: late.due, next: None });
        }
        for demand in &case.demands {
            let proof = prove(demand.tree, demand.rank)?;
            let call = Contract::openCall { caseId: case.id, demandId: demand.id, proof: proof.into() };
            let opened = self.send("opening a page", &subject, U256::ZERO, &call);
            // That someone else has opened one first must not keep the others shut.
            if opened.is_err() && self.curation.view()?.case(subject.market, case.id)?.demands.contains(demand) {
                opened?;
            }
        }
        Ok(())
    }

    /// Ends a version's case, once its time has come. Anyone may.
    pub fn settle(self, graph: &str) -> Result<(), Error> {
        let subject = self.subject(graph)?;
        self.end(subject.market, subject.open_case()?)
    }

    /// Settles this account's cases whose time has come, collects its winnings and bonds, and withdraws all that it
    /// is owed. Returns that, in ether.
    pub fn collect(self) -> Result<Amount, Error> {
        let (account, view) = (self.curation.client.address()?, self.curation.view()?);
        let Some(market) = view.market()? else { return Ok(Amount::default()) };
        let (cases, now) = (view.cases_of(market, account)?, time(view.now()));
        drop(view);
        let (ended, open): (Vec<_>, Vec<_>) =
            cases.iter().partition(|case| case.outcome.is_some() || case.ends() <= now);
        let mut calls = Vec::new();
        for case in &ended {
            case.outcome.map_or_else(|| self.end(market, case), |_| Ok(()))?;
            let bonds = self
                .curation
                .view()?
                .case(market, case.id)?
                .demands
                .into_iter()
                .filter(|demand| demand.demander == account);
            calls.extend(bonds.map(|demand| encoded(Contract::refundCall { caseId: case.id, demandId: demand.id })));
            calls.push(encoded(Contract::collectCall { caseId: case.id, account }));
        }
        for batch in calls.chunks(BATCH) {
            self.curation.send("collecting", market, U256::ZERO, &Contract::multicallCall { data: batch.into() })?;
        }
        let owed = self.curation.view()?.call(market, Contract::owedCall { account })?;
        match open.iter().map(|case| case.ends()).min() {
            _ if !owed.is_zero() => {
                _ = self.curation.send("withdrawing", market, U256::ZERO, &Contract::withdrawCall { to: account })?
            }
            Some(next) if ended.is_empty() => {
                return Err(self.curation.client.too_early("collecting", seconds(next)));
            }
            _ => {}
        }
        Ok(Amount::of(owed, ETHER))
    }

    fn end(self, market: Address, case: &Case) -> Result<(), Error> {
        match case.demands.iter().min_by_key(|demand| demand.due) {
            Some(demand) => self.curation.send(
                "settling",
                market,
                U256::ZERO,
                &Contract::expireCall { caseId: case.id, demandId: demand.id },
            ),
            None => self.curation.send("settling", market, U256::ZERO, &Contract::settleCall { caseId: case.id }),
        }
        .map(drop)
    }

    fn subject(self, graph: &str) -> Result<Subject, Error> {
        let (reference, directory, view) = (reference(graph)?, self.curation.directory()?, self.curation.view()?);
        let (head, located) = (view.0.named(&reference)?, view.0.locate_one(&reference)?);
        let market = view.call(directory, hexaproof_chain::bindings::Curation::marketCall {})?;
        let standing = view.standing(Some(market), head.address, located.version)?;
        Ok(Subject { market, graph: head.address, located, standing, now: time(view.now()) })
    }

    fn send(self, action: &str, subject: &Subject, value: U256, call: &impl SolCall) -> Result<(), Error> {
        self.curation.send(action, subject.market, value, call).map(drop)
    }
}

impl Subject {
    fn no_case(&self) -> Error {
        Error::Invalid(format!("{} has no open case: one opens with a bet that it is malformed", self.located.label()))
    }

    fn open_case(&self) -> Result<&Case, Error> {
        self.standing.case.as_ref().filter(|case| case.outcome.is_none()).ok_or_else(|| self.no_case())
    }
}

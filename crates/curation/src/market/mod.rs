//! The validity market: bets on whether a version is malformed, and the evidence that settles them.

mod cases;
mod subject;

use std::collections::HashSet;

use hexaproof_chain::bindings::ValidityMarket as Contract;
use hexaproof_chain::{SolCall, U256};
use hexaproof_client::context::amount::ETHER;
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::resolve::{Resolve, reference};
use hexaproof_client::time::{seconds, time};
use hexaproof_client::{Address, Amount, Audit, Error, Fault, Opaque};
use hexaproof_hexastore::on_chain;

pub(crate) use self::cases::CaseReads;
pub use self::cases::{Case, Demand, Standing, Verdict, convicts_roots};
use self::subject::{Subject, standings};
use crate::{BATCH, ContractReads, Curation, encoded};

/// What a bet says of a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// That a fraud proof exists, or that a page will not be opened.
    Malformed,
    /// That neither is so.
    Valid,
}

/// A registry's validity market.
#[derive(Clone, Copy)]
pub struct Market<'a> {
    curation: Curation<'a>,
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
        let reference = reference(graph)?;
        let named = |view: View| {
            let head = view.0.named(&reference)?;
            let version = view.0.numbered(&head, reference.version())?.number;
            let found = standings(&view, head.address, version)?.into_iter().map(|(_, standing)| standing);
            let nothing = Standing { version, verdict: None, fault: None, withheld: None, case: None };
            Ok::<_, Error>(Vec::from_iter(found.chain([nothing])))
        };
        let view = self.curation.view()?;
        let mut all = Vec::from_iter(self.remembered_cases(&reference)?.into_iter().map(|own| own.standing));
        all.extend(if all.is_empty() { named(view)? } else { named(view.with_time_limit()).unwrap_or_default() });
        // A case in one market does not undo a fraud proof in the other.
        let proved = all.iter().find(|one| one.verdict == Some(Verdict::Proved)).map(|one| (one.verdict, one.fault));
        let mut first = all.swap_remove(0);
        (first.verdict, first.fault) = proved.unwrap_or((first.verdict, first.fault));
        Ok(first)
    }

    /// Bets ether on a version. A bet that it is malformed opens a case if none is open. If the graph has several
    /// versions, `graph` must name one: the latest may be newer than the one that was checked.
    pub fn bet(self, graph: &str, side: Side, ether: Amount) -> Result<(), Error> {
        // The market of release 0.1.0 takes no new stake once it has a successor: an upgrade could take that stake.
        let subject = self.subject(graph)?.in_newest_market(&self.curation.view()?)?;
        let value = ether.units(ETHER)?;
        if subject.located.version > 1 && reference(graph)?.version().is_none() {
            return Err(Error::Invalid(format!(
                "{graph} has several versions: name the one to bet on, as in {}",
                subject.located.label()
            )));
        }
        let (client, view, version) = (self.curation.client, self.curation.view()?, subject.located.version);
        let root = client.anchor_of(&subject.located)?.root.0.into();
        let bet = Stake::Bet { name: subject.located.name.clone(), graph: subject.graph, version };
        // From now on only the cases that the home remembers count, and release 0.1.0 may have bet in another.
        for other in self.subjects(graph)?.iter().filter(|other| other.open_case().is_ok()) {
            stakes::remember(client, other.market, bet.clone())?;
        }
        match (subject.open_case().ok(), side) {
            (Some(case), _) => {
                let judged =
                    view.call_if_known(subject.market, Contract::judgedRootCall { graph: subject.graph, version })?;
                if judged.is_some_and(|judged| judged != root) {
                    return Err(Error::invalid("the case is about another root than the registry gives this version"));
                }
                stakes::remember(client, subject.market, bet)?;
                let call = Contract::betCall { caseId: case.id, isMalformed: side == Side::Malformed };
                self.send("betting", &subject, value, &call).map_err(|mut error| {
                    if let Error::TooLate { next, .. } = &mut error {
                        *next = Some(("once this case is settled, a new claim".to_owned(), case.ends()));
                    }
                    error
                })
            }
            (None, Side::Malformed) => {
                let graph = subject.graph;
                stakes::remember(client, subject.market, bet)?;
                match convicts_roots(&view, subject.market)? {
                    true => {
                        self.send("a new claim", &subject, value, &Contract::claimRootCall { graph, version, root })
                    }
                    false => self.send("a new claim", &subject, value, &Contract::claimCall { graph, version }),
                }
            }
            (None, Side::Valid) => Err(subject.no_case()),
        }
    }

    /// Convicts a version with a fraud proof: the one given, or else one that `Client::audit`
    /// finds. While bets are open that would void them all, so it is refused unless it `may_void` them.
    pub fn prove_fault(self, graph: &str, proof: Option<Vec<u8>>, may_void: bool) -> Result<Fault, Error> {
        let (client, located) = (self.curation.client, self.subject(graph)?.located);
        let label = located.label();
        let proof = match proof {
            Some(proof) => proof,
            None => match client.audit_version(&located)? {
                Audit::Faulty { proof, .. } => proof,
                Audit::Unreadable { tree, rank, cause, .. } => {
                    let hint = format!(
                        "if others cannot read it either, `curate market demand` takes --tree {tree} --rank {rank}"
                    );
                    return Err(Error::unavailable(label, Opaque::new(format!("{cause}; {hint}"))));
                }
                _ => return Err(Error::Invalid(format!("{label} has no fault that a contract can check"))),
            },
        };
        let fault = on_chain::convict(client.anchor_of(&located)?.root, &proof)
            .map_err(|error| Error::Invalid(format!("that is no fraud proof against {label}: {error}")))?;
        // A case may have opened during the audit.
        self.convict(&label, proof, may_void).map(|()| fault)
    }

    /// Sends a fraud proof to each market that has an open case, and to the newest, which convicts the root.
    fn convict(self, graph: &str, proof: Vec<u8>, may_void: bool) -> Result<(), Error> {
        let mut subjects = self.subjects(graph)?;
        // Anyone can keep bets open in one market, and that must not keep a bettor's evidence out of the other.
        let mut is_due = false;
        for subject in self.trusted_subjects(graph)? {
            let takes_evidence = |case: &Case| (case.betting_end..case.evidence_end).contains(&subject.now);
            is_due |= subject.open_case().is_ok_and(takes_evidence) && self.has_joined(&subject)?;
        }
        if !may_void && !is_due {
            subjects.iter().try_for_each(|subject| self.await_evidence("evidence", subject))?;
        }
        let newest = self.curation.view()?.markets().ok().and_then(|markets| markets.first().copied());
        subjects.retain(|subject| subject.open_case().is_ok() || Some(subject.market) == newest);
        let send = |subject: &Subject| {
            let (graph, version) = (subject.graph, subject.located.version);
            let call = Contract::proveFaultCall { graph, version, proof: proof.clone().into() };
            self.send("evidence", subject, U256::ZERO, &call)
        };
        let outcomes = Vec::from_iter(subjects.iter().map(send));
        // That one market has convicted the version already is no failure if the other had not.
        let has_convicted = outcomes.iter().any(Result::is_ok);
        let is_new = |subject: &Subject| !has_convicted || subject.standing.verdict != Some(Verdict::Proved);
        let failure = subjects.iter().zip(outcomes).find_map(|(subject, sent)| sent.err().filter(|_| is_new(subject)));
        match failure {
            None if has_convicted => Ok(()),
            failure => Err(failure.unwrap_or_else(|| Error::invalid("the registry names no validity market"))),
        }
    }

    /// Demands, with the bond, the page of `tree` that has the entry at `rank`. `Client::audit`
    /// tells which cannot be read. A rank that has been demanded in this case is refused.
    pub fn demand(self, graph: &str, tree: u8, rank: u64) -> Result<(), Error> {
        let subject = self.subject_where(graph, |case, now| {
            let is_new = !case.demands.iter().any(|demand| (demand.tree, demand.rank) == (tree, rank));
            is_new && !case.valid.is_zero() && (case.betting_end..case.demands_end).contains(&now)
        })?;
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
        let mut due = self.subjects(graph)?;
        due.retain(|subject| subject.open_case().is_ok() || subject.standing.withheld.is_some());
        if due.is_empty() {
            return Err(self.subject(graph)?.no_case());
        }
        // A failure in one market must not keep the pages in the other shut.
        Vec::from_iter(due.into_iter().map(|subject| self.open_in(subject))).into_iter().collect()
    }

    fn open_in(self, subject: Subject) -> Result<(), Error> {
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
        if let Some(late) = case.unmet_demands().find(|demand| demand.due <= subject.now) {
            return Err(Error::too_late("opening a page".to_owned(), late.due, None));
        }
        let (shares_answers, mut opened) = (convicts_roots(&self.curation.view()?, subject.market)?, HashSet::new());
        for demand in case.unmet_demands().filter(|demand| !shares_answers || opened.insert((demand.tree, demand.rank)))
        {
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
        let subject = self.subject_where(graph, |case, now| case.ends() <= now)?;
        self.end(subject.market, subject.open_case()?)
    }

    /// Settles this account's cases whose time has come, collects its winnings and bonds, and withdraws all that it
    /// is owed. Returns that, in ether.
    pub fn collect(self) -> Result<Amount, Error> {
        let (account, view) = (self.curation.client.address()?, self.curation.view()?);
        let markets = stakes::with_remembered(view.0.markets(), self.remembered()?.into_iter(), |_| Ok(true))?;
        let total = stakes::collect_from_each(markets, |market| self.collect_from(market, account))?;
        Ok(Amount::of(total, ETHER))
    }

    /// The markets in which this home has bet, less those that a restarted development chain has lost.
    pub(super) fn remembered(self) -> Result<Vec<Address>, Error> {
        let view = self.curation.view()?;
        let bets = stakes::remembered(self.curation.client)?.into_iter().filter(|(_, stake)| *stake != Stake::Seat);
        let exists = |market| Ok(view.call_if_known(market, Contract::caseCountCall {})?.is_some());
        stakes::with_remembered(Ok(Vec::new()), bets.map(|(market, _)| market), exists)
    }

    fn collect_from(self, market: Address, account: Address) -> Result<U256, Error> {
        let view = self.curation.view()?;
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
        Ok(owed)
    }

    fn end(self, market: Address, case: &Case) -> Result<(), Error> {
        match case.unmet_demands().min_by_key(|demand| demand.due) {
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

    fn send(self, action: &str, subject: &Subject, value: U256, call: &impl SolCall) -> Result<(), Error> {
        self.curation.send(action, subject.market, value, call).map(drop)
    }
}

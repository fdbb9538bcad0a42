//! From names to versions, with the registry as it is at one block.

// A client asks more of a registry than a verifier does.
#![cfg_attr(not(feature = "client"), expect(dead_code))]

pub(crate) mod collection;
pub(crate) mod routing;

use std::collections::HashSet;

use hexaproof_chain::{self as chain, Head, Ledger};
use hexaproof_sparql::{Question, Reference, Resolution, Statement};

use self::routing::{Via, named_epoch, refused, successor, time_of_epoch};
use crate::time::show_time;
use crate::{Address, Anchor, Cid, Error, Root, Unchecked};

/// One version of a graph or one epoch of the index, and where its blocks are.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) name: String,
    pub(crate) version: u64,
    /// `None` for `ipfs://CID`, where the CID alone is trusted.
    pub(crate) root: Option<Root>,
    pub(crate) cid: Vec<u8>,
    /// Whether the registry is known to hold this CID.
    pub(crate) is_registered: bool,
}

impl Located {
    /// How the label of an epoch ends.
    pub(crate) const EPOCH_LABEL: &str = " of the index";

    pub(crate) fn of_epoch(epoch: chain::Epoch) -> Self {
        let (name, root) = (Anchor::EPOCH.to_owned(), Some(Root(epoch.root)));
        Self { name, version: epoch.number, root, cid: epoch.cid, is_registered: true }
    }

    pub(crate) fn is_epoch(&self) -> bool {
        self.name == Anchor::EPOCH
    }

    pub(crate) fn new(name: &chain::Name, version: chain::Version) -> Self {
        Self {
            name: name.to_string(),
            version: version.number,
            root: Some(Root(version.root)),
            cid: version.cid,
            is_registered: true,
        }
    }

    pub(crate) fn unregistered(cid: &Cid) -> Self {
        Self { name: format!("ipfs://{cid}"), version: 0, root: None, cid: cid.to_bytes(), is_registered: false }
    }

    /// What a proof must name for this version, unless it takes a block to tell.
    pub(crate) fn anchor(&self) -> Option<Anchor> {
        Some(Anchor::new(&self.name, self.version, self.root?))
    }
}

/// How a message names a version.
pub(crate) fn label(name: &str, version: u64) -> String {
    match (name, version) {
        (_, 0) => name.to_owned(),
        (Anchor::EPOCH, _) => format!("epoch {version}{}", Located::EPOCH_LABEL),
        _ => format!("{name}:{version}"),
    }
}

pub(crate) fn reference(text: &str) -> Result<Reference, Error> {
    text.parse().map_err(Error::invalid)
}

/// Gives what a proof must name for a version.
pub(crate) type AnchorOf<'a> = &'a dyn Fn(&Located) -> Result<Anchor, Error>;

/// What a proof must name if `references` stand for the versions in `state`.
pub(crate) fn resolutions(
    references: &[Reference],
    state: &[Vec<Located>],
    anchor_of: AnchorOf<'_>,
) -> Result<Vec<Resolution>, Error> {
    let resolution = |(reference, versions): (&Reference, &Vec<Located>)| {
        Ok(Resolution {
            reference: reference.clone(),
            anchors: versions.iter().map(anchor_of).collect::<Result<_, _>>()?,
        })
    };
    references.iter().zip(state).map(resolution).collect()
}

impl<L: Ledger> Resolve for L {
    fn ledger(&self) -> Result<&dyn Ledger, Error> {
        Ok(self)
    }
}

/// What references stand for, the same on a chain and in its storage proofs.
pub(crate) trait Resolve {
    fn ledger(&self) -> Result<&dyn Ledger, Error>;

    fn all(&self) -> Result<Vec<Head>, Error> {
        self.ledger()?.heads().map_err(Error::chain)
    }

    /// The registered graph that `reference` names, whatever its version.
    fn named(&self, reference: &Reference) -> Result<Head, Error> {
        let (found, name) = match reference {
            Reference::Name(name, _) => {
                let ledger = self.ledger()?;
                (name.parse().map_or(Ok(None), |name| ledger.head(&name)), name.clone())
            }
            Reference::Address(address, _) => {
                (self.ledger()?.head_by_address(address.into()), Address::from(address).to_string())
            }
            other => {
                return Err(Error::Invalid(format!(
                    "{other} is not one graph in the registry: give a name or an address"
                )));
            }
        };
        match found.map_err(Error::chain)? {
            Some(graph) => Ok(graph),
            None => Err(Error::UnknownGraph {
                name,
                known: self.all()?.iter().map(|graph| graph.name.to_string()).collect(),
            }),
        }
    }

    /// The version with this number, or else the latest.
    fn numbered(&self, graph: &Head, number: Option<u64>) -> Result<chain::Version, Error> {
        let Some(number) = number.filter(|&number| number != graph.latest.number) else {
            return Ok(graph.latest.clone());
        };
        let unknown =
            || Error::UnknownVersion { name: graph.name.to_string(), version: number, latest: graph.latest.number };
        self.ledger()?.version(graph.address, number).map_err(Error::chain)?.ok_or_else(unknown)
    }

    /// The version that was current at `time`, or else the latest.
    fn current(&self, graph: &Head, time: Option<u64>) -> Result<Option<chain::Version>, Error> {
        match time.filter(|&time| time < graph.latest.time) {
            Some(time) => self.ledger()?.version_at(graph.address, time).map_err(Error::chain),
            None => Ok(Some(graph.latest.clone())),
        }
    }

    /// The versions that `reference` stands for now, or stood for at a time.
    fn locate(&self, reference: &Reference, at: Option<u64>) -> Result<Vec<Located>, Error> {
        let current =
            |graph: &Head| Ok::<_, Error>(self.current(graph, at)?.map(|version| Located::new(&graph.name, version)));
        match reference {
            _ if reference.is_collection() => {
                let mut versions = Vec::new();
                for graph in collection::members(self.ledger()?, reference)? {
                    versions.extend(self.current(&graph, at)?.map(|version| (graph, version)));
                }
                collection::without_convicted(self.ledger()?, reference, versions)
            }
            Reference::Ipfs(cid) => Ok(vec![Located::unregistered(cid)]),
            _ => {
                let graph = self.named(reference)?;
                if reference.version().is_some() {
                    return Ok(vec![Located::new(&graph.name, self.numbered(&graph, reference.version())?)]);
                }
                match current(&graph)? {
                    Some(located) => Ok(vec![located]),
                    None => {
                        let first = show_time(self.numbered(&graph, Some(1))?.time);
                        Err(Error::NotYet { name: graph.name.to_string(), time: show_time(at.unwrap_or(0)), first })
                    }
                }
            }
        }
    }

    /// Like [`Resolve::locate`], as `question` asks it: a collection is without the graphs that it leaves out.
    fn locate_for(
        &self,
        reference: &Reference,
        question: &Question,
        at: Option<u64>,
        via: Via,
    ) -> Result<Vec<Located>, Error> {
        let indexed = if *reference == Reference::All { via.locate(self.ledger()?, at)? } else { None };
        let mut versions = indexed.map_or_else(|| self.locate(reference, at), Ok)?;
        let omitted = HashSet::<_>::from_iter(question.omitted.iter().filter(|_| reference.is_collection()));
        versions.retain(|located| located.is_epoch() || !omitted.contains(&located.name));
        Ok(versions)
    }

    /// The versions for each of the references of `query`.
    fn state(&self, query: &hexaproof_sparql::Query, via: Via) -> Result<Vec<Vec<Located>>, Error> {
        let question = query.question();
        query.references().iter().map(|reference| self.locate_for(reference, question, question.at, via)).collect()
    }

    /// The epoch whose accumulators may serve the versions in `state`, which were current `at` a time.
    fn accumulating(&self, state: &[Vec<Located>], at: Option<u64>) -> Result<Option<Located>, Error> {
        let mut registered = state.iter().flatten().filter(|located| located.is_registered).peekable();
        if registered.peek().is_none() {
            return Ok(None);
        }
        // Signers who have all withdrawn their stakes would lose nothing by forging rows.
        let standing = || {
            let ledger = self.ledger()?;
            let Some(epoch) = ledger.standing_epoch(at.unwrap_or(u64::MAX)).map_err(Error::chain)? else {
                return Ok(None);
            };
            let unstaked = ledger.unstaked_signers(&epoch).map_err(Error::chain)?;
            Ok::<_, Error>((unstaked < epoch.signers.count_ones()).then_some(epoch))
        };
        registered
            .find(|located| located.is_epoch())
            .map_or_else(|| Ok(standing()?.map(Located::of_epoch)), |epoch| Ok(Some(epoch.clone())))
    }

    /// What the registry has for the epoch whose accumulators `claimed` relies on, and with `allow_stale`, one that has
    /// replaced it. False accumulators void no epoch, so replacing it is the only way to be rid of them.
    fn accumulators_of(&self, claimed: &Statement, allow_stale: bool) -> Result<[Option<Anchor>; 2], Error> {
        let Some(epoch) = &claimed.accumulators else { return Ok([None, None]) };
        let time = time_of_epoch(claimed);
        let epochs =
            [Some(named_epoch(self.ledger()?, epoch.version)?), successor(self.ledger()?, epoch.version, time)?];
        match epochs.map(|epoch| Located::of_epoch(epoch?).anchor()) {
            [_, Some(_)] if !allow_stale => {
                Err(refused(epoch.version, "has been replaced, and its accumulators with it (see --allow-stale)"))
            }
            anchors => Ok(anchors),
        }
    }

    fn withdrawn_stakes(&self, epoch: u64) -> Result<Option<Unchecked>, Error> {
        let ledger = self.ledger()?;
        let signers = ledger.unstaked_signers(&named_epoch(ledger, epoch)?).map_err(Error::chain)?;
        Ok((signers > 0).then_some(Unchecked::WithdrawnStakes { epoch, signers }))
    }

    /// What weakens the epoch that `claimed` relies on, if it relies on one. That epoch must be known to stand.
    fn doubts_about_epoch(&self, claimed: &Statement) -> Result<Vec<Unchecked>, Error> {
        let Some(epoch) = claimed.epoch().or(claimed.accumulators.as_ref()).map(|epoch| epoch.version) else {
            return Ok(Vec::new());
        };
        let ledger = self.ledger()?;
        let doubts = || {
            // `accumulators_of` judges an epoch that is replaced and only lends its accumulators.
            let later = claimed.epoch().map_or(Ok(None), |_| successor(ledger, epoch, time_of_epoch(claimed)))?;
            let replaced = later.map(|later| Unchecked::ReplacedEpoch { epoch, by: later.number });
            Ok(replaced.into_iter().chain(self.withdrawn_stakes(epoch)?).collect())
        };
        match doubts() {
            // The storage proofs of release 0.1.0 lack these slots.
            Err(Error::Rejected(_)) => Ok(vec![Unchecked::EpochStanding { epoch }]),
            doubts => doubts,
        }
    }

    /// The one version that `reference` stands for.
    fn locate_one(&self, reference: &Reference) -> Result<Located, Error> {
        let one = if reference.is_collection() { None } else { self.locate(reference, None)?.pop() };
        one.ok_or_else(|| Error::Invalid(format!("{reference} stands for many graphs: name one")))
    }

    /// Version `number` of the graph that `located` is a version of.
    fn locate_other(&self, located: &Located, number: u64) -> Result<Located, Error> {
        self.locate_one(&Reference::Name(located.name.clone(), Some(number)))
    }
}

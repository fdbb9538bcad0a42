//! From names to versions, with the registry as it is at one block.

use std::collections::HashSet;

use hexaproof_merkle::Cid;

use super::routing::{named_epoch, refused, successor, time_of_epoch};
use super::{Address, Epoch, Head, Ledger, LedgerError, Name, ResolveError, Version, Via, collection};
use crate::{Anchor, Question, Reference, Root, Statement, Unchecked};

/// One version of a graph or one epoch of the index, and where its blocks are.
#[derive(Clone, Debug)]
pub struct Located {
    /// The graph's name, `all` for an epoch, or `ipfs://CID`.
    pub name: String,
    /// The number of the version or the epoch. It is 0 for `ipfs://CID`.
    pub version: u64,
    /// `None` for `ipfs://CID`, where the CID alone is trusted.
    pub root: Option<Root>,
    /// The binary CID of the blocks. Storage proofs leave it empty.
    pub cid: Vec<u8>,
    /// Whether the registry is known to hold this CID.
    pub is_registered: bool,
}

impl Located {
    /// How the label of an epoch ends.
    pub const EPOCH_LABEL: &str = " of the index";

    /// Locates an epoch of the index.
    pub fn of_epoch(epoch: Epoch) -> Self {
        let name = Anchor::EPOCH.to_owned();
        let root = Some(Root(epoch.root));
        Self { name, version: epoch.number, root, cid: epoch.cid, is_registered: true }
    }

    /// Returns whether this is an epoch of the index.
    pub fn is_epoch(&self) -> bool {
        self.name == Anchor::EPOCH
    }

    /// Locates a version of the graph `name`.
    pub fn new(name: &Name, version: Version) -> Self {
        Self {
            name: name.to_string(),
            version: version.number,
            root: Some(Root(version.root)),
            cid: version.cid,
            is_registered: true,
        }
    }

    /// Returns the name that messages give this version.
    pub fn label(&self) -> String {
        label(&self.name, self.version)
    }

    /// Returns the CID of the blocks.
    pub fn cid(&self) -> Result<Cid, ResolveError> {
        Cid::try_from(&self.cid[..]).map_err(|_| ResolveError::InvalidCid(self.label()))
    }

    /// Locates a version that a client has named, and that no registry has been asked about.
    pub fn claimed(name: String, version: u64, root: Root, cid: &Cid) -> Self {
        Self { name, version, root: Some(root), cid: cid.to_bytes(), is_registered: false }
    }

    /// Locates `ipfs://CID`.
    pub fn unregistered(cid: &Cid) -> Self {
        Self { name: format!("ipfs://{cid}"), version: 0, root: None, cid: cid.to_bytes(), is_registered: false }
    }

    /// Returns the name, number and root that a proof must have for this version, unless only a block tells the root.
    pub fn anchor(&self) -> Option<Anchor> {
        Some(Anchor::new(&self.name, self.version, self.root?))
    }
}

/// Returns the name that messages give a version.
pub fn label(name: &str, version: u64) -> String {
    match (name, version) {
        (_, 0) => name.to_owned(),
        (Anchor::EPOCH, _) => format!("epoch {version}{}", Located::EPOCH_LABEL),
        _ => format!("{name}:{version}"),
    }
}

impl<L: Ledger> Resolve for L {
    fn ledger(&self) -> Result<&dyn Ledger, LedgerError> {
        Ok(self)
    }
}

/// Resolves references to versions, in the same way on a chain and in its storage proofs.
pub trait Resolve {
    /// Returns the registry's state. It is not asked for while only CIDs are resolved, which need no chain.
    fn ledger(&self) -> Result<&dyn Ledger, LedgerError>;

    /// Returns every graph, oldest first.
    fn all(&self) -> Result<Vec<Head>, ResolveError> {
        Ok(self.ledger()?.heads()?)
    }

    /// The registered graph that `reference` names, whatever its version.
    fn named(&self, reference: &Reference) -> Result<Head, ResolveError> {
        let (found, name) = match reference {
            Reference::Name(name, _) => {
                let ledger = self.ledger()?;
                (name.parse().map_or(Ok(None), |name| ledger.head(&name)), name.clone())
            }
            Reference::Address(address, _) => {
                (self.ledger()?.head_by_address(address.into()), Address::from(address).to_string())
            }
            other => return Err(ResolveError::NotRegistered(other.clone())),
        };
        match found? {
            Some(graph) => Ok(graph),
            None => Err(ResolveError::UnknownGraph {
                name,
                known: self.all()?.iter().map(|graph| graph.name.to_string()).collect(),
            }),
        }
    }

    /// The version with this number, or else the latest.
    fn numbered(&self, graph: &Head, number: Option<u64>) -> Result<Version, ResolveError> {
        let Some(number) = number.filter(|&number| number != graph.latest.number) else {
            return Ok(graph.latest.clone());
        };
        let unknown = || ResolveError::UnknownVersion {
            name: graph.name.to_string(),
            version: number,
            latest: graph.latest.number,
        };
        self.ledger()?.version(graph.address, number)?.ok_or_else(unknown)
    }

    /// The version that was current at `time`, or else the latest.
    fn current(&self, graph: &Head, time: Option<u64>) -> Result<Option<Version>, ResolveError> {
        match time.filter(|&time| time < graph.latest.time) {
            Some(time) => Ok(self.ledger()?.version_at(graph.address, time)?),
            None => Ok(Some(graph.latest.clone())),
        }
    }

    /// The versions that `reference` stands for now, or stood for at a time.
    fn locate(&self, reference: &Reference, at: Option<u64>) -> Result<Vec<Located>, ResolveError> {
        let current = |graph: &Head| {
            Ok::<_, ResolveError>(self.current(graph, at)?.map(|version| Located::new(&graph.name, version)))
        };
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
                        let first = self.numbered(&graph, Some(1))?.time;
                        Err(ResolveError::NotYet { name: graph.name.to_string(), time: at.unwrap_or(0), first })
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
    ) -> Result<Vec<Located>, ResolveError> {
        let indexed = if *reference == Reference::All { via.locate(self.ledger()?, at)? } else { None };
        let mut versions = indexed.map_or_else(|| self.locate(reference, at), Ok)?;
        let omitted = HashSet::<_>::from_iter(question.omitted.iter().filter(|_| reference.is_collection()));
        versions.retain(|located| located.is_epoch() || !omitted.contains(&located.name));
        Ok(versions)
    }

    /// The versions for each of the references of `query`.
    fn state(&self, query: &hexaproof_sparql::Query, via: Via) -> Result<Vec<Vec<Located>>, ResolveError> {
        let question = query.question();
        query.references().iter().map(|reference| self.locate_for(reference, question, question.at, via)).collect()
    }

    /// The epoch whose accumulators may serve the versions in `state`, which were current `at` a time.
    fn accumulating(&self, state: &[Vec<Located>], at: Option<u64>) -> Result<Option<Located>, ResolveError> {
        let mut registered = state.iter().flatten().filter(|located| located.is_registered).peekable();
        if registered.peek().is_none() {
            return Ok(None);
        }
        // Signers who have all withdrawn their stakes would lose nothing by forging rows.
        let standing = || {
            let ledger = self.ledger()?;
            let Some(epoch) = ledger.standing_epoch(at.unwrap_or(u64::MAX))? else {
                return Ok(None);
            };
            let unstaked = ledger.unstaked_signers(&epoch)?;
            Ok::<_, ResolveError>((unstaked < epoch.signers.count_ones()).then_some(epoch))
        };
        registered
            .find(|located| located.is_epoch())
            .map_or_else(|| Ok(standing()?.map(Located::of_epoch)), |epoch| Ok(Some(epoch.clone())))
    }

    /// Returns the registry's record of the epoch whose accumulators `claimed` relies on, and with `allow_stale`, one that has
    /// replaced it. False accumulators void no epoch, so replacing it is the only way to be rid of them.
    fn accumulators_of(&self, claimed: &Statement, allow_stale: bool) -> Result<[Option<Anchor>; 2], ResolveError> {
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

    /// Says so if signers of `epoch` have no stake at risk.
    fn withdrawn_stakes(&self, epoch: u64) -> Result<Option<Unchecked>, ResolveError> {
        let ledger = self.ledger()?;
        let signers = ledger.unstaked_signers(&named_epoch(ledger, epoch)?)?;
        Ok((signers > 0).then_some(Unchecked::WithdrawnStakes { epoch, signers }))
    }

    /// Returns the doubts about the epoch that `claimed` relies on, if it relies on one. That epoch must be known to stand.
    fn doubts_about_epoch(&self, claimed: &Statement) -> Result<Vec<Unchecked>, ResolveError> {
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
            Err(ResolveError::Rejected(_)) => Ok(vec![Unchecked::EpochStanding { epoch }]),
            doubts => doubts,
        }
    }

    /// The one version that `reference` stands for.
    fn locate_one(&self, reference: &Reference) -> Result<Located, ResolveError> {
        let one = if reference.is_collection() { None } else { self.locate(reference, None)?.pop() };
        one.ok_or_else(|| ResolveError::ManyGraphs(reference.clone()))
    }

    /// Version `number` of the graph that `located` is a version of.
    fn locate_other(&self, located: &Located, number: u64) -> Result<Located, ResolveError> {
        self.locate_one(&Reference::Name(located.name.clone(), Some(number)))
    }
}

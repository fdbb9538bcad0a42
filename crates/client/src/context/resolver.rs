//! Names as the client's own chain has them, and the data of their versions.

use std::cell::OnceCell;

use hexaproof_chain::{self as chain, Chain, Head, Ledger, LedgerError, Snapshot};
use hexaproof_hexastore::Dataset;
use hexaproof_prove::{Epoch, Source};
use hexaproof_rgb_trie::Trie;
use hexaproof_sparql::{Reference, Statement};
use hexaproof_verify::registry::{AnchorOf, resolutions};

use crate::resolve::{Located, Resolve};
use crate::{Anchor, Basis, Context, Error, Opaque};

/// A parsed query, and all that it is asked of.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub(crate) query: &'a hexaproof_sparql::Query,
    /// The versions for each of its references.
    pub(crate) state: &'a [Vec<Located>],
    /// The epoch whose accumulators a proof may use.
    pub(crate) accumulators: Option<&'a Located>,
}

impl Asked<'_> {
    /// What a proof must be a proof of.
    pub(crate) fn statement(self, anchor_of: AnchorOf<'_, Error>) -> Result<Statement, Error> {
        let (question, graphs) =
            (self.query.question().clone(), resolutions(self.query.references(), self.state, anchor_of)?);
        Ok(Statement { question, graphs, accumulators: self.accumulators.and_then(Located::anchor) })
    }
}

/// The client's chain, at the block that is the latest when it is first read.
pub struct Resolver {
    chain: Chain,
    snapshot: OnceCell<Snapshot>,
}

impl Context {
    /// Returns a resolver of names, which reads the chain at one block.
    pub fn resolver(&self) -> Resolver {
        Resolver { chain: self.chain.clone(), snapshot: OnceCell::new() }
    }

    pub(super) fn store_for(&self, located: &Located) -> &hexaproof_merkle::Store {
        if located.is_registered { &self.store } else { &self.unregistered }
    }

    /// Opens the trie of an epoch of the index.
    pub fn open_epoch(&self, located: &Located) -> Result<Epoch, Error> {
        let trie =
            Trie::open(&self.packs().over(self.store_for(located)), &located.cid()?, located.root.unwrap_or_default());
        Ok(Epoch { number: located.version, trie: trie.map_err(|error| Error::reading(located.label(), error))? })
    }

    /// Opens a version's data, which must have the root that the chain gives it.
    pub fn open_version(&self, located: &Located) -> Result<Source, Error> {
        let cid = located.cid()?;
        let dataset =
            Dataset::open(self.store_for(located), &cid).map_err(|error| Error::reading(located.label(), error))?;
        if located.root.is_some_and(|root| root != dataset.root()) {
            let cause = Opaque::new(format!("the data at {cid} does not have the root that the chain holds"));
            return Err(Error::Unavailable { graph: located.label(), cause });
        }
        Ok(Source { name: located.name.clone(), version: located.version, dataset })
    }

    /// What a proof must name for this version. Only `ipfs://CID` needs a block for that.
    pub fn anchor_of(&self, located: &Located) -> Result<Anchor, Error> {
        let root = located.root.map_or_else(|| self.open_version(located).map(|source| source.dataset.root()), Ok)?;
        Ok(Anchor::new(&located.name, located.version, root))
    }
}

impl Resolver {
    pub(crate) fn snapshot(&self) -> Result<&Snapshot, Error> {
        self.read_snapshot().map_err(Error::chain)
    }

    fn read_snapshot(&self) -> Result<&Snapshot, chain::Error> {
        match self.snapshot.get() {
            Some(snapshot) => Ok(snapshot),
            None => self.chain.snapshot().map(|new| self.snapshot.get_or_init(|| new)),
        }
    }

    /// What the reads so far rest on.
    pub(crate) fn basis(&self) -> Basis {
        let block = self.snapshot.get().map(Ledger::block);
        block.map_or(Basis::Cids, Basis::of_chain)
    }

    pub(crate) fn graphs(&self) -> Result<Vec<chain::Graph>, Error> {
        self.snapshot()?.graphs().map_err(Error::chain)
    }

    /// The whole record of the graph that `reference` names.
    pub fn graph(&self, reference: &Reference) -> Result<chain::Graph, Error> {
        let Head { name, address, .. } = self.named(reference)?;
        let graph = self.snapshot()?.graph(&name).map_err(Error::chain)?;
        graph.ok_or_else(|| Error::chain(chain::Error::NotAGraph(address)))
    }
}

impl Resolve for Resolver {
    fn ledger(&self) -> Result<&dyn Ledger, LedgerError> {
        Ok(self.read_snapshot()?)
    }
}

//! Names as the client's own chain has them, and the data of their versions.

use std::cell::OnceCell;

use hexaproof_chain::{self as chain, Chain, Head, Ledger, Snapshot};
use hexaproof_hexastore::Dataset;
use hexaproof_prove::{Epoch, Source};
use hexaproof_rgb_trie::Trie;
use hexaproof_sparql::{Reference, Statement};

use crate::resolve::{AnchorOf, Located, Resolve, label, resolutions};
use crate::{Anchor, Basis, Cid, Client, Error, Opaque, Root};

impl Located {
    /// A version as a client names it.
    pub(crate) fn claimed(name: String, version: u64, root: Root, cid: &Cid) -> Self {
        Self { name, version, root: Some(root), cid: cid.to_bytes(), is_registered: false }
    }

    pub(crate) fn label(&self) -> String {
        label(&self.name, self.version)
    }

    pub(crate) fn cid(&self) -> Result<Cid, Error> {
        Cid::try_from(&self.cid[..]).map_err(|_| self.unavailable("the chain holds no valid CID for it"))
    }

    fn unavailable(&self, cause: &str) -> Error {
        Error::Unavailable { graph: self.label(), cause: Opaque::new(cause) }
    }
}

/// A parsed query, and all that it is asked of.
#[derive(Clone, Copy)]
pub(crate) struct Asked<'a> {
    pub(crate) query: &'a hexaproof_sparql::Query,
    /// The versions for each of its references.
    pub(crate) state: &'a [Vec<Located>],
    /// The epoch whose accumulators a proof may use.
    pub(crate) accumulators: Option<&'a Located>,
}

impl Asked<'_> {
    /// What a proof must be a proof of.
    pub(crate) fn statement(self, anchor_of: AnchorOf<'_>) -> Result<Statement, Error> {
        let (question, graphs) =
            (self.query.question().clone(), resolutions(self.query.references(), self.state, anchor_of)?);
        Ok(Statement { question, graphs, accumulators: self.accumulators.and_then(Located::anchor) })
    }
}

/// The client's chain, at the block that is the latest when it is first read.
pub(crate) struct Resolver {
    chain: Chain,
    snapshot: OnceCell<Snapshot>,
}

impl Client {
    pub(crate) fn resolver(&self) -> Resolver {
        Resolver { chain: self.chain.clone(), snapshot: OnceCell::new() }
    }

    pub(super) fn store_for(&self, located: &Located) -> &hexaproof_merkle::Store {
        if located.is_registered { &self.store } else { &self.unregistered }
    }

    pub(crate) fn open_epoch(&self, located: &Located) -> Result<Epoch, Error> {
        let trie =
            Trie::open(&self.packs().over(self.store_for(located)), &located.cid()?, located.root.unwrap_or_default());
        Ok(Epoch { number: located.version, trie: trie.map_err(|error| Error::reading(located.label(), error))? })
    }

    /// Opens a version's data, which must have the root that the chain gives it.
    pub(crate) fn open_version(&self, located: &Located) -> Result<Source, Error> {
        let cid = located.cid()?;
        let dataset =
            Dataset::open(self.store_for(located), &cid).map_err(|error| Error::reading(located.label(), error))?;
        if located.root.is_some_and(|root| root != dataset.root()) {
            return Err(located.unavailable(&format!("the data at {cid} does not have the root that the chain holds")));
        }
        Ok(Source { name: located.name.clone(), version: located.version, dataset })
    }

    /// What a proof must name for this version. Only `ipfs://CID` needs a block for that.
    pub(crate) fn anchor_of(&self, located: &Located) -> Result<Anchor, Error> {
        let root = located.root.map_or_else(|| self.open_version(located).map(|source| source.dataset.root()), Ok)?;
        Ok(Anchor::new(&located.name, located.version, root))
    }
}

impl Resolver {
    pub(crate) fn snapshot(&self) -> Result<&Snapshot, Error> {
        match self.snapshot.get() {
            Some(snapshot) => Ok(snapshot),
            None => self.chain.snapshot().map(|new| self.snapshot.get_or_init(|| new)).map_err(Error::chain),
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
    pub(crate) fn graph(&self, reference: &Reference) -> Result<chain::Graph, Error> {
        let Head { name, address, .. } = self.named(reference)?;
        let graph = self.snapshot()?.graph(&name).map_err(Error::chain)?;
        graph.ok_or_else(|| Error::chain(chain::Error::NotAGraph(address)))
    }
}

impl Resolve for Resolver {
    fn ledger(&self) -> Result<&dyn Ledger, Error> {
        Ok(self.snapshot()?)
    }
}

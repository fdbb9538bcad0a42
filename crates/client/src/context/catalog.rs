//! What the registry holds: graphs, their versions and their owners.

use std::time::SystemTime;

use hexaproof_chain as chain;
use hexaproof_hexastore::Dataset;
use hexaproof_sparql::Reference;

use crate::resolve::{Resolve, reference};
use crate::time::time;
use crate::{Address, Cid, Context, Error, Root};

/// A graph in the registry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// The name, which never changes.
    pub name: String,
    /// The graph's contract.
    pub address: Address,
    /// Who may publish.
    pub owner: Address,
    /// Who has been offered the graph.
    pub pending_owner: Option<Address>,
    /// The licence, as the owner wrote it. It may hold any character.
    pub license: Option<String>,
    /// The block that describes the graph.
    pub metadata: Option<Cid>,
    /// The current version.
    pub latest: Version,
}

/// One published state of a graph.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Version {
    /// The place in the graph's history, from 1.
    pub number: u64,
    /// The commitment to the content.
    pub root: Root,
    /// Where the blocks are. `None` if the owner put something on the chain that is no CID.
    pub cid: Option<Cid>,
    /// The time of its block.
    pub time: SystemTime,
}

/// What a version's data says about itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// The commitment to the content.
    pub root: Root,
    /// Where the blocks are.
    pub cid: Cid,
    /// The statements in all graphs.
    pub triples: u64,
    /// Those of them that are in named graphs.
    pub in_named_graphs: u64,
}

impl Contents {
    pub(crate) fn of(dataset: &Dataset) -> Self {
        Self {
            root: dataset.root(),
            cid: *dataset.cid(),
            triples: dataset.statements(),
            in_named_graphs: dataset.named_statements(),
        }
    }
}

/// All that is known of one version.
#[derive(Debug)]
#[non_exhaustive]
pub struct Info {
    /// The graph and the version. `None` for `ipfs://CID`.
    pub registered: Option<(Graph, Version)>,
    /// The data, or why it cannot be read.
    pub contents: Result<Contents, Error>,
}

/// Code that the registry's upgrader has announced. It could bind the names to other graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upgrade {
    /// Where it is.
    pub code: Address,
    /// The first time at which it may take effect.
    pub ready: SystemTime,
}

fn version(version: chain::Version) -> Version {
    let time = time(version.time);
    Version { number: version.number, root: Root(version.root), cid: Cid::try_from(version.cid).ok(), time }
}

fn graph(graph: chain::Graph) -> Graph {
    Graph {
        name: graph.name.to_string(),
        address: graph.address,
        owner: graph.owner,
        pending_owner: graph.pending_owner,
        license: graph.license,
        metadata: graph.metadata.and_then(|cid| Cid::try_from(cid).ok()),
        latest: version(graph.latest),
    }
}

impl Context {
    /// Every graph in the registry, oldest first.
    pub fn list(&self) -> Result<Vec<Graph>, Error> {
        Ok(self.resolver().graphs()?.into_iter().map(graph).collect())
    }

    /// Returns the chain's record of the graph `name`.
    pub fn graph(&self, name: &str) -> Result<Graph, Error> {
        self.resolver().graph(&reference(name)?).map(graph)
    }

    /// The upgrade of the registry that has been announced, if any.
    pub fn scheduled_upgrade(&self) -> Result<Option<Upgrade>, Error> {
        let upgrade = self.resolver().snapshot()?.scheduled_upgrade().map_err(Error::chain)?;
        Ok(upgrade.map(|(code, ready)| Upgrade { code, ready: time(ready) }))
    }

    /// Describes `name`, which is `NAME`, `NAME:VERSION`, an address or `ipfs://CID`.
    pub fn info(&self, name: &str) -> Result<Info, Error> {
        let (reference, resolver) = (reference(name)?, self.resolver());
        let contents = self.open_version(&resolver.locate_one(&reference)?).map(|source| Contents::of(&source.dataset));
        if let Reference::Ipfs(_) = reference {
            return Ok(Info { registered: None, contents: Ok(contents?) });
        }
        let found = resolver.graph(&reference)?;
        let asked = version(resolver.numbered(&found.clone().into(), reference.version())?);
        Ok(Info { registered: Some((graph(found), asked)), contents })
    }

    /// The metadata file of the graph `name`, as it was given, if it has one.
    pub fn metadata(&self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let block =
            |cid| self.store.block(&cid).map_err(|error| Error::reading(format!("the metadata of {name}"), error));
        graph(self.resolver().graph(&reference(name)?)?)
            .metadata
            .map(|cid| Ok(block(cid)?.bytes().to_vec()))
            .transpose()
    }

    /// The versions of the graph `name`, oldest first.
    pub fn log(&self, name: &str) -> Result<Vec<Version>, Error> {
        let (reference, resolver) = (reference(name)?, self.resolver());
        let graph = resolver.graph(&reference)?;
        let last = resolver.numbered(&graph.clone().into(), reference.version())?.number;
        let history = resolver.snapshot()?.history(&graph).map_err(Error::chain)?;
        Ok(history.into_iter().take_while(|version| version.number <= last).map(version).collect())
    }

    /// Offers the graph `name` to `new_owner`, who gets it with `Client::accept`.
    pub fn transfer(&self, name: &str, new_owner: Address) -> Result<(), Error> {
        let graph = self.resolver().graph(&reference(name)?)?;
        self.chain.transfer(&self.account()?, graph.address, new_owner).map(drop).map_err(Error::chain)
    }

    /// Takes the graph `name`, which its owner has offered to this account.
    pub fn accept(&self, name: &str) -> Result<(), Error> {
        let graph = self.resolver().graph(&reference(name)?)?;
        self.chain.accept(&self.account()?, graph.address).map_err(Error::chain)?;
        crate::home::records::record_transfer(self, graph.address);
        Ok(())
    }
}

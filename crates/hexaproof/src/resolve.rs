//! From names to versions and their data, with the chain read at one block.

use hexaproof_chain::{self as chain, Snapshot};
use hexaproof_hexastore::Dataset;
use hexaproof_sparql::{Reference, Source};

use crate::{Address, Anchor, Cid, Client, Error, Opaque, Root};

/// One version of a graph, and where its blocks are.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) name: String,
    pub(crate) version: u64,
    /// `None` for `ipfs://CID`, where the CID alone is trusted.
    root: Option<Root>,
    cid: Vec<u8>,
}

impl Located {
    pub(crate) fn new(graph: &chain::Graph, version: chain::Version) -> Self {
        Self {
            name: graph.name.to_string(),
            version: version.number,
            root: Some(Root(version.root)),
            cid: version.cid,
        }
    }

    /// How a message names this version.
    pub(crate) fn label(&self) -> String {
        if self.root.is_some() {
            format!("{}:{}", self.name, self.version)
        } else {
            self.name.clone()
        }
    }
}

pub(crate) fn reference(text: &str) -> Result<Reference, Error> {
    text.parse().map_err(Error::invalid)
}

pub(crate) struct Resolver<'a> {
    client: &'a Client,
    pub(crate) snapshot: Snapshot,
}

impl Client {
    pub(crate) fn resolver(&self) -> Result<Resolver<'_>, Error> {
        Ok(Resolver { client: self, snapshot: self.chain.snapshot().map_err(Error::chain)? })
    }

    /// Opens a version's data, which must have the root that the chain gives it.
    pub(crate) fn open_version(&self, located: &Located) -> Result<Source, Error> {
        let unavailable =
            |cause: &str| Error::Unavailable { graph: located.label(), cause: Opaque::new(cause) };
        let cid = Cid::try_from(&located.cid[..])
            .map_err(|_| unavailable("the chain holds no valid CID for it"))?;
        let dataset = Dataset::open(&self.store, &cid)
            .map_err(|error| Error::reading(located.label(), error))?;
        if located.root.is_some_and(|root| root != dataset.root()) {
            return Err(unavailable(&format!(
                "the data at {cid} does not have the root that the chain holds"
            )));
        }
        Ok(Source { name: located.name.clone(), version: located.version, dataset })
    }
}

impl Resolver<'_> {
    pub(crate) fn graphs(&self) -> Result<Vec<chain::Graph>, Error> {
        self.snapshot.graphs().map_err(Error::chain)
    }

    /// The registered graph that `reference` names, whatever its version.
    pub(crate) fn graph(&self, reference: &Reference) -> Result<chain::Graph, Error> {
        let (found, name) = match reference {
            Reference::Name(name, _) => {
                (name.parse().map_or(Ok(None), |name| self.snapshot.graph(&name)), name.clone())
            }
            Reference::Address(address, _) => {
                (self.snapshot.graph_by_address(address.into()), Address::from(address).to_string())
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
                known: self.graphs()?.iter().map(|graph| graph.name.to_string()).collect(),
            }),
        }
    }

    /// The version with this number, or else the latest.
    pub(crate) fn version(
        &self,
        graph: &chain::Graph,
        number: Option<u64>,
    ) -> Result<chain::Version, Error> {
        let Some(number) = number.filter(|&number| number != graph.latest.number) else {
            return Ok(graph.latest.clone());
        };
        let unknown = || Error::UnknownVersion {
            name: graph.name.to_string(),
            version: number,
            latest: graph.latest.number,
        };
        self.snapshot.version(graph, number).map_err(Error::chain)?.ok_or_else(unknown)
    }

    /// The versions that `reference` stands for.
    pub(crate) fn locate(&self, reference: &Reference) -> Result<Vec<Located>, Error> {
        match reference {
            Reference::All => Ok(self
                .graphs()?
                .iter()
                .map(|graph| Located::new(graph, graph.latest.clone()))
                .collect()),
            Reference::Ipfs(cid) => Ok(vec![Located {
                name: reference.to_string(),
                version: 0,
                root: None,
                cid: cid.to_bytes(),
            }]),
            _ => {
                let graph = self.graph(reference)?;
                Ok(vec![Located::new(&graph, self.version(&graph, reference.version())?)])
            }
        }
    }

    /// The one version that `reference` stands for.
    pub(crate) fn locate_one(&self, reference: &Reference) -> Result<Located, Error> {
        let one = if reference.is_collection() { None } else { self.locate(reference)?.pop() };
        one.ok_or_else(|| Error::Invalid(format!("{reference} stands for many graphs: name one")))
    }

    /// What a proof must name for this version. Only `ipfs://CID` needs a block for that.
    pub(crate) fn anchor(&self, located: &Located) -> Result<Anchor, Error> {
        let root = located.root.map_or_else(
            || self.client.open_version(located).map(|source| source.dataset.root()),
            Ok,
        )?;
        Ok(Anchor { name: located.name.clone(), version: located.version, root })
    }
}

//! Publishing: files become blocks, and then their root goes on the chain.

use hexaproof_chain::{self as chain, Description, Name, Release};
use hexaproof_hexastore::{BuildOptions, Builder, Dataset};

use crate::{Cid, Client, Error, Input, Root, input};

/// What [`Client::publish`] publishes.
#[derive(Debug)]
pub struct Publication {
    inputs: Vec<Input>,
    license: Option<String>,
    memory: usize,
}

impl Publication {
    /// The merge of `inputs`. Blank nodes of different inputs are different nodes.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self { inputs: inputs.into_iter().collect(), license: None, memory: 1 << 30 }
    }

    /// Sets the graph's licence, best as an SPDX identifier. Otherwise it stays as it is.
    #[must_use]
    pub fn license(mut self, license: impl Into<String>) -> Self {
        self.license = Some(license.into());
        self
    }

    /// Keeps to about `bytes` of memory, in place of 1 GiB, by sorting in temporary files.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }
}

/// A version that is on the chain, with its blocks stored.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Published {
    /// The graph's name.
    pub name: String,
    /// The version, from 1.
    pub version: u64,
    /// The commitment to the content.
    pub root: Root,
    /// Where the blocks are.
    pub cid: Cid,
    /// The distinct statements in all graphs.
    pub triples: u64,
    /// False if the latest version had this content already, so that none was made.
    pub changed: bool,
    /// The blank nodes that were too symmetric to label from their content. Unless this is zero,
    /// the same data in another order may give another root.
    pub unstable_blank_nodes: usize,
}

/// A name that this account may publish under, and what it held when the work began.
pub(crate) struct Claim {
    name: Name,
    account: chain::Account,
    pub(crate) graph: Option<chain::Graph>,
}

impl Client {
    /// Makes `publication` the next version of the graph `name`, or its first. On any failure the
    /// graph stays as it was.
    pub fn publish(&self, name: &str, publication: Publication) -> Result<Published, Error> {
        let claim = self.claim(name)?;
        // The rest of the budget is for parsing, for blocks on their way to the disk, and for slack.
        let memory = (publication.memory / 4 * 3).saturating_sub(48 << 20).max(8 << 20);
        let mut builder = Builder::new(BuildOptions {
            memory,
            scratch: self.home.clone(),
            ..BuildOptions::default()
        });
        input::read_all(publication.inputs, &mut |batch| {
            builder.add(&batch).map_err(Error::storing)
        })?;
        let writer = self.blocks.writer();
        let built = builder.finish(&self.store, &writer).map_err(Error::storing)?;
        writer.flush().map_err(Error::storing)?;
        let published = self.anchor(
            claim,
            &built.dataset,
            Description { license: publication.license, metadata: None },
        )?;
        Ok(Published { unstable_blank_nodes: built.unstable_blank_nodes, ..published })
    }

    /// Fails before any long work if the name is not valid or is someone else's.
    pub(crate) fn claim(&self, name: &str) -> Result<Claim, Error> {
        let name: Name = name.parse().map_err(Error::invalid)?;
        let account = self.account()?;
        let graph = self.resolver()?.snapshot.graph(&name).map_err(Error::chain)?;
        match graph {
            Some(graph) if graph.owner != account.address() => {
                Err(Error::chain(chain::Error::NotOwner {
                    name,
                    account: account.address(),
                    owner: graph.owner,
                }))
            }
            graph => Ok(Claim { name, account, graph }),
        }
    }

    /// Puts a dataset whose blocks are stored on the chain, unless it is there already.
    pub(crate) fn anchor(
        &self,
        claim: Claim,
        dataset: &Dataset,
        mut description: Description,
    ) -> Result<Published, Error> {
        let Claim { name, account, graph } = claim;
        let (root, cid) = (dataset.root(), *dataset.cid());
        if let Some(graph) = &graph {
            description
                .license
                .take_if(|license| *license == graph.license.clone().unwrap_or_default());
            description.metadata.take_if(|metadata| Some(&*metadata) == graph.metadata.as_ref());
        }
        let release = Release { root: root.0, cid: cid.to_bytes(), description };
        let (version, changed) = match graph {
            None => self
                .chain
                .create(&account, &name, &release)
                .map(|published| (published.version.number, true)),
            Some(graph) if graph.latest.root != root.0 || graph.latest.cid != release.cid => self
                .chain
                .publish(&account, graph.address, graph.latest.number, &release)
                .map(|published| (published.version.number, true)),
            Some(graph) if release.description == Description::default() => {
                Ok((graph.latest.number, false))
            }
            Some(graph) => self
                .chain
                .describe(&account, graph.address, &release.description)
                .map(|_| (graph.latest.number, false)),
        }
        .map_err(Error::chain)?;
        Ok(Published {
            name: name.to_string(),
            version,
            root,
            cid,
            triples: dataset.statements(),
            changed,
            unstable_blank_nodes: 0,
        })
    }
}

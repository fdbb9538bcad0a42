//! Publishing: files become blocks, and then their root goes on the chain.

use std::sync::Arc;

use hexaproof_chain::{self as chain, Description, Name, Release};
use hexaproof_hexastore::{BuildOptions, Builder, Dataset};
use hexaproof_merkle::{Block, BlockSink, MAX_BLOCK_BYTES, RAW};

use crate::context::input;
use crate::context::pinning::raw_cid;
use crate::context::progress::Stage;
use crate::home::records;
use crate::resolve::Located;
use crate::{Cid, Context, Error, Input, Remarks, Root};

/// What the contract takes.
const MAX_LICENSE_BYTES: usize = 256;

/// The inputs and options for `Client::publish`.
#[derive(Debug)]
pub struct Publication {
    inputs: Vec<Input>,
    license: Option<String>,
    metadata: Option<Vec<u8>>,
    memory: usize,
    space: Option<String>,
}

impl Publication {
    /// The merge of `inputs`. Blank nodes of different inputs are different nodes.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self { inputs: inputs.into_iter().collect(), license: None, metadata: None, memory: 1 << 30, space: None }
    }

    /// Sets the graph's licence, best as an SPDX identifier. Otherwise it stays as it is.
    #[must_use]
    pub fn license(mut self, license: impl Into<String>) -> Self {
        self.license = Some(license.into());
        self
    }

    /// Sets the graph's metadata: a file of any kind, of at most 1 MiB. Otherwise it stays as it is.
    #[must_use]
    pub fn metadata(mut self, content: impl Into<Vec<u8>>) -> Self {
        self.metadata = Some(content.into());
        self
    }

    /// Makes it a private graph of `space`. That is built in memory, and has no licence or metadata.
    #[must_use]
    pub fn space(mut self, space: impl Into<String>) -> Self {
        self.space = Some(space.into());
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
    /// Whether the licence or the metadata was set or changed, which takes no new version.
    pub described: bool,
    /// The blank nodes that were too symmetric to label from their content. Unless this is zero,
    /// the same data in another order may give another root.
    pub unstable_blank_nodes: usize,
    /// How many blocks went to Kubo, if there is one.
    pub blocks_sent: Option<u64>,
    /// What reading the input left out or found odd.
    pub remarks: Remarks,
}

impl Published {
    #[doc(hidden)]
    pub fn new(name: String, version: u64, root: Root, cid: Cid, triples: u64, changed: bool) -> Self {
        Self {
            name,
            version,
            root,
            cid,
            triples,
            changed,
            described: false,
            unstable_blank_nodes: 0,
            blocks_sent: None,
            remarks: Remarks::default(),
        }
    }
}

/// A name that this account may publish under, and what it held when the work began.
pub(crate) struct Claim {
    name: Name,
    account: chain::Account,
    pub(crate) graph: Option<chain::Graph>,
}

impl Context {
    /// Makes `publication` the next version of the graph `name`, or its first.
    pub fn publish(&self, name: &str, publication: Publication) -> Result<Published, Error> {
        let Publication { inputs, license, metadata, memory, space } = publication;
        match space {
            Some(_) if license.is_some() || metadata.is_some() => {
                return Err(Error::invalid("a private graph has no licence or metadata, which anyone could read"));
            }
            Some(space) => return self.private_graphs.publish(self, &space, name, inputs),
            None => {}
        }
        if license.as_ref().is_some_and(|license| license.len() > MAX_LICENSE_BYTES) {
            return Err(Error::Invalid(format!(
                "a licence may have at most {MAX_LICENSE_BYTES} bytes: give its SPDX identifier or its address"
            )));
        }
        if metadata.as_ref().is_some_and(|metadata| metadata.len() > MAX_BLOCK_BYTES) {
            return Err(Error::invalid("the metadata is larger than the limit of 1 MiB"));
        }
        let claim = self.claim(name)?;
        // The rest of the budget is for parsing, for blocks on their way to the disk, and for slack.
        let memory = (memory / 4 * 3).saturating_sub(48 << 20).max(8 << 20);
        let reporter = self.progress.clone();
        let progress = Arc::new(move |done, total| reporter.report(Stage::Indexing, done, Some(total)));
        let mut builder =
            Builder::new(BuildOptions { memory, scratch: self.home.clone(), progress, ..BuildOptions::default() });
        let remarks =
            input::read_all(inputs, &self.progress, &mut |batch| builder.add(&batch).map_err(Error::storing))?;

        let writer = self.blocks.writer().map_err(Error::storing)?;
        let built = writer
            .in_background(|sink| builder.finish(&self.store, sink))
            .map_err(Error::storing)?
            .map_err(Error::storing)?;
        let metadata = metadata.map(|content| Block::new(RAW, content));
        let description = Description { license, metadata: metadata.as_ref().map(|block| block.cid().to_bytes()) };
        metadata
            .into_iter()
            .try_for_each(|block| writer.put(block))
            .and_then(|()| writer.flush())
            .map_err(Error::storing)?;
        let mut published = self.anchor_content(claim, &built.dataset, description)?;
        published.remarks.extend(remarks);
        Ok(Published { unstable_blank_nodes: built.unstable_blank_nodes, ..published })
    }

    /// Fails before any long work if the name is not valid or is someone else's.
    pub(crate) fn claim(&self, name: &str) -> Result<Claim, Error> {
        let name: Name = name.parse().map_err(Error::invalid)?;
        let account = self.account()?;
        let graph = self.resolver().snapshot()?.graph(&name).map_err(Error::chain)?;
        // Someone else may have given a public graph the name, and offered it to this account.
        let is_meant = |(_, owner): &(_, _)| graph.is_none() || *owner == account.address();
        if let Some((space, _)) = self.private_graphs.find(self, name.as_str())?.filter(is_meant) {
            return Err(Error::Invalid(format!(
                "{name} is a private graph, and this would make a public one: give --space {space}, or another name"
            )));
        }
        match graph {
            Some(graph) if graph.owner != account.address() => {
                Err(Error::chain(chain::Error::NotOwner { name, account: account.address(), owner: graph.owner }))
            }
            graph => Ok(Claim { name, account, graph }),
        }
    }

    /// Like `Context::anchor`, where it is no conflict that the same content came first. An interrupted run may have
    /// left its transaction waiting.
    pub(crate) fn anchor_content(
        &self,
        claim: Claim,
        dataset: &Dataset,
        description: Description,
    ) -> Result<Published, Error> {
        let name = claim.name.to_string();
        match self.anchor(claim, dataset, description.clone()) {
            Err(conflict) if conflict.came_second() => {
                let is_same =
                    |claim: &Claim| claim.graph.as_ref().is_some_and(|graph| graph.latest.root == dataset.root().0);
                self.anchor(self.claim(&name).ok().filter(is_same).ok_or(conflict)?, dataset, description)
            }
            outcome => outcome,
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
        let replaced = graph.as_ref().map(|graph| Located::new(&graph.name, graph.latest.clone()));
        // Another compressor gives the same content other blocks. Those on the chain serve if they are whole.
        let twin = (replaced.as_ref())
            .filter(|latest| latest.anchor().is_some_and(|latest| latest.root == dataset.root()))
            .and_then(|latest| self.open_version(latest).ok())
            .filter(|latest| latest.dataset.cid() != dataset.cid() && self.check_whole(&latest.dataset, "").is_ok());
        let dataset = twin.as_ref().map_or(dataset, |twin| &twin.dataset);
        let (root, cid) = (dataset.root(), *dataset.cid());
        let blocks_sent = self.safeguard(dataset, replaced.as_ref(), &name.to_string())?;
        let mut remarks = Remarks::default();
        let (address, metadata) = (graph.as_ref().map(|graph| graph.address), description.metadata.clone());
        if blocks_sent.is_some() || !self.chain.is_embedded() {
            let metadata = raw_cid(description.metadata.as_deref());
            metadata.map_or(Ok(()), |cid| self.keep_block(&cid, &name.to_string()))?;
            if blocks_sent.is_none() {
                remarks.note("the blocks are only in this home: others need `serve`, or `pin` with --ipfs".to_owned());
            }
        }
        if let Some(graph) = &graph {
            description.license.take_if(|license| *license == graph.license.clone().unwrap_or_default());
            description.metadata.take_if(|metadata| Some(&*metadata) == graph.metadata.as_ref());
        }
        let described = description != Description::default();
        let release = Release { root: root.0, cid: cid.to_bytes(), description };
        let (version, changed) = match graph {
            None => self.chain.create(&account, &name, &release).map(|published| (published.version.number, true)),
            Some(graph) if graph.latest.root != root.0 || graph.latest.cid != release.cid => self
                .chain
                .publish(&account, graph.address, graph.latest.number, &release)
                .map(|published| (published.version.number, true)),
            Some(graph) if !described => Ok((graph.latest.number, false)),
            Some(graph) => {
                self.chain.describe(&account, graph.address, &release.description).map(|_| (graph.latest.number, false))
            }
        }
        .map_err(Error::chain)?;
        let publication = records::Publication { name: name.as_str(), graph: address, version, cid: &cid, metadata };
        records::record_publication(self, publication);
        Ok(Published {
            name: name.to_string(),
            version,
            root,
            cid,
            triples: dataset.statements(),
            changed,
            described,
            unstable_blank_nodes: 0,
            blocks_sent,
            remarks,
        })
    }
}

//! The body of `POST /proof`, which `docs/guides/nodes.md` specifies.

use hexaproof_sparql::{self as sparql, Question, Statement};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::context::resolver::Asked;
use crate::resolve::Located;

pub(super) const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    pub(super) version: u64,
    pub(super) query: String,
    pub(super) base: Option<String>,
    pub(super) graph: Option<String>,
    #[serde(default)]
    pub(super) union: bool,
    #[serde(default)]
    pub(super) from: Vec<String>,
    #[serde(default)]
    pub(super) from_named: Vec<String>,
    pub(super) at: Option<u64>,
    pub(super) until: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) omitted: Vec<String>,
    pub(super) now: Option<u64>,
    pub(super) seed: Option<String>,
    /// For each of the query's references, its versions.
    pub(super) graphs: Option<Vec<Vec<Version>>>,
    /// The epoch whose accumulators the proof may use.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) accumulators: Option<Version>,
    /// Without `accumulators`, whether the node is to choose such an epoch.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) succinct: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Version {
    pub(super) name: String,
    pub(super) version: u64,
    pub(super) root: String,
    pub(super) cid: String,
}

impl Request {
    pub(super) fn new(statement: &Statement, asked: Asked<'_>) -> Result<Self, Error> {
        let Question { query, base, graph, union, from, from_named, at, until, omitted, now, seed } =
            statement.question.clone();
        let version = |(anchor, located): (&sparql::Anchor, &Located)| {
            Ok(Version {
                name: anchor.name.clone(),
                version: anchor.version,
                root: anchor.root.to_string(),
                cid: located.cid()?.to_string(),
            })
        };
        let versions = |(resolution, located): (&sparql::Resolution, &Vec<Located>)| {
            resolution.anchors.iter().zip(located).map(version).collect()
        };
        let graphs = Some(statement.graphs.iter().zip(asked.state).map(versions).collect::<Result<_, Error>>()?);
        // An epoch without a valid CID has no accumulators that a node could use.
        let accumulators =
            statement.accumulators.as_ref().zip(asked.accumulators).and_then(|epoch| version(epoch).ok());
        let (graph, now, seed) = (graph.map(|graph| graph.to_string()), Some(now), Some(hex::encode(seed)));
        Ok(Self {
            version: VERSION,
            query,
            base,
            graph,
            union,
            from,
            from_named,
            at,
            until,
            omitted,
            now,
            seed,
            graphs,
            accumulators,
            succinct: false,
        })
    }
}

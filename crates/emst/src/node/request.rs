//! The request that a node receives. It contains tokens, tags and the shape of the joins, but no RDF term.

use hexaproof_custody::Secret;
use serde::{Deserialize, Serialize};

use super::VERSION;
use crate::store::Pointer;
use crate::{Error, Tag};

/// One version of a private graph.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    /// The graph's name.
    pub name: String,
    /// From 1.
    pub number: u64,
    /// Its root.
    #[serde(with = "serde_bytes")]
    pub root: [u8; 32],
}

/// A request for a proof.
#[derive(Serialize, Deserialize)]
pub struct Request {
    /// The space's name.
    pub space: String,
    /// The versions, which the rest names by their places here.
    pub graphs: Vec<Version>,
    pub(crate) ask: Ask,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ask {
    Rows {
        groups: Vec<Group>,
        succinct: bool,
    },
    /// The ciphertexts of terms, each in a graph.
    Terms(Vec<(usize, Pointer)>),
}

/// As [`hexaproof_prove::masked::Group`], with tags for its constants.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Group {
    pub(crate) parent: Option<usize>,
    pub(crate) hidden: Vec<usize>,
    pub(crate) values: Vec<(usize, Vec<Tag>)>,
    pub(crate) patterns: Vec<Pattern>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Pattern {
    pub(crate) places: [Place; 3],
    pub(crate) binds: bool,
    /// Without one, the pattern is not read.
    pub(crate) opening: Option<Opening>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Place {
    Tag(Tag),
    Variable(usize),
}

/// Fragments that together have every match of a pattern.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Opening {
    pub(crate) place: usize,
    pub(crate) is_prefix: bool,
    /// Each with its graph.
    pub(crate) tokens: Vec<(usize, Secret)>,
}

impl Request {
    /// Encodes it.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![VERSION];
        serde_ipld_dagcbor::to_writer(&mut bytes, self).map_err(|error| Error::Invalid(error.to_string()))?;
        Ok(bytes)
    }

    /// Decodes one, and checks that each number in it names something.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let request = match bytes.split_first() {
            Some((&VERSION, body)) => serde_ipld_dagcbor::from_slice(body).ok().filter(Self::is_valid),
            Some((version @ 2..32, _)) => {
                return Err(Error::Invalid(format!(
                    "the request has format version {version}, which this node cannot read: it must upgrade Hexaproof"
                )));
            }
            _ => None,
        };
        request.ok_or_else(|| Error::Invalid("the request is malformed".into()))
    }

    fn is_valid(&self) -> bool {
        let is_graph = |graph: &usize| *graph < self.graphs.len();
        let opens = |opening: &Opening| opening.place < 3 && opening.tokens.iter().all(|(graph, _)| is_graph(graph));
        match &self.ask {
            Ask::Terms(terms) => terms.iter().all(|(graph, _)| is_graph(graph)),
            Ask::Rows { groups, .. } => groups.iter().enumerate().all(|(at, group)| {
                group.parent.is_none_or(|parent| parent < at)
                    && group.patterns.len() <= hexaproof_prove::masked::Needs::MAX_PATTERNS
                    && group.patterns.iter().flat_map(|pattern| &pattern.opening).all(opens)
            }),
        }
    }

    /// Whether the proof may have set proofs, for which the node needs the space's setup.
    pub fn is_succinct(&self) -> bool {
        matches!(self.ask, Ask::Rows { succinct: true, .. })
    }
}

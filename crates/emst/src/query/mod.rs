//! The asker's side: tags, tokens, proved rows, decryptions, and then the query itself.

mod rows;
mod terms;

use hexaproof_accumulator::VerifyingKey;
use hexaproof_custody::message::Purpose;
use hexaproof_custody::{Ciphertext, Secret};
use hexaproof_hexastore::term;
use hexaproof_merkle::Hash;
use hexaproof_prove::Source;
use hexaproof_prove::masked::{MaskedAnswer, Needs};
use hexaproof_sparql::{Anchor, Answer, Limits, Query, Reference, Resolution};

use self::terms::Terms;
use crate::node::{Ask, Request, Version};
use crate::{Error, Tag};

/// A private graph that the asker has a grant for.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The version to read.
    pub version: Version,
    /// Whether the grant is for prefixes too.
    pub allows_prefixes: bool,
}

/// The graphs that one of a query's graph references resolves to.
pub enum Graphs {
    /// Private graphs, given by their positions in [`Asked::graphs`].
    Private(Vec<usize>),
    /// Versions of public graphs.
    Public(Vec<Source>),
}

impl Graphs {
    fn private(&self) -> &[usize] {
        if let Self::Private(places) = self { places } else { &[] }
    }
}

/// Inputs of the OPRF with one key.
pub struct Inputs {
    /// Which key.
    pub purpose: Purpose,
    /// The place of its graph, unless it is the space's.
    pub graph: usize,
    /// The inputs.
    pub inputs: Vec<Vec<u8>>,
}

/// Verifies a proof within some limits.
pub type Check<'a, T> = dyn Fn(&[u8], &Limits) -> Result<T, Error> + 'a;

/// The custodians and a node. They are asked in batches.
pub trait Services {
    /// Why they failed.
    type Error: From<Error>;

    /// The checked outputs for each of `batches`.
    fn outputs(&self, batches: &[Inputs]) -> Result<Vec<Vec<Secret>>, Self::Error>;

    /// The contents of ciphertexts, which are given for each graph in turn.
    fn decrypt(&self, ciphertexts: &[Vec<Ciphertext>]) -> Result<Vec<Vec<Vec<u8>>>, Self::Error>;

    /// Gets a proof for `request` from a node, and returns the result of `check` on it. If `check` rejects one node's
    /// proof, another node may be asked.
    fn prove<T>(&self, request: &Request, check: &Check<'_, T>) -> Result<T, Self::Error>;
}

/// A query, and all that it is asked of.
pub struct Asked<'a> {
    /// The query.
    pub query: &'a Query,
    /// The space's name.
    pub space: &'a str,
    /// The private graphs that it reads, each once.
    pub graphs: &'a [Graph],
    /// For each of the query's references.
    pub references: Vec<Graphs>,
    /// The key of the space's setup, if set proofs are wanted.
    pub setup: Option<&'a VerifyingKey>,
    /// The limits.
    pub limits: &'a Limits,
}

/// The resources that were used to answer a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// The tags that were asked for.
    pub tags: usize,
    /// The tokens, over all graphs.
    pub tokens: usize,
    /// The decryptions, over all graphs.
    pub decryptions: usize,
    /// Whether a token was for the empty prefix.
    pub opened_all: bool,
    /// The size of the node's proofs.
    pub proof_bytes: usize,
    /// The number of those bytes that are set proofs.
    pub set_proof_bytes: usize,
}

/// An answer, and what it took.
pub struct Answered {
    /// The answer.
    pub answer: Answer,
    /// The resources that were used to answer the query.
    pub usage: Usage,
}

/// One query on its way.
struct Asker<'a, S> {
    asked: &'a Asked<'a>,
    services: &'a S,
    needs: &'a Needs,
    usage: Usage,
}

impl<S: Services> Asker<'_, S> {
    fn request(&self, ask: Ask) -> Request {
        let graphs = self.asked.graphs.iter().map(|graph| graph.version.clone()).collect();
        Request { space: self.asked.space.to_owned(), graphs, ask }
    }

    /// The tags of the terms with these `encodings`.
    fn tags(&mut self, encodings: &[Vec<u8>]) -> Result<Vec<Tag>, S::Error> {
        let inputs = Vec::from_iter(encodings.iter().map(|encoding| term::key(encoding).into_owned()));
        self.usage.tags += inputs.len();
        let outputs = self.services.outputs(&[Inputs { purpose: Purpose::Tags, graph: 0, inputs }])?;
        Ok(encodings.iter().zip(outputs.iter().flatten()).map(|(term, output)| Tag::new(term, output)).collect())
    }
}

/// Answers a query over private graphs. No term is decrypted before the rows that hold it have been verified.
pub fn answer<S: Services>(asked: &Asked<'_>, services: &S) -> Result<Answered, S::Error> {
    let is_hidden = Vec::from_iter(asked.references.iter().map(|graphs| matches!(graphs, Graphs::Private(_))));
    let needs = Needs::new(asked.query, &is_hidden).map_err(Error::from)?;
    let mut asker = Asker { asked, services, needs: &needs, usage: Usage::default() };
    let tags =
        if needs.groups.is_empty() || asked.graphs.is_empty() { Vec::new() } else { asker.tags(&needs.constants)? };
    let matches = if asked.graphs.is_empty() { Vec::new() } else { asker.rows(&tags)? };

    let mut terms = Terms::new(&matches, tags.into_iter().zip(needs.constants.iter().cloned()));
    asker.reveal(terms::seen(&needs, &matches), &mut terms)?;
    let datasets = terms.datasets(&matches, asked.graphs.len())?;
    let source = |&graph: &usize| {
        let Version { name, number, .. } = &asked.graphs[graph].version;
        Source { name: name.clone(), version: *number, dataset: datasets[graph].clone() }
    };
    let sources = asked.references.iter().map(|reference| match reference {
        Graphs::Private(private) => private.iter().map(source).collect(),
        Graphs::Public(public) => public.clone(),
    });
    let masked = MaskedAnswer::new(asked.query, &Vec::from_iter(sources), asked.limits).map_err(Error::from)?;

    asker.reveal(masked.terms().iter().filter_map(|term| terms.tag_behind(term)).collect(), &mut terms)?;
    Ok(Answered { answer: masked.unmask(resolutions(asked), |term| terms.behind(term)), usage: asker.usage })
}

fn resolutions(asked: &Asked<'_>) -> Vec<Resolution> {
    let private = |&graph: &usize| {
        let Version { name, number, root } = &asked.graphs[graph].version;
        Anchor::new(name, *number, Hash(*root))
    };
    let public = |Source { name, version, dataset }: &Source| Anchor::new(name, *version, dataset.root());
    let resolution = |(reference, graphs): (&Reference, &Graphs)| Resolution {
        reference: reference.clone(),
        anchors: match graphs {
            Graphs::Private(all) => all.iter().map(private).collect(),
            Graphs::Public(all) => all.iter().map(public).collect(),
        },
    };
    asked.query.references().iter().zip(&asked.references).map(resolution).collect()
}
